"""Chooses between Copilot CLI's two parsers: that of a session's events, and that of the database."""

from burnline.sources.copilot import is_event_log
from burnline.sources.copilot.events import Events
from burnline.sources.copilot.store import Store


def parser_of(relative_path: str) -> type[Events | Store]:
    return Events if is_event_log(relative_path) else Store
