"""Words a status in short, for the default template, which has to fit in a narrow window."""

from msgspec.structs import replace

from burnline.domain.model import FIVE_HOUR_MINUTES, HOUR, MINUTE, WEEK_MINUTES, to_instant
from burnline.render import limits, words
from burnline.render.status import concerns
from burnline.render.status.concerns import Concern, Headline
from burnline.results import AccountState, Block, Budget, Folder, Limit, Status
from burnline.sources import label

_WINDOWS = {FIVE_HOUR_MINUTES: "5h", 24 * 60: "day", WEEK_MINUTES: "wk", 30 * 24 * 60: "mo"}
_LONGEST_NAME = 14
_SOON = HOUR
_OLD_LONG_READING = HOUR  # a week fills slowly


def values(status: Status, folder: Folder | None, now: int, whole: Status | None = None) -> dict[str, str]:
    """Word the placeholders of the default template.

    `status` is as seen from the folder. If some limits are shown apart, `whole` has those too.
    """
    now -= now % MINUTE
    head, remaining = concerns.headline(status, folder), status.show_remaining
    running_out = concerns.running_out(status)
    local = [each for each in running_out if folder and isinstance(each, Budget) and each.is_local]
    alert = _alert(status, head, [each for each in running_out if each not in local], now)
    week = head.week
    if alert and week and week.severity == "ok":
        week = None  # the alert takes its room
    return {
        "account": _account(head.account, whole or status),
        "usage": _figure(head.lead, remaining, now) if head.lead else _spending(head.block, head.account, status),
        "countdown": _countdown(head.lead, head.block, now),
        "week": _figure(week, remaining, now, beside=head.lead) if week else "",
        "alert": alert,
        "here": _here(folder) if folder else "",
        "hereAlert": concerns.gravest(local, lambda budget: concerns.money_text(budget, remaining)),
    }


def on_its_own(limit: Limit, status: Status, now: int) -> str:
    """Word a limit for a segment of its own: with its countdown, and with its owner wherever there are several."""
    now -= now % MINUTE
    owner = _name(limit) if len(_agents(status)) > 1 else _short_label(limit)
    figure = _join(owner, _figure(limit, status.show_remaining, now))
    parts = figure, _countdown(limit, None, now), limits.extra(replace(status, limits=[limit]))
    return words.printable(" · ".join(filter(None, parts)))


def _agents(status: Status) -> set[str]:
    return {each.source for each in status.blocks} | {each.source for each in status.limits}


def _join(*parts: str) -> str:
    return " ".join(filter(None, parts))


def _name(part: AccountState | Block | Limit) -> str:
    return _join(label(part.source), _short_label(part))


def _short_label(part: AccountState | Block | Limit) -> str:
    """Cut an account's name and its machine's each on its own, so that both show."""
    name, at, machine = part.account_label.partition("@")
    return words.clipped(name, _LONGEST_NAME) + at + words.clipped(machine, _LONGEST_NAME)


def _account(shown: AccountState | None, status: Status) -> str:
    """Name the account, with as much of the name as tells it from the others."""
    if not shown:
        return ""
    has_figures = any(map(shown.owns, status.blocks)) or any(map(shown.owns, status.limits))
    if has_figures and _agents(status) != {shown.source}:
        return _name(shown)
    return _short_label(shown)


def _figure(limit: Limit, remaining: bool, now: int, beside: Limit | None = None) -> str:
    """Word a limit's window, level and age. An age that the limit `beside` it gives is not repeated."""
    window = _WINDOWS.get(limit.window_minutes) or words.duration(limit.window_minutes * MINUTE)
    age = _age(limit, now)
    if beside and age == _age(beside, now):
        age = ""
    return _join(words.clipped(limit.model or "", _LONGEST_NAME), window, limits.used(limit, remaining), age)


def _age(limit: Limit, now: int) -> str:
    """Say how old an old reading is. An estimate has no age: it is for now, and has its `~`."""
    elapsed = limits.since_read(limit, now)
    is_old = elapsed >= (_OLD_LONG_READING if limit.window_minutes >= WEEK_MINUTES else limits.OLD_READING)
    return f"({words.rough_duration(elapsed)} ago)" if is_old and not limit.estimated_percent else ""


def _spending(block: Block | None, shown: AccountState | None, status: Status) -> str:
    if not block:  # today's cost would hold the agent's other accounts
        return "idle" if shown and shown.account_label else f"{words.short_cost(status.today)} today"
    if not block.yardstick or not block.yardstick.is_own:
        return words.short_cost(block)
    allowed = words.round_dollars(block.yardstick.usd)
    if status.show_remaining:
        mark = "~" if block.unpriced_requests else ""
        return f"{mark}{words.dollars(max(0, block.yardstick.usd - block.cost_usd))} left of {allowed}"
    return f"{words.short_cost(block)}/{allowed}"


def _countdown(lead: Limit | None, block: Block | None, now: int) -> str:
    if lead:
        return limits.until_reset(lead, now)
    return limits.time_left(block, now) if block else ""


def _full_soon(lead: Limit | None, now: int) -> str:
    if not lead or not lead.hits_at or (wait := to_instant(lead.hits_at) - now) >= _SOON:
        return ""
    return f"full ~{words.duration(max(wait, MINUTE))}"


def _alert(status: Status, head: Headline, running_out: list[Concern], now: int) -> str:
    """Word what the headline leaves unsaid: every limit that is running out, and the gravest of the rest."""
    remaining = status.show_remaining

    def wording(concern: Concern) -> str:
        if isinstance(concern, Limit):
            return _join("" if concern in head.limits else _name(concern), _figure(concern, remaining, now))
        if isinstance(concern, Block):
            return f"{_name(concern)} block ~{words.level(concerns.fullness(concern), remaining)}"
        return concerns.money_text(concern, remaining)

    unsaid = [each for each in running_out if each not in (head.lead, head.week, head.block)]
    other_limits = sorted((each for each in unsaid if isinstance(each, Limit)), key=limits.fullness, reverse=True)
    rest = [each for each in unsaid if not isinstance(each, Limit)]
    if not head.limits:  # through a gateway, a spend limit is the only one
        rest += status.spend_limits
    parts = [
        limits.stopped(status, head.account),
        limits.extra(status),
        *map(wording, other_limits),
        concerns.gravest(rest, wording),
    ]
    return " · ".join(filter(None, parts)) or _full_soon(head.lead, now)


def _here(folder: Folder) -> str:
    cost = words.short_cost(folder.branch_totals)
    return f"⎇ {cost}" if folder.branch else f"{cost} here"
