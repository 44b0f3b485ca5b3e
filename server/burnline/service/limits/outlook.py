"""Adds estimates to the active blocks and the limits."""

from functools import partial

from msgspec.structs import replace

from burnline.domain.model import (
    CLOCK_SKEW,
    DAY,
    MINUTE,
    Account,
    Billing,
    Reading,
    plain_path,
    to_datetime,
    to_instant,
)
from burnline.domain.sums import Tally
from burnline.engine import forecast, limits
from burnline.engine.blocks import BLOCK, Window
from burnline.ledger import readings, spend_limits
from burnline.ledger.queries import usage
from burnline.ledger.queries.usage import Selection
from burnline.results import Block, BurnRate, Lead, Limit, SpendLimit, Stop, Totals, Yardstick
from burnline.service.history import History
from burnline.service.limits import blocks, plans
from burnline.settings import Settings

_PAST_BLOCK_DAYS = 30
_LEARNED_READINGS = 400
_MOST_UNPRICED = 0.2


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
    by_account = {(block.source, block.account): block for block in active}
    found = []
    for account in history.accounts:
        block, current = by_account.get((account.source, account.name)), history.accounts.readings(account)
        # A block that the user has moved is not the limit's window, so its cost and end say nothing of that.
        in_window = block if block and block.basis != "manual" else None
        own = [
            limit_of(history, each, block.burn_rate if block else None, settings, now, in_window) for each in current
        ]
        if full := [limit for limit in own if limit.model is None and limit.used_percent >= 100]:
            _add_extra_usage(history, account, max(full, key=lambda limit: limit.window_minutes))
        if block and full and not any(limit.extra for limit in full):
            block.is_stopped, block.forecast = True, None
        if _stop_of(history, account, now):  # nothing is being used up
            own = [replace(limit, hits_at=None) for limit in own]
            if block:
                block.forecast = None
        leading = plans.leading_reading(history, account)
        for reading, limit in zip(current, own, strict=True):
            if reading == leading:
                limit.lead = _lead(history, account, reading, limit, now - now % MINUTE)
            if in_window and limit.bounds_the_block and not full:
                _bound_forecast(in_window, reading, limit, now - now % MINUTE)
        found += own
    return found


def _lead(history: History, account: Account, reading: Reading, limit: Limit, now: int) -> Lead:
    """Count and forecast the window of the limit that leads an account with no 5-hour limit."""
    percent = limit.estimated_percent or limit.used_percent
    pace = None if limit.idle or percent >= 100 else limits.points_per_hour(reading, percent, None, None, now)
    window = Selection.of(account, reading.resets_at - reading.window_minutes * MINUTE, reading.resets_at)
    return Lead(
        totals=Totals.of(history.total(window)),
        points_per_day=limits.points_per_day(reading, percent, now),
        percent_at_reset=limits.percent_at_reset(reading, percent, pace, now) if pace else None,
    )


def _bound_forecast(block: Block, reading: Reading, limit: Limit, now: int) -> None:
    """Say what the block's forecast means for its limit."""
    percent = limit.estimated_percent or limit.used_percent
    pace = limits.points_per_hour(reading, percent, limit.percent_per_usd, block.burn_rate, now, block)
    if pace and block.forecast and block.burn_rate:
        block.forecast.used_percent = limits.percent_at_reset(reading, percent, pace, now)
        if limit.hits_at:
            to_come = block.burn_rate.usd_per_hour * (100 - percent) / pace
            block.forecast.cost_when_full_usd = round(block.cost_usd + to_come, 2)


def _add_extra_usage(history: History, account: Account, limit: Limit) -> None:
    reset = to_instant(limit.resets_at)
    window = Selection.of(account, reset - limit.window_minutes * MINUTE, reset)
    if (extra := usage.total(history.db, replace(window, billing=Billing.EXTRA))).requests:
        limit.extra = Totals.of(extra)


def current_spend_limits(history: History, settings: Settings, now: int) -> list[SpendLimit]:
    newest = {history.accounts.of_root(each.source, each.root): each for each in spend_limits.current(history.db, now)}
    return [
        SpendLimit(
            *(account.source, account.name, account.label, reading.used_percent),
            resets_at=to_datetime(reading.resets_at) if reading.resets_at else None,
            observed_at=to_datetime(reading.observed_at),
            severity=limits.severity(reading.used_percent, settings),
        )
        for account, reading in newest.items()
    ]


def current_stops(history: History, now: int) -> list[Stop]:
    """List the accounts that credits or a spend cap have stopped."""
    return [stop for account in history.accounts if (stop := _stop_of(history, account, now))]


def _stop_of(history: History, account: Account, now: int) -> Stop | None:
    accounts, refusal = history.accounts, readings.last_stop(history.db, account, now + CLOCK_SKEW)
    if not refusal or not refusal.model or refusal.observed_at < accounts.last_request(account):
        return None
    is_aside = accounts.is_aside(account)
    owner = account.source, account.name, account.label
    return Stop(*owner, refusal.model, to_datetime(refusal.observed_at), "ok" if is_aside else "critical")


def limit_of(
    history: History, reading: Reading, burn: BurnRate | None, settings: Settings, now: int, block: Block | None = None
) -> Limit:
    accounts = history.accounts
    account = accounts.of_root(reading.source, reading.root)
    is_idle = accounts.is_idle(account) and reading.observed_at <= now - BLOCK
    rate = None if is_idle else percent_per_dollar(history, reading, now)
    estimate = None
    if rate:
        since = Selection.of(account, reading.observed_at + 1, reading.resets_at)
        estimate = limits.carried_forward(reading, rate, history.total(since).cost)
    percent = estimate or reading.used_percent
    hit = None if is_idle else limits.hit_time(reading, percent, rate, burn, now - now % MINUTE, block)
    is_aside = is_idle and accounts.is_aside(account)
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
        root=plain_path(reading.root),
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
        between = Selection.of(account, after + 1, until + 1)
        tally = usage.total(history.db, replace(between, billing_other_than=(Billing.METERED, Billing.EXTRA)))
        # The few dollars that are known would be blamed for the whole rise.
        return 0 if tally.unpriced > _MOST_UNPRICED * tally.requests else tally.cost

    window = reading.source, reading.window_minutes, reading.model
    past = readings.latest(history.db, *window, reading.observed_at, _LEARNED_READINGS, account.roots)
    return limits.percent_per_dollar(past, spend)
