"""Limits, budgets and forecasts in words. Every estimate has a `~`."""

from datetime import datetime, tzinfo

from msgspec.structs import replace

from burnline.domain.model import DAY, FIVE_HOUR_MINUTES, MINUTE, WEEK_MINUTES, Reading, StopCause, to_instant
from burnline.render import words
from burnline.render.writers import layout
from burnline.render.writers.document import Gauge
from burnline.results import AccountState, Block, Budget, Limit, Severity, SpendLimit, Status, Stop, Yardstick
from burnline.sources import label

OLD_READING = 10 * MINUTE
_LONGEST_BRANCH = 24
_WINDOWS = {FIVE_HOUR_MINUTES: "5-hour", 24 * 60: "daily", WEEK_MINUTES: "weekly", 30 * 24 * 60: "monthly"}
_STOPS = {  # in short, and in full
    StopCause.CREDITS.value: ("out of credits", "its credits had run out"),
    StopCause.SPEND_CAP.value: ("spend cap reached", "its workspace's spend cap was reached"),
}
_PERIODS = {"block": "Block", "day": "Daily", "week": "Weekly", "month": "Monthly", "total": "Total"}


def window_name(limit: Limit | Reading) -> str:
    name = _WINDOWS.get(limit.window_minutes) or words.duration(limit.window_minutes * MINUTE)
    return f"{limit.model} {name}" if limit.model else name


def span_name(milliseconds: int) -> str:
    """Name a window of over 5 hours by its length."""
    days = round(milliseconds / DAY)
    return "month" if 28 <= days <= 31 else {1: "day", 7: "week"}.get(days, "window")


def agent_name(source: str, account_label: str) -> str:
    return f"{label(source)} ({account_label})" if account_label else label(source)


def owner_name(part: AccountState | Block | Limit | SpendLimit | Stop) -> str:
    """The agent, and the account if it has several."""
    return agent_name(part.source, part.account_label)


def limit_name(limit: Limit | Reading, account_label: str = "") -> str:
    owner = owner_name(limit) if isinstance(limit, Limit) else agent_name(limit.source, account_label)
    return f"{owner} {window_name(limit)} limit"


def budget_name(budget: Budget) -> str:
    place = [words.base_name(budget.project)] if budget.project else []
    place += [budget.branch] if budget.branch else []
    name = budget.pull_request or " ".join(place)
    return f"{_PERIODS[budget.period]} budget" + (f" of {name}" if name else "")


def budget_spent(budget: Budget) -> str:
    unpriced = " + unpriced" if budget.unpriced_requests else ""
    return f"{words.at_least(budget)}{words.dollars(budget.spent_usd)}{unpriced} of {words.dollars(budget.usd)}"


def fullness(limit: Limit) -> float:
    return limit.estimated_percent or limit.used_percent


def used(limit: Limit, remaining: bool = False) -> str:
    return f"{'~' if limit.estimated_percent else ''}{words.level(fullness(limit), remaining)}"


def extra(status: Status) -> str:
    """For a status bar, while extra usage is being billed."""
    return next((f"extra {words.short_cost(limit.extra)}" for limit in status.limits if limit.extra), "")


def stopped(status: Status, shown: AccountState | None) -> str:
    """Say in short what has stopped an account, and whose it is unless it is the one shown."""
    return " · ".join(
        ("" if shown and shown.owns(stop) else f"{owner_name(stop)} ") + _STOPS[stop.cause][0] for stop in status.stops
    )


def stop_notes(status: Status, now: int) -> list[str]:
    """Say in full what has stopped each account."""
    return [stop_note(stop, now) for stop in status.stops]


def stop_note(stop: Stop, now: int) -> str:
    ago = words.duration(max(now - now % MINUTE - to_instant(stop.observed_at), MINUTE))
    return f"{owner_name(stop)} was stopped {ago} ago: {_STOPS[stop.cause][1]}. No reset of a limit ends that."


def since_read(limit: Limit, now: int) -> int:
    return now - now % MINUTE - to_instant(limit.observed_at)


def age(limit: Limit, now: int, remaining: bool = False) -> str:
    """Empty while the reading is fresh."""
    if (elapsed := since_read(limit, now)) < OLD_READING:
        return ""
    reading = f"{words.level(limit.used_percent, remaining)} " if limit.estimated_percent else ""
    return f"{reading}{words.duration(elapsed)} ago"


def when(moment: datetime, now: int, zone: tzinfo) -> str:
    days = (to_instant(moment) - now) / DAY
    return f"{moment.astimezone(zone):{'%H:%M' if days < 0.5 else '%a %H:%M' if days < 6 else '%b %d %H:%M'}}"


def time_left(block: Block, now: int) -> str:
    """It counts from the start of the minute, so that it changes only when the minute does."""
    left = to_instant(block.end) - (now - now % MINUTE)
    return f"{'~' if block.basis == 'estimated' else ''}{words.duration(max(left, MINUTE))} left"


def until_reset(limit: Limit, now: int) -> str:
    """Count down to a limit's reset, from the start of the minute."""
    return words.duration(max(to_instant(limit.resets_at) - (now - now % MINUTE), MINUTE))


def lead_name(limit: Limit) -> str:
    """Name the window of a limit that leads its account, as `Claude week`."""
    return f"{owner_name(limit)} {span_name(limit.window_minutes * MINUTE)}"


def outlook(limit: Limit, now: int, zone: tzinfo) -> list[str]:
    """Say how much is left a day of a limit that leads its account, and where its window will end up."""
    if not (lead := limit.lead):
        return []
    if limit.used_percent >= 100:
        return [
            "The limit is full, so " + ("extra usage is billed" if limit.extra else "work stops") + " until it resets."
        ]
    mark = "~" if limit.estimated_percent else ""
    if lead.points_per_day is None:
        left = f"{mark}{_points(100 - fullness(limit))} left until the reset, in {until_reset(limit, now)}."
    else:
        left = f"{mark}{_points(lead.points_per_day)} a day left until the reset."
    if limit.hits_at:
        return [left, f"At the pace so far, it is full at ~{when(limit.hits_at, now, zone)}."]
    if lead.percent_at_reset is not None:
        return [left, f"At the pace so far, ~{words.percent(lead.percent_at_reset)} is used by then."]
    return [left] if limit.idle else [left, "Too little data for a forecast."]


def _points(amount: float) -> str:
    """Round points down, so that they promise no more than there is."""
    shown = int(amount) if amount >= 10 else int(10 * amount + 1e-9) / 10
    return f"{shown:g} point{'' if shown == 1 else 's'}"


def gauges(status: Status, now: int, zone: tzinfo) -> list[Gauge]:
    remaining = status.show_remaining
    return [
        *(_limit_gauge(limit, remaining, now, zone) for limit in status.limits),
        *(_spend_gauge(limit, remaining, now, zone) for limit in status.spend_limits),
        *(
            _own_limit_gauge(block, block.yardstick, remaining, now, zone)
            for block in status.for_people().blocks
            if block.yardstick and block.yardstick.is_own
        ),
        *(_budget_gauge(budget, remaining) for budget in status.budgets),
    ]


def _budget_gauge(budget: Budget, remaining: bool) -> Gauge:
    branch = budget.branch and words.clipped(budget.branch, _LONGEST_BRANCH)
    pull_request = budget.pull_request and layout.clipped(budget.pull_request, _LONGEST_BRANCH)  # keeps its number
    name = budget_name(replace(budget, branch=branch, pull_request=pull_request))
    return _gauge(name, budget.used_percent, budget_spent(budget), budget.severity, remaining)


def _spend_gauge(limit: SpendLimit, remaining: bool, now: int, zone: tzinfo) -> Gauge:
    detail = f"resets {when(limit.resets_at, now, zone)}" if limit.resets_at else "as the gateway reports it"
    return _gauge(f"{owner_name(limit)} spend limit", limit.used_percent, detail, limit.severity, remaining)


def _gauge(name: str, percent: float, detail: str, severity: Severity, remaining: bool, mark: str = "") -> Gauge:
    if remaining:
        return Gauge(name, max(0, 100 - percent), mark + words.level(percent, remaining), detail, severity)
    return Gauge(name, percent, f"{mark}{words.percent(percent)} used", detail, severity)


def _limit_gauge(limit: Limit, remaining: bool, now: int, zone: tzinfo) -> Gauge:
    old = age(limit, now, remaining)
    details = [
        "idle" if limit.idle else "",
        f"resets {when(limit.resets_at, now, zone)}",
        f"{words.cost(limit.extra)} of extra usage is billed" if limit.extra else "",
        f"full at ~{when(limit.hits_at, now, zone)}" if limit.hits_at else "",
        _against_even_pace(limit, now),
        f"read {old}" if old else "",
    ]
    detail, mark = ", ".join(filter(None, details)), "~" if limit.estimated_percent else ""
    return _gauge(limit_name(limit), fullness(limit), detail, limit.severity, remaining, mark)


def _against_even_pace(limit: Limit, now: int) -> str:
    """An even pace uses the limit up just as it resets."""
    if limit.window_minutes < WEEK_MINUTES or limit.idle or limit.used_percent >= 100:
        return ""
    to_come = (to_instant(limit.resets_at) - (now - now % MINUTE)) / (limit.window_minutes * MINUTE)
    lead = round(fullness(limit) - 100 * max(0, 1 - to_come))
    if not lead:
        return "on an even pace"
    return f"usage {words.plural(abs(lead), 'point')} {'ahead of' if lead > 0 else 'behind'} an even pace"


def _own_limit_gauge(block: Block, yardstick: Yardstick, remaining: bool, now: int, zone: tzinfo) -> Gauge:
    detail = f"of your block limit, {words.dollars(yardstick.usd)}"
    if yardstick.reached_at:
        detail += f", reached at ~{when(yardstick.reached_at, now, zone)}"
    return _gauge(f"{owner_name(block)} block", yardstick.used_percent, detail, yardstick.severity, remaining, "~")


def comparison(block: Block) -> str | None:
    """The 90th percentile of past blocks, in words that cannot pass for a limit."""
    if not block.yardstick or block.yardstick.is_own:
        return None
    usual = words.dollars(block.yardstick.usd)
    return f"For comparison: 9 in 10 of your past blocks cost up to {usual}. This one has cost {words.cost(block)}."


def pace(block: Block) -> str | None:
    if block.is_stopped:
        return "A limit is full, so work stops until it resets."
    if not block.burn_rate or not block.forecast:
        return None
    if not block.burn_rate.tokens_per_minute:
        return "No recent requests."
    tokens = f"~{words.tokens(block.burn_rate.tokens_per_minute)} tokens a minute"
    if block.unpriced_requests == block.requests:
        return f"Burning {tokens}."
    unpriced = " + unpriced" if block.unpriced_requests else ""
    burning = f"Burning {tokens} and {words.about(block.burn_rate.usd_per_hour)}{unpriced} an hour"
    forecast = block.forecast
    if forecast.cost_when_full_usd is not None:
        return (
            f"{burning}: the limit fills when this block reaches {words.about(forecast.cost_when_full_usd)}{unpriced}."
        )
    level = "" if forecast.used_percent is None else f" and ~{words.percent(forecast.used_percent)} of the limit"
    return f"{burning}: {words.about(forecast.cost_usd)}{unpriced}{level} by the end."
