"""`burnline status --watch`."""

import sys
from collections.abc import Callable

from rich.console import Console
from rich.live import Live

from burnline.cli import keys, output
from burnline.cli.following import TICK_SECONDS, Feed, following
from burnline.params import StatusParams
from burnline.render.steps import FrontEnd
from burnline.render.writers import terminal
from burnline.render.writers.document import Document, Heading
from burnline.results import Status
from burnline.service import Service
from burnline.service.views import live_view


def run(params: StatusParams, *, as_json: bool) -> None:
    console = Console()
    with following(params) as feed:
        if as_json:
            _print_lines(feed, output.json_line)
        elif console.is_terminal:
            _draw_until_quit(feed, console)
        else:
            _print_documents(feed)


def print_lines(params: StatusParams, line_of: Callable[[Service, Status], str]) -> None:
    """Print a line whenever the status gives another one."""
    with following(params) as feed:
        _print_lines(feed, lambda status: feed.ask(lambda service: line_of(service, status)))


# The loops have functions of their own: Python 3.11 can skip a clean-up on a signal if a loop comes first in its block.
def _print_lines(feed: Feed, line_of: Callable[[Status], str]) -> None:
    last = None
    for status in feed.statuses():
        if (line := line_of(status)) != last:
            output.print_text(last := line)
            sys.stdout.flush()


def _print_documents(feed: Feed) -> None:
    for status in feed.statuses():
        output.print_document(_document(feed, status))
        sys.stdout.flush()


def _draw_until_quit(feed: Feed, console: Console) -> None:
    with Live(console=console, screen=True, auto_refresh=False) as live, keys.pressed(TICK_SECONDS) as pressed:
        shown: Document = []
        size = None
        while "q" not in keys.named(pressed()):
            if status := feed.newest():
                shown = _document(feed, status)
            if status or console.size != size:
                size = console.size
                live.update(terminal.draw(shown, size.width), refresh=True)


def _document(feed: Feed, status: Status) -> Document:
    view = feed.ask(lambda service: live_view(service, status))
    return FrontEnd().document([Heading(status.text), *feed.notes(), *view])
