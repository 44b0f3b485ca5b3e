"""Adds estimates to the active blocks and the limits."""

from functools import partial

from burnline.engine import forecast, limits
from burnline.engine.blocks import Window
from burnline.ledger import readings, usage
from burnline.ledger.usage import Selection
from burnline.model import CLOCK_SKEW, DAY, MINUTE, Reading, to_datetime
from burnline.results import Block, BurnRate, Limit, Yardstick
from burnline.service import blocks
from burnline.service.history import History
from burnline.settings import Settings
from burnline.sums import Tally

_PAST_BLOCK_DAYS = 30
_LEARNED_READINGS = 400


def add_forecast(history: History, block: Block, window: Window, tally: Tally, now: int) -> None:
    now -= now % MINUTE  # figures that follow the clock move once a minute
    last_hour = blocks.selection_of(block.source, window).within(now - forecast.PACE_SPAN, now + MINUTE + CLOCK_SKEW)
    block.burn_rate = forecast.burn_rate(tally, usage.total(history.db, last_hour), now)
    block.forecast = forecast.project(tally, block.burn_rate, window.end - now) if block.burn_rate else None


def yardstick(history: History, block: Block, window: Window, settings: Settings, now: int) -> Yardstick | None:
    """Something to compare a block with when the provider's own figure is not known."""
    own = settings.block_limit_usd
    usd = own or history.remember(("percentile", block.source), partial(_percentile, history, block.source))
    if not usd or block.unpriced_requests == block.requests:
        return None
    percent, pace = 100 * block.cost_usd / usd, block.burn_rate.usd_per_hour if block.burn_rate else 0
    reached = forecast.time_to_reach(usd - block.cost_usd, pace, now - now % MINUTE, window.end)
    return Yardstick(
        kind="blockLimit" if own else "percentile90",
        usd=round(usd, 2),
        used_percent=round(percent, 2),
        reached_at=to_datetime(reached) if reached else None,
        severity=limits.severity(percent, settings) if own else "ok",  # one block in ten passes its own percentile
    )


def _percentile(history: History, source: str) -> float | None:
    end = history.settled_until
    past = [w for w in blocks.windows(history, source, end - _PAST_BLOCK_DAYS * DAY, end, None) if w.until <= end]
    costs = [usage.total(history.db, blocks.selection_of(source, window)).cost for window in past if not window.gap]
    return forecast.ninetieth_percentile(costs)


def current_limits(history: History, active: list[Block], settings: Settings, now: int) -> list[Limit]:
    rates = {block.source: block.burn_rate for block in active}
    current = sorted(readings.current(history.db, now), key=lambda r: (r.source, r.window_minutes, r.model or ""))
    return [limit_of(history, reading, rates.get(reading.source), settings, now) for reading in current]


def limit_of(history: History, reading: Reading, burn: BurnRate | None, settings: Settings, now: int) -> Limit:
    rate = estimate = None
    if reading.model is None:  # which requests count toward one model's own limit is not published
        key = ("rate", reading.source, reading.window_minutes, reading.used_percent, now // MINUTE)
        rate = history.remember(key, partial(learned_rate, history, reading))
    if rate:
        since = Selection(reading.source, since=reading.observed_at + 1, until=reading.resets_at)
        estimate = limits.carried_forward(reading, rate, history.total(since).cost)
    percent = estimate or reading.used_percent
    hit = limits.hit_time(reading, percent, rate, burn, now - now % MINUTE)
    return Limit(
        source=reading.source,
        model=reading.model,
        window_minutes=reading.window_minutes,
        used_percent=reading.used_percent,
        resets_at=to_datetime(reading.resets_at),
        observed_at=to_datetime(reading.observed_at),
        estimated_percent=estimate,
        hits_at=to_datetime(hit) if hit else None,
        severity=limits.severity(percent, settings),
        reported_severity=limits.severity(reading.used_percent, settings),
        root=reading.root,
    )


def learned_rate(history: History, reading: Reading) -> float | None:
    """Percent per dollar, from this reading and those before it."""

    def spend(after: int, until: int) -> float:
        return usage.total(history.db, Selection(reading.source, since=after + 1, until=until + 1)).cost

    window = reading.source, reading.window_minutes, reading.model
    past = readings.latest(history.db, *window, reading.observed_at, _LEARNED_READINGS)
    return limits.percent_per_dollar([each for each in past if each.root == reading.root], spend)
