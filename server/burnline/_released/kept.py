"""Released names that burnline itself no longer uses."""

import re
from collections.abc import Mapping, Sequence

from burnline.domain.model import Account, Role, Span
from burnline.domain.sums import Tally
from burnline.engine.blocks import Window
from burnline.ledger import files
from burnline.ledger.counting.totals_against_records import Entry, netted
from burnline.ledger.queries.usage import Selection
from burnline.ledger.store import Connection
from burnline.live import auto_refresh
from burnline.live.webhooks import WebhookSender
from burnline.params import Params, ReportParams
from burnline.results import Block
from burnline.service import Service
from burnline.service.history import History
from burnline.service.limits import blocks
from burnline.service.views import with_projects_apart
from burnline.system.paths import canonical_directory


class Errands(WebhookSender):
    def refresh_if_due(self) -> None:
        auto_refresh.refresh_if_due(self._service)


def canonical_project(path: str) -> str:
    return canonical_directory(re.sub(r"(?s)(?<=.)[/\\]\.claude[/\\]worktrees[/\\].+", "", path))


def windows(history: History, source: str, since: int, now: int, manual_start: int | None) -> list[Window]:
    return blocks.windows_of(history, Account(source), since, now, manual_start)


def active_window(history: History, source: str, now: int, manual_start: int | None) -> Window | None:
    return blocks.active_window_of(history, Account(source), now, manual_start)


def selection_of(source: str, window: Window) -> Selection:
    return blocks.during(Account(source), window)


def count(history: History, source: str, window: Window, now: int) -> tuple[Block, Tally]:
    return blocks.counted(history, Account(source), window, now)


def stamp(db: Connection, path: bytes) -> tuple[int, int, int] | None:
    return known.stamp if (known := files.cursor(db, path)) else None


def net(sessions: Sequence[Sequence[Entry]], copied: Mapping[int, set[int]]) -> list[Entry]:
    """Its totals have the start of their span in `member`."""
    for entry in (entry for session in sessions for entry in session if entry.request.role == Role.TOTAL):
        entry.span = entry.span or Span(entry.request.family, entry.request.member, entry.request.at)
    return netted(sessions, copied)


def for_an_editor(service: Service, params: Params) -> Params:
    return with_projects_apart(service, params) if isinstance(params, ReportParams) else params
