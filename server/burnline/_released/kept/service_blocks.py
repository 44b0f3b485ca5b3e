"""Released in `burnline.service.blocks`."""

from burnline.domain.model import Account
from burnline.domain.sums import Tally
from burnline.engine.blocks import Window
from burnline.ledger.queries.usage import Selection
from burnline.results import Block
from burnline.service.history import History
from burnline.service.limits import blocks


def windows(history: History, source: str, since: int, now: int, manual_start: int | None) -> list[Window]:
    return blocks.windows_of(history, Account(source), since, now, manual_start)


def active_window(history: History, source: str, now: int, manual_start: int | None) -> Window | None:
    return blocks.active_window_of(history, Account(source), now, manual_start)


def selection_of(source: str, window: Window) -> Selection:
    return blocks.during(Account(source), window)


def count(history: History, source: str, window: Window, now: int) -> tuple[Block, Tally]:
    return blocks.counted(history, Account(source), window, now)
