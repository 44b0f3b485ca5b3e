"""Estimates from the recent pace of spending. Too little data gives None, never a wild figure."""

from collections.abc import Sequence

from burnline.domain.model import HOUR, MINUTE
from burnline.domain.sums import Tally
from burnline.results import BurnRate, Forecast

PACE_SPAN = HOUR
_MIN_SPAN = 10 * MINUTE
_MIN_REQUESTS = 3
_MIN_PAST_BLOCKS = 10


def burn_rate(block: Tally, recent: Tally, now: int) -> BurnRate | None:
    """The pace over the last hour, whose usage is `recent`, or since the block's first request if that is later."""
    span = min(PACE_SPAN, now - (block.first_at or now))
    if span < _MIN_SPAN or block.requests < _MIN_REQUESTS:
        return None
    return BurnRate(round(recent.total * MINUTE / span), round(recent.cost * HOUR / span, 4))


def project(block: Tally, rate: BurnRate, time_left: int) -> Forecast:
    usd = block.cost + rate.usd_per_hour * time_left / HOUR
    return Forecast(round(usd, 2), block.total + round(rate.tokens_per_minute * time_left / MINUTE))


def time_to_reach(remaining: float, per_hour: float, now: int, deadline: int) -> int | None:
    """The minute in which what remains is used up, if that is before the deadline."""
    if remaining <= 0 or per_hour <= 0 or remaining / per_hour * HOUR >= deadline - now:
        return None
    return now + max(1, round(remaining / per_hour * HOUR / MINUTE)) * MINUTE


def ninetieth_percentile(costs: Sequence[float]) -> float | None:
    if len(priced := [usd for usd in costs if usd > 0]) < _MIN_PAST_BLOCKS:
        return None
    import statistics  # a slow import that most commands do not need

    return statistics.quantiles(priced, n=10, method="inclusive")[-1]
