"""The verdict on a plan, in plain words."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta, tzinfo
from typing import NamedTuple

from msgspec.structs import replace

from burnline.domain import periods
from burnline.domain.model import FIVE_HOUR_MINUTES, Reading
from burnline.domain.sums import Tally
from burnline.render import words
from burnline.render.limits import window_name
from burnline.results import Totals
from burnline.results.plans import Plan, PlanWindow, SmallerPlan
from burnline.sources import SOURCES

_UNSEEN_WORTH_SAYING = 5  # percent


class Month(NamedTuple):
    first: date
    totals: Totals
    counted_from: date  # later than `first`, if the range or the logs begin within it
    counted_to: date | None  # if the range ends within it, before today
    is_over: bool

    @property
    def covered_usd(self) -> float:
        return _covered_part(self.totals).cost_usd

    @property
    def bounds(self) -> str:
        """The days that are counted, if the range or the logs cut the month."""
        start = f"from {words.month_and_day(self.counted_from)}" if self.counted_from > self.first else ""
        return f"{start} to {words.month_and_day(self.counted_to)}".strip() if self.counted_to else start

    @property
    def part(self) -> str:
        """Which part of the month is counted, unless all of it is."""
        return self.bounds if self.is_over or self.counted_to else f"{self.bounds}, so far".removeprefix(", ")


def months_of(plan: Plan, now: int, zone: tzinfo) -> list[Month]:
    """List the months of the range since the logs began, with those that had no usage unless none had any."""
    if not plan.first_at or not plan.months:
        return []
    today, rows = periods.local_date(now, zone), {row.key: row for row in plan.months}
    day, end = max(plan.since or date.min, plan.first_at.astimezone(zone).date()), min(today, plan.until or today)
    found = []
    while day <= end:
        first, last = day.replace(day=1), periods.last_of_month(day)
        totals = rows.get(f"{first:%Y-%m}") or Totals.of(Tally())
        found.append(Month(first, totals, day, end if end < min(last, today) else None, last < today))
        day = last + timedelta(days=1)
    return found


def days_of(plan: Plan) -> str:
    return f"from {plan.since} to {plan.until}" if plan.until else f"since {plan.since}"


def covered(months: Sequence[Totals]) -> str:
    """Write what a plan covered of some months' usage."""
    return words.cost(_covered_part(Totals.sum(months)))


def _covered_part(totals: Totals) -> Totals:
    return replace(totals, cost_usd=max(0, round(totals.cost_usd - totals.billed_usd, 6)), billed_usd=0)


def length_name(minutes: int) -> str:
    """Name a limit by the length of its windows, as `weekly`."""
    return window_name(Reading("", "", None, minutes, 0, 0, 0))


def times_fee(usd: float, fee: float) -> str:
    return f"{usd / fee:,.1f}×" if usd >= fee else words.share(usd, fee).replace("100%", "99%")


def share_of_fee(month: Month, fee: float) -> str:
    """Set a month against its fee, for a table. With unpriced requests that is the least, or not known at all."""
    if not month.totals.unpriced_requests:
        return times_fee(month.covered_usd, fee)
    return f"{times_fee(month.covered_usd, fee)}+" if month.covered_usd else ""


def cost_of(window: PlanWindow) -> str:
    if not window.unpriced_requests:
        return words.dollars(window.cost_usd)
    return f"{words.dollars(window.cost_usd)} + unpriced" if window.cost_usd else "unpriced"


def topics(plan: Plan, now: int, zone: tzinfo) -> list[list[str]]:
    """Give the verdict's sentences on the money, on the limits, and on what is not known."""
    found = [*_worth(plan, months_of(plan, now, zone))], [*_stops(plan), *_smaller(plan)], [*_lacking(plan)]
    return [topic for topic in found if topic]


def _worth(plan: Plan, months: Sequence[Month]) -> Iterator[str]:
    """Set the months against the fee. One that is counted in part is told apart, and its fee is not scaled down."""
    if not months:
        fee = f", for a fee of {words.dollars(plan.fee_usd)} a month" if plan.fee_usd else ""
        yield f"The logs hold no usage of this plan {days_of(plan)}{fee}."
    whole = [month for month in months if not month.part]
    groups = [whole] if whole else []
    for number, group in enumerate(groups + [[month] for month in months if month.part]):
        subject, prices = ("it", "") if number else ("the plan", " at API prices")
        amount, month = _beside_fee(group, plan.fee_usd, prices), group[0]
        if month.is_over or month.counted_to:
            yield f"{_when(group)} {subject} covered {amount}."
        else:
            yield f"{month.first:%B} is not over: {month.bounds or 'so far'} {subject} has covered {amount}."
    if billed := sum(month.billed_usd for month in plan.months):
        yield f"Another {words.dollars(billed)} was billed apart, for an API key or extra usage."


def _when(months: Sequence[Month]) -> str:
    first, last = months[0], months[-1]
    if len(months) == 1:
        return f"In {first.first:%B}" + (f", counted only {first.bounds}," if first.bounds else "")
    if len(months) == 2:
        return f"In {first.first:%B} and {last.first:%B}"
    return f"From {first.first:%B %Y} to {last.first:%B %Y}"


def _beside_fee(months: Sequence[Month], fee: float | None, prices: str) -> str:
    totals = _covered_part(Totals.sum([month.totals for month in months]))
    amount = f"{words.cost(totals)}{prices}"
    if amount.startswith("unpriced"):
        amount = "only usage that has no price"
    if not fee:
        return amount
    fees = f"{'its fee' if len(months) == 1 else 'their fees'} of {words.dollars(fee * len(months))}"
    if not totals.cost_usd:
        return f"{amount}, for {fees}"
    at_least = "at least " if totals.unpriced_requests or totals.lower_bound_requests else ""
    ratio = times_fee(totals.cost_usd, fee * len(months))
    return f"{amount}, {at_least}{ratio.replace('×', ' times').replace('%', '% of')} {fees}"


def _stops(plan: Plan) -> Iterator[str]:
    if not plan.windows:
        return
    if not (full := [window for window in plan.windows if window.full_at]):
        fullest = max(plan.windows, key=lambda window: window.peak_percent)
        peak = f"{words.percent(fullest.peak_percent)} of the {length_name(fullest.window_minutes)} limit"
        yield f"No reading shows that it stopped you: the highest was {peak}."
        return
    lengths = [window.window_minutes for window in full]
    limits = [f"{_times(lengths.count(each))} at the {length_name(each)} limit" for each in sorted({*lengths})]
    waiting = f", for up to {_hours(plan.waited_minutes)} of waiting" if plan.waited_minutes else ""
    yield f"It stopped you {' and '.join(limits)}{waiting}."
    if went_on := sum(bool(window.billed_usd) for window in full):
        yield f"You went on with extra usage {_times(went_on)}, which is not counted as waiting."


def _smaller(plan: Plan) -> Iterator[str]:
    def counts(percent: int) -> list[SmallerPlan]:
        return [each for each in plan.smaller if each.percent == percent]

    if plan.smaller:
        half = (f"{each.full:,} of {_windows(each.of, each.window_minutes)}" for each in counts(50))
        quarter = (f"{each.full:,} of {each.of:,}" for each in counts(25))
        yield f"Half of it would have stopped you in {' and '.join(half)}, and a quarter in {' and '.join(quarter)}."
    elif plan.windows:
        yield "No window has reset yet, so it is too early to say whether a smaller plan would do."


def _lacking(plan: Plan) -> Iterator[str]:
    """Say what is not known, and how to get it."""
    if not plan.windows:
        advice = f" Run `burnline install {plan.source}` to get them." if SOURCES[plan.source].connector else ""
        yield f"There are no readings of its limits for this time, so how full they got is not known.{advice}"
    elif plan.unseen_percent >= _UNSEEN_WORTH_SAYING:
        share = words.percent(plan.unseen_percent)
        yield f"{share} of the requests fell in windows with no reading, which these counts leave out."
    if plan.fee_usd is None:
        key = f'"{plan.source}/{plan.account}"' if plan.account_label else plan.source
        yield f"To set it against its fee, add {key} = DOLLARS under [planFees] in config.toml."


def _windows(count: int, minutes: int) -> str:
    name = "five-hour" if minutes == FIVE_HOUR_MINUTES else length_name(minutes)  # or two numbers would meet
    return words.plural(count, f"{name} window")


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def _hours(minutes: int) -> str:
    if minutes < 60:
        return words.plural(minutes, "minute")
    hours = round(minutes / 60, 1 if minutes < 600 else 0)
    return f"{hours:,g} hour{'' if hours == 1 else 's'}"
