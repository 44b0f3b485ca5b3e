"""What a plan covered and how full its windows got, as a document that opens with a verdict."""

import math
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from itertools import groupby
from statistics import median

from burnline.domain import periods
from burnline.domain.model import DAY, MINUTE
from burnline.render import words
from burnline.render.documents.plan_verdict import (
    Month,
    cost_of,
    covered,
    days_of,
    length_name,
    months_of,
    share_of_fee,
    topics,
)
from burnline.render.limits import agent_name
from burnline.render.steps import names
from burnline.render.writers.document import Column, Document, Heading, Paragraph, Part, Table
from burnline.results.plans import Plan, Plans, PlanWindow

CAVEAT = (
    "A peak is the highest reading that burnline saw, so a window may have got fuller. "
    "What a whole window holds is an estimate: the cost of its rise, scaled to 100%. "
    "It cannot see usage that no log here holds, as from the web, a phone or a machine that does not sync. "
    "That looks like a smaller limit, and another mix of models moves it too, so a fall does not show a cut."
)
_NO_PLAN = (
    "No plan is known: that takes a reading of an account's limits, or a fee. "
    "Run `burnline install claude` to get Claude's readings, or add a fee under [planFees] in config.toml."
)
_PRICES = "What a plan covers is at API prices; a subscription is not billed this way."
_MOST_ROWS = 14
_MOST_MARKS = 24
_BAR = 8
_WHOLE = Column("Whole window"), Column("", numeric=False, optional=True, picture=True, worth=1)


def view(result: Plans, now: int, zone: tzinfo) -> Document:
    document = [part for plan in result.accounts for part in _account(plan, now, zone)]
    if result.accounts:
        document += [Paragraph(f"{_PRICES} {words.exchange_rate()}".strip(), quiet=True)]
    if any(plan.windows for plan in result.accounts):
        document += [Paragraph(CAVEAT, quiet=True)]
    return [*(document or [Heading("Plan")]), *map(Paragraph, notes(result))]


def notes(result: Plans) -> list[str]:
    """Say why there is no plan to show, and which fees are for no account."""
    known = f" The accounts are {names(result.known_accounts)}." if result.known_accounts else ""
    found = []
    if result.unmatched_account is not None:
        found.append(f'No account is called "{names([result.unmatched_account])}".{known}')
    elif not result.accounts:
        found.append(_NO_PLAN)
    if result.unmatched_fees:
        found.append(f"In planFees, no account matches {names(result.unmatched_fees)}.{known}")
    return found


def _account(plan: Plan, now: int, zone: tzinfo) -> Iterator[Part]:
    yield Heading(f"{agent_name(plan.source, plan.account_label)} plan, {days_of(plan)}")
    yield from (Paragraph(" ".join(topic)) for topic in topics(plan, now, zone))
    if months := months_of(plan, now, zone):
        yield _months(months, plan.fee_usd)
    for minutes in sorted({window.window_minutes for window in plan.windows}):
        yield from _limit([window for window in plan.windows if window.window_minutes == minutes], zone)


def _months(months: Sequence[Month], fee: float | None) -> Table:
    most = max(month.covered_usd for month in months)
    has_billed = any(month.totals.billed_usd for month in months)

    def cells(month: Month) -> list[str]:
        return [
            f"{month.first:%Y-%m} {month.part}".strip(),
            covered([month.totals]),
            _bar(month.covered_usd, most),
            *([words.dollars(fee), share_of_fee(month, fee)] if fee else []),
            *([words.dollars(month.totals.billed_usd)] if has_billed else []),
        ]

    columns = [Column("Month", numeric=False), Column("Covered"), _WHOLE[1]]
    columns += [Column("Fee"), Column("Of the fee", optional=True)] if fee else []
    return Table([*columns, *([Column("Billed apart")] if has_billed else [])], [*map(cells, months)])


def _limit(windows: Sequence[PlanWindow], zone: tzinfo) -> Iterator[Part]:
    """Chart one limit's windows: a row for each if they are few, else a row for each week or month."""
    yield Heading(f"{length_name(windows[0].window_minutes).capitalize()} windows, in {zone} time", minor=True)
    if len(windows) <= _MOST_ROWS:
        yield _each_window(windows, zone)
        return
    is_short = windows[0].window_minutes * MINUTE <= DAY
    by_week = is_short and (windows[-1].resets_at - windows[0].resets_at).days < 7 * _MOST_ROWS
    yield _by_period(windows, "week" if by_week else "month", zone)
    yield Paragraph(
        "A mark is a window's peak, or the highest of a few, and █ a full one. A whole window is the row's median.",
        quiet=True,
    )


def _each_window(windows: Sequence[PlanWindow], zone: tzinfo) -> Table:
    most = max(window.whole_usd or 0 for window in windows)

    def cells(window: PlanWindow) -> list[str]:
        return [
            words.day_and_clock(window.resets_at, zone),
            words.percent(window.peak_percent) + ("" if window.has_reset else " so far"),
            words.meter(window.peak_percent / 100 if window.full_at else min(0.9, window.peak_percent / 100), _BAR),
            _waited([window]),
            cost_of(window),
            *_whole(window.whole_usd, most),
        ]

    peak = Column("Peak"), Column("", numeric=False, picture=True)
    columns = Column("Resets", numeric=False, picture=True), *peak, Column("Waited"), Column("Cost", optional=True)
    return _without_empty_columns([*columns, *_WHOLE], [*map(cells, windows)])


def _by_period(windows: Sequence[PlanWindow], unit: periods.Unit, zone: tzinfo) -> Table:
    def period(window: PlanWindow) -> str:
        first = periods.first_day(unit, window.resets_at.astimezone(zone).date())
        return f"{first:%Y-%m}" if unit == "month" else f"{first}"

    groups = {name: [*own] for name, own in groupby(windows, period)}
    wholes = {name: median([w.whole_usd for w in own if w.whole_usd] or [0]) for name, own in groups.items()}
    rows = [
        [
            name,
            _marks([window.peak_percent for window in own]),
            f"{sum(bool(window.full_at) for window in own)} of {len(own)}",
            _waited(own),
            *_whole(wholes[name], max(wholes.values())),
        ]
        for name, own in groups.items()
    ]
    pictures = (
        Column(title, numeric=False, picture=True) for title in ("Week of" if unit == "week" else "Month", "Peaks")
    )
    return _without_empty_columns([*pictures, Column("Full"), Column("Waited", optional=True), *_WHOLE], rows)


def _without_empty_columns(columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> Table:
    used = [number for number in range(len(columns)) if any(row[number] for row in rows)]
    return Table([columns[number] for number in used], [[row[number] for number in used] for row in rows])


def _marks(peaks: Sequence[float]) -> str:
    """Draw peaks on a scale of 0 to 100. The highest mark is kept for a full window."""
    step = math.ceil(len(peaks) / _MOST_MARKS)
    highest = (max(peaks[start : start + step]) for start in range(0, len(peaks), step))
    return "".join("▁▂▃▄▅▆▇█"[int(7 * min(peak, 100) / 100)] for peak in highest)


def _waited(windows: Sequence[PlanWindow]) -> str:
    minutes = sum(window.waited_minutes for window in windows)
    return words.duration(minutes * MINUTE) if any(window.full_at for window in windows) else ""


def _whole(usd: float | None, most: float) -> list[str]:
    return [words.about(usd), _bar(usd, most)] if usd else ["", ""]


def _bar(usd: float, most: float) -> str:
    return words.bar(usd / most, _BAR) if most else ""
