"""The placeholders of the default status, which has to fit in a narrow window."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec.structs import replace

from burnline.domain.model import FIVE_HOUR_MINUTES, HOUR, MINUTE, WEEK_MINUTES, to_instant
from burnline.render import limits, words
from burnline.results import AccountState, Block, Budget, Folder, Limit, Status
from burnline.sources import label

_WINDOWS = {FIVE_HOUR_MINUTES: "5h", 24 * 60: "day", WEEK_MINUTES: "wk", 30 * 24 * 60: "mo"}
_LONGEST_NAME = 14
_SOON = HOUR
_OLD_LONG_READING = HOUR  # a week fills slowly


class _Concern(NamedTuple):
    percent: float
    text: str


def values(status: Status, folder: Folder | None, now: int, whole: Status | None = None) -> dict[str, str]:
    """`status` is as seen from the folder. If some limits are shown apart, `whole` has those too."""
    now -= now % MINUTE
    shown, remaining = status.shown_in(folder), status.show_remaining
    own = [limit for limit in status.limits if not shown or shown.owns(limit)]
    block = next((block for block in status.blocks if not shown or shown.owns(block)), None)
    five_hour = next((limit for limit in own if limit.bounds_the_block), None)
    longer = [limit for limit in own if limit.model is None and limit is not five_hour]
    week = min(longer, key=lambda limit: abs(limit.window_minutes - WEEK_MINUTES), default=None)

    running_out = [limit for limit in status.limits if limit.severity != "ok" and limit not in (five_hour, week)]
    running_out.sort(key=limits.fullness, reverse=True)
    others = [_join("" if limit in own else _name(limit), _figure(limit, remaining, now)) for limit in running_out]
    concerns = _budget_concerns((each for each in status.budgets if not (folder and each.is_local)), remaining)
    concerns += _block_concerns((each for each in status.blocks if each is not block), remaining)
    spending = [
        _Concern(each.used_percent, f"spend {words.level(each.used_percent, remaining)}")
        for each in status.spend_limits
        if each.severity != "ok" or not own  # through a gateway, it is the only limit
    ]
    alert = " · ".join(filter(None, [limits.extra(status), *others, _gravest(concerns + spending)]))
    alert = alert or _full_soon(five_hour, now)
    if alert and week and week.severity == "ok":
        week = None  # the alert takes its room

    local_budgets = (each for each in status.budgets if folder and each.is_local)
    return {
        "account": _account(shown, whole or status),
        "usage": _figure(five_hour, remaining, now) if five_hour else _spending(block, shown, status),
        "countdown": _countdown(five_hour, block, now),
        "week": _figure(week, remaining, now, beside=five_hour) if week else "",
        "alert": alert,
        "here": _here(folder) if folder else "",
        "hereAlert": _gravest(_budget_concerns(local_budgets, remaining)),
    }


def on_its_own(limit: Limit, status: Status, now: int) -> str:
    """With its own countdown, and with its owner wherever there are several."""
    now -= now % MINUTE
    owner = _name(limit) if len(_agents(status)) > 1 else words.clipped(limit.account_label, _LONGEST_NAME)
    figure = _join(owner, _figure(limit, status.show_remaining, now))
    parts = figure, _countdown(limit, None, now), limits.extra(replace(status, limits=[limit]))
    return words.printable(" · ".join(filter(None, parts)))


def _agents(status: Status) -> set[str]:
    return {each.source for each in status.blocks} | {each.source for each in status.limits}


def _join(*parts: str) -> str:
    return " ".join(filter(None, parts))


def _name(part: AccountState | Block | Limit) -> str:
    return _join(label(part.source), words.clipped(part.account_label, _LONGEST_NAME))


def _account(shown: AccountState | None, status: Status) -> str:
    """As much of the name as tells it from the others."""
    if not shown:
        return ""
    has_figures = any(map(shown.owns, status.blocks)) or any(map(shown.owns, status.limits))
    if has_figures and _agents(status) != {shown.source}:
        return _name(shown)
    return words.clipped(shown.account_label, _LONGEST_NAME)


def _figure(limit: Limit, remaining: bool, now: int, beside: Limit | None = None) -> str:
    """An age that the limit `beside` it gives is not repeated."""
    window = _WINDOWS.get(limit.window_minutes) or words.duration(limit.window_minutes * MINUTE)
    age = _age(limit, now)
    if beside and age == _age(beside, now):
        age = ""
    return _join(words.clipped(limit.model or "", _LONGEST_NAME), window, limits.used(limit, remaining), age)


def _age(limit: Limit, now: int) -> str:
    """An estimate has none: it is for now, and has its `~`."""
    elapsed = limits.since_read(limit, now)
    is_old = elapsed >= (_OLD_LONG_READING if limit.window_minutes >= WEEK_MINUTES else limits.OLD_READING)
    return f"({words.rough_duration(elapsed)} ago)" if is_old and not limit.estimated_percent else ""


def _spending(block: Block | None, shown: AccountState | None, status: Status) -> str:
    if not block:  # today's cost would hold the agent's other accounts
        return "idle" if shown and shown.account_label else f"{words.short_cost(status.today)} today"
    if not block.yardstick or not block.yardstick.is_own:
        return words.short_cost(block)
    allowed = words.dollars(block.yardstick.usd).removesuffix(".00")
    if status.show_remaining:
        mark = "~" if block.unpriced_requests else ""
        return f"{mark}{words.dollars(max(0, block.yardstick.usd - block.cost_usd))} left of {allowed}"
    return f"{words.short_cost(block)}/{allowed}"


def _countdown(five_hour: Limit | None, block: Block | None, now: int) -> str:
    if five_hour:
        return words.duration(max(to_instant(five_hour.resets_at) - now, MINUTE))
    return limits.time_left(block, now) if block else ""


def _full_soon(five_hour: Limit | None, now: int) -> str:
    if not five_hour or not five_hour.hits_at or (wait := to_instant(five_hour.hits_at) - now) >= _SOON:
        return ""
    return f"full ~{words.duration(max(wait, MINUTE))}"


def _budget_concerns(budgets: Iterable[Budget], remaining: bool) -> list[_Concern]:
    return [
        _Concern(budget.used_percent, f"budget {words.level(budget.used_percent, remaining)}")
        for budget in budgets
        if budget.severity != "ok"
    ]


def _block_concerns(blocks: Iterable[Block], remaining: bool) -> list[_Concern]:
    return [
        _Concern(own.used_percent, f"{_name(block)} block ~{words.level(own.used_percent, remaining)}")
        for block in blocks
        if (own := block.yardstick) and own.severity != "ok"
    ]


def _gravest(concerns: list[_Concern]) -> str:
    return max(concerns).text if concerns else ""


def _here(folder: Folder) -> str:
    cost = words.short_cost(folder.branch_totals)
    return f"⎇ {cost}" if folder.branch else f"{cost} here"
