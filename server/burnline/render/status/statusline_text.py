"""Words Claude Code's own status line."""

from datetime import tzinfo

from msgspec.structs import replace

from burnline.render import words
from burnline.render.status.status_text import SEPARATOR, status_text
from burnline.results import Status, Totals
from burnline.sources.claude.limits import SOURCE, StatusLineInput

_COLOURS = {"warning": "\x1b[33m", "critical": "\x1b[31m"}
_PLAIN = "\x1b[0m"


def usage_part(status: Status, session: Totals | None, template: str, now: int, zone: tzinfo, *, colour: bool) -> str:
    folder = next(iter(status.folders), None)
    shown = status.shown_in(folder)
    own = replace(
        status,
        blocks=[block for block in status.for_people().blocks if block.source == SOURCE],
        limits=[limit for limit in status.limits if limit.source == SOURCE],
        stops=[],
        accounts=[replace(shown, account_label="")] if shown and shown.source == SOURCE else [],  # it needs no name
    )
    text = status_text(own, folder and replace(folder, shown=None), template, now, zone)
    if colour and (code := _COLOURS.get(own.worst_severity())):
        text = f"{code}{text}{_PLAIN}"
    return f"{text}{SEPARATOR}session {words.cost(session)}" if session and session.requests else text


def fallback_part(given: StatusLineInput, *, remaining: bool = False, is_stuck: bool = False) -> str:
    """Say what is known without the ledger: the 5-hour limit, else the weekly one."""
    from burnline.render.steps import FrontEnd

    windows = {"5h": given.rate_limits.five_hour, "wk": given.rate_limits.seven_day}
    figures = (
        f"{name} {words.level(used.used_percentage, remaining)}"
        for name, used in windows.items()
        if used and used.used_percentage is not None
    )
    parts = [next(figures, ""), "run `burnline doctor`" if is_stuck else ""]
    return FrontEnd().text(SEPARATOR.join(filter(None, parts)))


def line(usage: str, given: StatusLineInput) -> str:
    context = given.context_window.used_percentage
    parts = [usage, words.printable(given.model.display_name or "")]
    parts.append("" if context is None else f"context {words.percent(context)}")
    return SEPARATOR.join(filter(None, parts)) or "burnline"
