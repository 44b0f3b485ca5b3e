"""Limits, budgets and forecasts in words. Every estimate has a `~`."""

from datetime import datetime, tzinfo

from burnline.model import DAY, FIVE_HOUR_MINUTES, MINUTE, WEEK_MINUTES, Reading, to_instant
from burnline.render import words
from burnline.render.document import Gauge
from burnline.results import Block, Budget, Limit, Status, Yardstick
from burnline.sources import label

_OLD_READING = 10 * MINUTE
_WINDOWS = {FIVE_HOUR_MINUTES: "5-hour", 24 * 60: "daily", WEEK_MINUTES: "weekly", 30 * 24 * 60: "monthly"}
_PERIODS = {"block": "Block", "day": "Daily", "week": "Weekly", "month": "Monthly", "total": "Total"}


def window_name(limit: Limit | Reading) -> str:
    name = _WINDOWS.get(limit.window_minutes) or words.duration(limit.window_minutes * MINUTE)
    return f"{limit.model} {name}" if limit.model else name


def limit_name(limit: Limit | Reading) -> str:
    return f"{label(limit.source)} {window_name(limit)} limit"


def budget_name(budget: Budget) -> str:
    place = [words.base_name(budget.project)] if budget.project else []
    place += [budget.branch] if budget.branch else []
    return f"{_PERIODS[budget.period]} budget" + (f" of {' '.join(place)}" if place else "")


def budget_spent(budget: Budget) -> str:
    unpriced = " + unpriced" if budget.unpriced_requests else ""
    return f"{words.dollars(budget.spent_usd)}{unpriced} of {words.dollars(budget.usd)}"


def used(limit: Limit) -> str:
    return (
        f"~{words.percent(limit.estimated_percent)}" if limit.estimated_percent else words.percent(limit.used_percent)
    )


def age(limit: Limit, now: int) -> str:
    """Empty while the reading is fresh."""
    elapsed = now - now % MINUTE - to_instant(limit.observed_at)
    if elapsed < _OLD_READING:
        return ""
    return f"{words.percent(limit.used_percent) + ' ' if limit.estimated_percent else ''}{words.duration(elapsed)} ago"


def when(moment: datetime, now: int, zone: tzinfo) -> str:
    days = (to_instant(moment) - now) / DAY
    return f"{moment.astimezone(zone):{'%H:%M' if days < 0.5 else '%a %H:%M' if days < 6 else '%b %d %H:%M'}}"


def gauges(status: Status, now: int, zone: tzinfo) -> list[Gauge]:
    return [
        *(_limit_gauge(limit, now, zone) for limit in status.limits),
        *(_yardstick_gauge(block, block.yardstick, now, zone) for block in status.blocks if block.yardstick),
        *(
            Gauge(budget_name(b), b.used_percent, words.percent(b.used_percent), budget_spent(b), b.severity)
            for b in status.budgets
        ),
    ]


def _limit_gauge(limit: Limit, now: int, zone: tzinfo) -> Gauge:
    details = [f"resets {when(limit.resets_at, now, zone)}"]
    if limit.hits_at:
        details.append(f"full at ~{when(limit.hits_at, now, zone)}")
    if old := age(limit, now):
        details.append(f"read {old}")
    percent = limit.estimated_percent or limit.used_percent
    return Gauge(limit_name(limit), percent, used(limit), ", ".join(details), limit.severity)


def _yardstick_gauge(block: Block, yardstick: Yardstick, now: int, zone: tzinfo) -> Gauge:
    kind = "your block limit" if yardstick.is_own else "your past blocks' 90th percentile"
    detail = f"of {kind}, {words.dollars(yardstick.usd)}"
    if yardstick.reached_at:
        detail += f", reached at ~{when(yardstick.reached_at, now, zone)}"
    percent = yardstick.used_percent
    return Gauge(f"{label(block.source)} block", percent, f"~{words.percent(percent)}", detail, yardstick.severity)


def pace(block: Block) -> str | None:
    if not block.burn_rate or not block.forecast:
        return None
    tokens = f"~{words.tokens(block.burn_rate.tokens_per_minute)} tokens a minute"
    if block.unpriced_requests == block.requests:
        return f"Burning {tokens}."
    unpriced = " + unpriced" if block.unpriced_requests else ""
    hourly, at_end = words.dollars(block.burn_rate.usd_per_hour), words.dollars(block.forecast.cost_usd)
    return f"Burning {tokens} and ~{hourly} an hour: ~{at_end}{unpriced} by the end."
