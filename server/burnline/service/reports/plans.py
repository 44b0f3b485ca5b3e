"""What each account's plan covered, and how full its windows got."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from msgspec.structs import replace

from burnline.domain import periods
from burnline.domain.model import CLOCK_SKEW, FIVE_HOUR_MINUTES, MINUTE, Account, Billing, to_datetime
from burnline.engine.plans import LimitWindow, covered_time, windows_in
from burnline.ledger import readings
from burnline.ledger.queries import usage
from burnline.ledger.queries.lookups import Timeline
from burnline.ledger.queries.usage import Selection
from burnline.params import PlanParams, in_days
from burnline.results.plans import Plan, Plans, PlanWindow, SmallerPlan
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.service.limits.plans import has_only_longer_limits
from burnline.service.moment import Moment
from burnline.service.reports.reports import date_range, report
from burnline.sources import SOURCES

_SMALLER = 50, 25
_LEAST_RISE = 10  # readings are whole percents, so a smaller rise is too much rounding


def plans(service: Service, params: PlanParams) -> Plans:
    moment, fees = service.moment(params), service.config.settings.plan_fees
    params = in_days(params, moment.now, moment.zone)
    return service.query(lambda history: _gather(history, params, fees, moment))


def _gather(history: History, params: PlanParams, fees: Mapping[str, float], moment: Moment) -> Plans:
    today = periods.local_date(moment.now, moment.zone)
    since = params.since or _month_before_last(min(today, params.until or today))
    accounts = [account for source in SOURCES for account in history.accounts.of_source(source)]
    of_source = [account for account in accounts if params.source in (None, account.source)]
    chosen = [account for account in of_source if params.account in (None, account.name, _key(account))]
    with_fees = ((account, fees.get(_key(account), fees.get(account.source))) for account in chosen)
    found = [
        _plan(history, account, fee, since, params.until, moment)
        for account, fee in with_fees
        if fee is not None or readings.are_any(history.db, account)
    ]
    return Plans(
        sorted(found, key=lambda plan: -sum(month.cost_usd for month in plan.months)),
        unmatched_fees=sorted(fees.keys() - {*SOURCES, *map(_key, accounts)}),
        unmatched_account=None if chosen else params.account,
        known_accounts=[*map(_key, history.accounts)],
    )


def _key(account: Account) -> str:
    return f"{account.source}/{account.name}"


def _month_before_last(today: date) -> date:
    last_month = today.replace(day=1) - timedelta(days=1)
    return (last_month.replace(day=1) - timedelta(days=1)).replace(day=1)


def _plan(
    history: History, account: Account, fee: float | None, since: date, until: date | None, moment: Moment
) -> Plan:
    (start, end), now = date_range(since, until, moment.zone), moment.now
    reported = windows_in(readings.figures(history.db, account, start, now + CLOCK_SKEW))
    windows = [window for window in reported if window.start < end]
    with_billed = Selection(account.source, since=start, until=end, roots=account.roots)
    on_plan = Selection.of(replace(account, has_readings=True))  # old refusals alone show a plan too
    waits = [_wait(history, on_plan, window, now) for window in windows]
    counted = [_counted(history, on_plan, window, wait, now) for window, wait in zip(windows, waits, strict=True)]
    first_at = Timeline(history.db, account.source, account.roots, metered=True).first_from(0)
    return Plan(
        source=account.source,
        account=account.name,
        fee_usd=fee,
        months=report(history, with_billed, "month", moment.zone).rows,
        windows=counted,
        smaller=_smaller(counted),
        account_label=account.label,
        since=since,
        until=until,
        first_at=to_datetime(first_at) if first_at else None,
        waited_minutes=round(covered_time(waits) / MINUTE),
        unseen_percent=_unseen_percent(history, account, on_plan.within(start, end), windows),
    )


def _wait(history: History, on_plan: Selection, window: LimitWindow, now: int) -> tuple[int, int]:
    """Find the time for which a window stopped the work. It did not while extra usage paid for going on."""
    if (full_at := window.full_at) is None:
        return 0, 0
    until = min(window.full_until, now)
    extra = usage.total(history.db, replace(on_plan, billing=Billing.EXTRA).within(full_at, until))
    since = extra.last_at or full_at
    return since, max(since, until)


def _counted(history: History, on_plan: Selection, window: LimitWindow, wait: tuple[int, int], now: int) -> PlanWindow:
    tally, full_at = usage.total(history.db, on_plan.within(window.start, window.end)), window.full_at
    return PlanWindow(
        window_minutes=window.minutes,
        resets_at=to_datetime(window.resets_at),
        peak_percent=window.highest.used_percent,
        full_at=to_datetime(full_at) if full_at else None,
        cost_usd=round(tally.cost, 8),
        whole_usd=_whole_usd(history, on_plan, window),
        has_reset=window.end <= now,
        waited_minutes=round((wait[1] - wait[0]) / MINUTE),
        billed_usd=round(tally.billed, 8),
        unpriced_requests=tally.unpriced,
    )


def _whole_usd(history: History, on_plan: Selection, window: LimitWindow) -> float | None:
    """Estimate what a whole window would hold, from what its rise cost. Extra usage fills no window."""
    first, highest = window.first, window.highest
    if (rise := round(highest.used_percent - first.used_percent, 6)) < _LEAST_RISE:
        return None
    tally = usage.total(history.db, on_plan.within(first.first_at + 1, highest.first_at + 1))
    usd = round(100 * (tally.cost - tally.billed) / rise, 8)
    return usd if usd > 0 and not tally.unpriced else None


def _smaller(windows: Sequence[PlanWindow]) -> list[SmallerPlan]:
    past = [window for window in windows if window.has_reset]
    lengths = sorted({window.window_minutes for window in past})
    peaks = {minutes: [each.peak_percent for each in past if each.window_minutes == minutes] for minutes in lengths}
    return [
        SmallerPlan(percent, minutes, sum(peak >= percent for peak in own), len(own))
        for percent in _SMALLER
        for minutes, own in peaks.items()
    ]


def _unseen_percent(history: History, account: Account, on_plan: Selection, windows: Sequence[LimitWindow]) -> float:
    """Find the share of the requests that lie in no known window: of 5 hours, if the plan has such a limit."""
    if not (requests := usage.total(history.db, on_plan).requests):
        return 0.0
    if not has_only_longer_limits(history, account):
        windows = [window for window in windows if window.minutes <= FIVE_HOUR_MINUTES]
    seen = reached = 0
    for start, end in sorted((window.start, window.end) for window in windows):
        seen += usage.total(history.db, on_plan.within(max(start, reached), end)).requests
        reached = max(reached, end)
    return round(100 * (requests - seen) / requests, 1)
