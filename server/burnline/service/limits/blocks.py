"""Finds each account's blocks in the ledger, and counts what is in them."""

from burnline.domain.model import CLOCK_SKEW, FIVE_HOUR_MINUTES, Account, to_datetime
from burnline.domain.sums import Tally
from burnline.engine import blocks as engine
from burnline.engine.blocks import BLOCK, SAME_RESET, Window
from burnline.ledger import readings
from burnline.ledger.queries.usage import Selection
from burnline.results import Block
from burnline.service.history import History
from burnline.service.moment import Moment
from burnline.service.reports.reports import model_rows
from burnline.sources import has_blocks


def windows_of(history: History, account: Account, since: int, now: int, manual_start: int | None) -> list[Window]:
    """The blocks and gaps that end after `since`."""
    if not has_blocks(account.source):
        return []
    timeline = history.accounts.timeline(account)
    found = _windows_from(history, account, _start_for(history, account, since), now, manual_start)
    ended = sum(window.end <= since for window in found)
    near = found[max(0, ended - 1) :]  # each gap takes two queries, and a streak can be months long
    return [window for window in engine.with_gaps(timeline, near) if window.end > since]


def _windows_from(history: History, account: Account, start: int, now: int, manual_start: int | None) -> list[Window]:
    seen = start - 2 * BLOCK, now + CLOCK_SKEW
    resets = readings.resets(history.db, account.source, FIVE_HOUR_MINUTES, *seen, account.roots)
    timeline = history.accounts.timeline(account)
    return engine.windows_from(timeline, engine.known_windows(resets, manual_start), start, now)


def _start_for(history: History, account: Account, since: int) -> int:
    """Find a time from which the blocks after `since` come out right, without going through years with no pause.

    That is the last pause, the last reported block, or a block of the settled past, which is worked out once a day.
    """
    timeline, settled = history.accounts.timeline(account), history.settled_until - 3 * BLOCK
    reset = readings.last_reset(history.db, account, FIVE_HOUR_MINUTES, min(since, settled) - BLOCK)
    floor = max(0, reset - BLOCK - SAME_RESET)

    def settled_block() -> int:
        start = engine.streak_start(timeline, settled, floor)
        ended = [each for each in _windows_from(history, account, start, settled, None) if each.end <= settled]
        return ended[-1].opened_at or ended[-1].start if ended else start

    if since < history.settled_until:
        return engine.streak_start(timeline, since, floor)
    if (start := engine.streak_start(timeline, since, settled)) > settled:
        return start
    return history.remember(("settled block", account, reset), settled_block)


def of_all_accounts(
    history: History, source: str | None, since: int, until: int, moment: Moment
) -> list[tuple[Account, Window]]:
    """Oldest first."""
    found = [
        (account, window)
        for account in (history.accounts.of_source(source) if source else history.accounts)
        for window in windows_of(history, account, since, moment.now, moment.manual_start)
        if window.start < until
    ]
    return sorted(found, key=lambda each: (each[1].start, each[0].source, each[0].name))


def newest(found: list[tuple[Account, Window]], limit: int | None) -> tuple[list[tuple[Account, Window]], int]:
    """The last blocks with the gaps between them, and how many blocks that leaves out."""
    positions = [position for position, (_, window) in enumerate(found) if not window.gap]
    if limit is None or limit >= len(positions):
        return found, 0
    return found[positions[-limit] :] if limit else [], len(positions) - limit


def active_window_of(history: History, account: Account, now: int, manual_start: int | None) -> Window | None:
    return next((w for w in windows_of(history, account, now, now, manual_start) if w.is_active(now)), None)


def during(account: Account, window: Window) -> Selection:
    return Selection.of(account, window.since, window.until)


def account_of(history: History, block: Block) -> Account:
    return history.accounts.named(block.source, block.account)


def counted(history: History, account: Account, window: Window, now: int) -> tuple[Block, Tally]:
    models, tally = model_rows(history, during(account, window))
    bounds = {"start": to_datetime(window.start), "end": to_datetime(window.end), "basis": window.basis}
    owner = {"source": account.source, "account": account.name, "account_label": account.label}
    return Block.of(tally, active=window.is_active(now), gap=window.gap, models=models, **bounds, **owner), tally
