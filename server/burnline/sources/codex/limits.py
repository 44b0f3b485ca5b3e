"""What a Codex log tells of the account's limits: their levels, what stopped a turn, and the use of credits."""

import math
from collections.abc import Iterator

from msgspec import Struct

from burnline.domain.model import SECOND, LimitReport, StopCause
from burnline.domain.values import instant
from burnline.sources.codex.records import RateLimits

_ROUNDED_WINDOWS = {299: 300, 10_079: 10_080}  # allow for a length that was rounded down


class Level(Struct):
    """One window of a snapshot."""

    minutes: int
    used_percent: float | None
    resets_at: int


def levels(snapshot: RateLimits, at: int) -> Iterator[Level]:
    """List the windows of a snapshot that was taken at this time."""
    for window in filter(None, (snapshot.primary, snapshot.secondary)):
        reset = instant(window.resets_at) or at + window.resets_in_seconds * SECOND
        yield Level(_ROUNDED_WINDOWS.get(window.window_minutes, window.window_minutes), window.used_percent, reset)


def model_of(snapshot: RateLimits) -> str | None:
    """Name the model whose own limits these are, unless they are the account's."""
    return None if snapshot.limit_id in (None, "codex") else snapshot.limit_name or snapshot.limit_id


def stop_cause(snapshot: RateLimits) -> StopCause | None:
    """Tell what was reached, if it is none of the windows."""
    reached = snapshot.rate_limit_reached_type or ""
    if "credit" in reached:
        return StopCause.CREDITS
    return StopCause.SPEND_CAP if reached.startswith("workspace_") else None


class CreditWatch(Struct):
    """Picks the snapshots from which the ledger can tell which requests were paid with credits."""

    balances: dict[int, float | None] = {}  # by window: the last one picked, or None while the window has room
    has_past: bool = False  # another log of the thread may have ended on a full window

    def pick(self, thread: str, at: int, snapshot: RateLimits, *, is_response: bool) -> Iterator[LimitReport]:
        """Report each full window with the balance, and the first time after that at which it has room."""
        balance = _balance(snapshot)
        for level in levels(snapshot, at):
            if level.used_percent is None or not level.minutes:
                continue
            before, is_full = self.balances.get(level.minutes), level.used_percent >= 100
            if not is_full:
                if before is not None or (self.has_past and level.minutes not in self.balances):
                    yield LimitReport(thread, level.minutes, at, level.resets_at, False)
                self.balances[level.minutes] = None
            # A snapshot can come ahead of its response, and a fall in the balance belongs to that.
            elif balance is not None and (is_response or before is None or balance > before):
                self.balances[level.minutes] = balance
                yield LimitReport(thread, level.minutes, at, level.resets_at, True, balance)


def _balance(snapshot: RateLimits) -> float | None:
    try:
        balance = float(snapshot.credits.balance if snapshot.credits and snapshot.credits.balance is not None else "")
    except ValueError:
        return None
    return balance if math.isfinite(balance) else None
