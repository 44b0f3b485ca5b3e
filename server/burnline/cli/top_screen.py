"""The live screen of `burnline top`, on which a row opens its session."""

import time

from rich.console import Console
from rich.live import Live
from rich.segment import Segment, Segments
from rich.style import Style

from burnline.cli import keys
from burnline.cli.following import TICK_SECONDS, Feed, following
from burnline.params import Params, SessionParams, StatusParams
from burnline.render.documents import top
from burnline.render.steps import FrontEnd
from burnline.render.writers import terminal
from burnline.render.writers.document import Document, Paragraph
from burnline.results import Status
from burnline.service import Service
from burnline.service.views import QUERIES

_RENEW_SECONDS = 15.0  # rates and ages move with the clock alone
_STEPS = {"up": -1, "k": -1, "down": 1, "j": 1}
_OPEN, _BACK = ("enter", "right", "l"), ("enter", "escape", "left", "h")

_Line = list[Segment]


def run(params: Params) -> None:
    console = Console()
    with (
        following(StatusParams(params.timezone)) as feed,
        Live(console=console, screen=True, auto_refresh=False) as live,
        keys.pressed(TICK_SECONDS) as pressed,
    ):
        screen, size = _Screen(feed, console), None
        while "q" not in (typed := keys.named(pressed())):
            for key in typed:
                screen.press(key)
            if screen.renew() or typed or console.size != size:
                size = console.size
                live.update(screen.draw(), refresh=True)


class _Screen:
    def __init__(self, feed: Feed, console: Console) -> None:
        self._feed, self._console = feed, console
        self._status: Status | None = None
        self._renew_at = 0.0
        self._document: Document = []
        self._sessions: list[str] = []
        self._chosen: str | None = None  # it stays with its session when the order changes
        self._opened: str | None = None
        self._scrolled = 0

    def press(self, key: str) -> None:
        if key in (_BACK if self._opened else _OPEN) and (self._opened or self._sessions):
            self._chosen = self._opened or self._sessions[self._cursor]
            self._opened = None if self._opened else self._chosen
            self._renew_at, self._scrolled = 0.0, 0
        elif key in _STEPS and self._opened:
            self._scrolled += _STEPS[key]
        elif key in _STEPS and self._sessions:
            self._chosen = self._sessions[_between(0, self._cursor + _STEPS[key], len(self._sessions) - 1)]

    def renew(self) -> bool:
        """Ask for the figures again if they may have changed, and tell whether it has."""
        if status := self._feed.newest():
            self._status = status
        elif not self._status or time.monotonic() < self._renew_at:
            return False
        self._renew_at = time.monotonic() + _RENEW_SECONDS
        self._document = FrontEnd().document(self._feed.ask(self._session if self._opened else self._list))
        return True

    def draw(self) -> Segments:
        """Fill the screen: the status stays at the top, and the keys at the bottom."""
        head = self._lines([Paragraph(self._status.text if self._status else ""), *self._feed.notes()])
        body, room = self._lines(self._document), self._console.height - 1
        help_ = "↑↓ scroll · Esc back · q quit" if self._opened else "q quit"
        if self._sessions and not self._opened:
            end = len(self._lines(top.down_to_the_rows(self._document)))
            start, cursor = end - len(self._sessions), self._cursor
            head, body = [*head, *body[:start]], body[start:]
            body[cursor] = [*Segment.apply_style(body[cursor], Style(reverse=True))]
            self._scrolled = _between(cursor - (room - len(head)) + 1, self._scrolled, cursor)
            help_ = f"{cursor + 1} of {len(self._sessions)} · ↑↓ choose · Enter open · q quit"
        self._scrolled = _between(0, self._scrolled, len(body) - max(1, room - len(head)))
        lines = [*head, *body[self._scrolled :], *[[]] * room][:room]
        lines += self._lines([Paragraph(help_, quiet=True)])[:1]
        return Segments([segment for line in lines for segment in (*line, Segment.line())])

    @property
    def _cursor(self) -> int:
        return self._sessions.index(self._chosen) if self._chosen in self._sessions else 0

    def _list(self, service: Service) -> Document:
        result = service.top(Params())
        self._sessions = [row.id for row in result.sessions]
        return top.view(result, service.clock())

    def _session(self, service: Service) -> Document:
        return QUERIES["session"].document(service, SessionParams(id=self._opened))

    def _lines(self, document: Document) -> list[_Line]:
        return self._console.render_lines(terminal.draw(document, self._console.width), pad=False)


def _between(lowest: int, value: int, highest: int) -> int:
    return max(lowest, min(value, highest))
