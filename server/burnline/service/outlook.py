"""Adds estimates to the active blocks and the limits."""

from functools import partial

from burnline.engine import forecast, limits
from burnline.engine.blocks import BLOCK, Window
from burnline.ledger import readings
from burnline.ledger.queries import usage
from burnline.ledger.queries.usage import Selection
from burnline.model import CLOCK_SKEW, DAY, MINUTE, Account, Reading, to_datetime
from burnline.results import Block, BurnRate, Limit, Yardstick
from burnline.service import blocks
from burnline.service.history import History
from burnline.settings import Settings
from burnline.sums import Tally

_PAST_BLOCK_DAYS = 30
_LEARNED_READINGS = 400


def add_forecast(history: History, block: Block, window: Window, tally: Tally, now: int) -> None:
    now -= now % MINUTE  # figures that follow the clock move once a minute
    last_hour = blocks.during(blocks.account_of(history, block), window).within(
        now - forecast.PACE_SPAN, now + MINUTE + CLOCK_SKEW
    )
    block.burn_rate = forecast.burn_rate(tally, usage.total(history.db, last_hour), now)
    block.forecast = forecast.project(tally, block.burn_rate, window.end - now) if block.burn_rate else None


def yardstick(history: History, block: Block, window: Window, settings: Settings, now: int) -> Yardstick | None:
    """Something to compare a block with when the provider's own figure is not known."""
    own = settings.block_limit_usd
    account = blocks.account_of(history, block)
    usd = own or history.remember(("percentile", account), partial(_percentile, history, account))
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


def _percentile(history: History, account: Account) -> float | None:
    end = history.settled_until
    past = [w for w in blocks.windows_of(history, account, end - _PAST_BLOCK_DAYS * DAY, end, None) if w.until <= end]
    costs = [usage.total(history.db, blocks.during(account, window)).cost for window in past if not window.gap]
    return forecast.ninetieth_percentile(costs)


def current_limits(history: History, active: list[Block], settings: Settings, now: int) -> list[Limit]:
    rates = {(block.source, block.account): block.burn_rate for block in active}
    return [
        limit_of(history, reading, rates.get((account.source, account.name)), settings, now)
        for account in history.accounts
        for reading in history.accounts.readings(account)
    ]


def limit_of(history: History, reading: Reading, burn: BurnRate | None, settings: Settings, now: int) -> Limit:
    accounts = history.accounts
    account = accounts.of_root(reading.source, reading.root)
    is_idle = accounts.is_idle(account) and reading.observed_at <= now - BLOCK
    rate = None if is_idle else percent_per_dollar(history, reading, now)
    estimate = None
    if rate:
        since = Selection.of(account, reading.observed_at + 1, reading.resets_at)
        estimate = limits.carried_forward(reading, rate, history.total(since).cost)
    percent = estimate or reading.used_percent
    hit = None if is_idle else limits.hit_time(reading, percent, rate, burn, now - now % MINUTE)
    is_aside = is_idle and not all(map(accounts.is_idle, accounts))
    return Limit(
        source=reading.source,
        model=reading.model,
        window_minutes=reading.window_minutes,
        used_percent=reading.used_percent,
        resets_at=to_datetime(reading.resets_at),
        observed_at=to_datetime(reading.observed_at),
        estimated_percent=estimate,
        hits_at=to_datetime(hit) if hit else None,
        severity="ok" if is_aside else limits.severity(percent, settings),
        reported_severity="ok" if is_aside else limits.severity(reading.used_percent, settings),
        root=reading.root,
        account=account.name,
        account_label=account.label,
        idle=is_idle,
        percent_per_usd=rate,
    )


def percent_per_dollar(history: History, reading: Reading, now: int) -> float | None:
    if reading.model is not None:  # which requests count toward one model's own limit is not published
        return None
    key = ("rate", reading.source, reading.root, reading.window_minutes, reading.used_percent, now // MINUTE)
    return history.remember(key, partial(learned_rate, history, reading))


def learned_rate(history: History, reading: Reading) -> float | None:
    """Percent per dollar, from this reading and those of its account before it."""
    account = history.accounts.of_root(reading.source, reading.root)

    def spend(after: int, until: int) -> float:
        return usage.total(history.db, Selection.of(account, after + 1, until + 1)).cost

    window = reading.source, reading.window_minutes, reading.model
    past = readings.latest(history.db, *window, reading.observed_at, _LEARNED_READINGS, account.roots)
    return limits.percent_per_dollar(past, spend)
