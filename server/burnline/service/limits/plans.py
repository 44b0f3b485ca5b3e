"""Tells a plan with no 5-hour limit by the windows that it reports, and finds the limit that leads instead."""

from burnline.domain.model import CLOCK_SKEW, FIVE_HOUR_MINUTES, WEEK_MINUTES, Account, Reading
from burnline.engine.blocks import BLOCK, SAME_RESET
from burnline.ledger import readings
from burnline.ledger.queries import windows
from burnline.service.history import History
from burnline.sources import SOURCES


def has_only_longer_limits(history: History, account: Account) -> bool:
    """Tell whether the account's newest request with a longer reading lies in no window of a 5-hour reading."""
    if account.source not in SOURCES:
        return False
    seen_by = history.now + CLOCK_SKEW
    requested = windows.last_request_with_longer_reading(
        history.db,
        account,
        history.accounts.timeline(account),
        seen_by,
        has_lone_refusals=not SOURCES[account.source].reports_all_windows,
    )
    if requested is None:
        return False
    later = readings.resets(history.db, account.source, FIVE_HOUR_MINUTES, requested, seen_by, account.roots)
    return not any(reset - BLOCK - SAME_RESET <= requested for reset, _ in later)


def leading_reading(history: History, account: Account) -> Reading | None:
    """Find the reading that takes the place of the 5-hour limit's: that of the window nearest to a week."""
    longer = [
        reading
        for reading in history.accounts.readings(account)
        if reading.model is None and reading.window_minutes > FIVE_HOUR_MINUTES
    ]
    if not longer or not has_only_longer_limits(history, account):
        return None
    return min(longer, key=lambda reading: abs(reading.window_minutes - WEEK_MINUTES))
