"""What a limit's last reading says about now. docs/reference/limits.md has the method and its measured error."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from burnline.domain.model import DAY, FIVE_HOUR_MINUTES, HOUR, MINUTE, Reading
from burnline.engine.blocks import SAME_RESET
from burnline.engine.forecast import time_to_reach
from burnline.results import BurnRate, Severity, Totals
from burnline.settings import Settings

# Dollars spent after the first time, up to and including the second.
Spend = Callable[[int, int], float]

_LEARNED_WINDOWS = 5
_MIN_RISE = 3  # readings are whole percents, so a smaller rise is mostly rounding
_MIN_ELAPSED_SHARE = 0.15
_MIN_PERCENT_FOR_PACE = 10
_HIGHEST_ESTIMATE = 99.0  # only the provider can say that a limit is hit


def severity(percent: float, settings: Settings) -> Severity:
    if percent >= settings.critical_percent:
        return "critical"
    return "warning" if percent >= settings.warning_percent else "ok"


def percent_per_dollar(newest_first: Sequence[Reading], spend: Spend) -> float | None:
    """The middle rate of the last few windows. A median, because other devices add rises that no log here explains."""
    rates: list[float] = []
    for first, last in _window_ends(newest_first):
        rise = last.used_percent - first.used_percent
        if rise >= _MIN_RISE and (usd := spend(first.observed_at, last.observed_at)) > 0:
            rates.append(rise / usd)
        if len(rates) == _LEARNED_WINDOWS:
            break
    return sorted(rates)[(len(rates) - 1) // 2] if rates else None


def _window_ends(newest_first: Sequence[Reading]) -> Iterator[tuple[Reading, Reading]]:
    start = 0
    for position, reading in enumerate(newest_first):
        last, older = newest_first[start], newest_first[position + 1 : position + 2]
        if not older or abs(older[0].resets_at - last.resets_at) > SAME_RESET or _was_cleared(older[0], reading):
            yield reading, last
            start = position + 1


def _was_cleared(earlier: Reading, later: Reading) -> bool:
    return earlier.used_percent - later.used_percent > _MIN_RISE


def still_reported(readings: Sequence[Reading], last_seen: Mapping[str | None, int]) -> list[Reading]:
    """Plans change: where a snapshot holds all windows, one that the newest lacks has been dropped."""
    return [reading for reading in readings if reading.observed_at >= last_seen.get(reading.model, 0)]


def carried_forward(reading: Reading, rate: float | None, spent_since: float) -> float | None:
    """None if the reading is still the best figure."""
    estimate = min(_HIGHEST_ESTIMATE, reading.used_percent + (rate or 0) * spent_since)
    return round(estimate, 1) if estimate >= reading.used_percent + 1 else None


def points_per_day(reading: Reading, percent: float, now: int) -> float | None:
    """Spread what is left of a limit over the days until its reset, if at least one is left."""
    days = (reading.resets_at - now) / DAY
    return round(max(0, 100 - percent) / days, 2) if days >= 1 else None


def percent_at_reset(reading: Reading, percent: float, pace: float, now: int) -> float:
    """Carry a percentage to the reset, at `pace` points an hour."""
    return round(min(100, percent + pace * (reading.resets_at - now) / HOUR), 1)


def hit_time(
    reading: Reading, percent: float, rate: float | None, burn: BurnRate | None, now: int, block: Totals | None = None
) -> int | None:
    """When the limit will be hit, if that is before it resets."""
    pace = points_per_hour(reading, percent, rate, burn, now, block)
    return time_to_reach(100 - percent, pace, now, reading.resets_at) if pace else None


def points_per_hour(
    reading: Reading, percent: float, rate: float | None, burn: BurnRate | None, now: int, block: Totals | None = None
) -> float | None:
    """How fast the limit fills. For a short one that is the block's burn rate, so that both give one forecast."""
    is_short = reading.window_minutes <= FIVE_HOUR_MINUTES
    if is_short and not (burn and burn.tokens_per_minute):
        return None
    if is_short and burn and rate:
        return rate * burn.usd_per_hour
    window = reading.window_minutes * MINUTE
    elapsed = now - (reading.resets_at - window)
    if elapsed < _MIN_ELAPSED_SHARE * window or percent < _MIN_PERCENT_FOR_PACE:
        return None
    if is_short and burn and block and block.tokens.total:  # with no learned rate, this block's own stands in
        by_cost = block.cost_usd and not block.unpriced_requests
        return percent * (
            burn.usd_per_hour / block.cost_usd if by_cost else 60 * burn.tokens_per_minute / block.tokens.total
        )
    return percent * HOUR / elapsed  # one hour's pace says little about a week
