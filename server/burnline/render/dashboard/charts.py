"""The geometry of the charts. Positions are percentages, so a chart fits any width and its text keeps its size."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta, tzinfo
from itertools import pairwise

from msgspec import Struct

from burnline.domain.model import DAY, HOUR, MINUTE, to_datetime, to_instant
from burnline.domain.sums import Tally
from burnline.render import currency, words
from burnline.render.breakdown import Course, Trend
from burnline.render.causes import MISS_NAMES
from burnline.render.limits import owner_name
from burnline.render.models import shown_names
from burnline.results import Block, Totals

COLOURS = 9  # of the palette in style.css; the next one is grey, for all the others
_OTHER = "other models"
_BAR_SHARE = 0.76
_LEAST_COLUMNS = 8
_MOST_TICKS = 7


class Tick(Struct):
    at: float
    text: str
    minor: bool = False  # hidden in a narrow pane


class Bar(Struct):
    x: float
    y: float
    width: float
    height: float
    colour: int | None  # None is an invisible area that only holds a hover text
    hover: str
    link: str = ""


class Mark(Struct):
    x: float
    kind: str
    hover: str


class Chart(Struct):
    y_ticks: list[Tick]
    x_ticks: list[Tick]
    bars: list[Bar]
    legend: list[tuple[int, str]] = []
    line: list[tuple[float, float]] = []
    forecast: list[tuple[float, float]] = []
    marks: list[Mark] = []


class Share(Struct):
    name: str
    width: float
    figure: str
    detail: str
    link: str = ""
    hover: str = ""  # where it says more than the name
    percent: str = ""  # of the whole


class Column(Struct):
    """One bar of a chart whose bars stand side by side."""

    day: date
    height: float
    colour: int
    hover: str
    link: str = ""


def shares(rows: Sequence[tuple[str, float, str, str]], whole: float | None = None) -> list[Share]:
    """From rows of a name, an amount, that amount as text, and a detail. With no whole, the largest fills its bar."""
    full = whole or max((amount for _, amount, _, _ in rows), default=0) or 1
    return [
        Share(name, 100 * amount / full, figure, detail, percent=words.share(amount, whole) if amount and whole else "")
        for name, amount, figure, detail in rows
    ]


def _with_spellings_merged(days: Mapping[date, Mapping[str, Tally]]) -> dict[date, dict[str, Tally]]:
    names = shown_names(model for models in days.values() for model in models)
    return {
        day: Tally.by_key((names.get(model, model), tally) for model, tally in models.items())
        for day, models in days.items()
    }


def _model_colours(days: Mapping[date, Mapping[str, Tally]]) -> dict[str, int]:
    costs: dict[str, float] = {}
    for models in days.values():
        for model, tally in models.items():
            costs[model] = costs.get(model, 0) + tally.cost
    ranked = sorted((model for model in costs if costs[model]), key=lambda model: -costs[model])
    return {model: min(rank, COLOURS) for rank, model in enumerate(ranked)}


def over_time(trend: Trend, link: Callable[[date, date], str]) -> Chart:
    """Draw a bar for each day, week or month, stacked by model. `link` is given its first and last day."""
    sums = _with_spellings_merged(trend.sums)
    colours = _model_colours(sums)
    totals = [Totals.of(Tally.sum(models.values())) for models in sums.values()]
    lasts = [*(first - timedelta(days=1) for first in [*sums][1:]), trend.last_day]
    top, y_ticks = cost_axis(max(total.cost_usd for total in totals))
    bars, width = [], 100 / len(sums)
    for position, ((first, models), last, total) in enumerate(zip(sums.items(), lasts, totals, strict=True)):
        summary = f"{f'{first:%a} {first}' if first == last else f'{first} to {last}'}: {words.cost(total)}"
        target = link(first, last) if total.requests else ""
        bars.append(Bar(position * width, 0.0, width, 100.0, None, summary, target))
        y = 100.0
        for model in (model for model in colours if model in models):
            height = 100 * models[model].cost / top
            y -= height
            hover = f"{summary} · {model}: {words.cost(Totals.of(models[model]))}"
            bars.append(_centred(position, width, y, height, colours[model], hover, target))
    names = [f"{first:%b %Y}" if trend.unit == "month" else words.month_and_day(first) for first in sums]
    legend = {colour: _OTHER if colour == COLOURS else model for model, colour in colours.items()}
    return Chart(y_ticks, _ticks_below(names, width), bars, [*legend.items()])


def recent_blocks(blocks: Sequence[Block], zone: tzinfo, link: Callable[[Block], str] = lambda block: "") -> Chart:
    top, y_ticks = cost_axis(max((block.cost_usd for block in blocks), default=0))
    colours = {owner: min(n, COLOURS) for n, owner in enumerate(sorted({owner_name(block) for block in blocks}))}

    def column(block: Block) -> Column:
        window = f"{words.day_and_clock(block.start, zone)}–{words.clock(block.end, zone)} ({block.basis})"
        hover = f"{owner_name(block)} {window}: {words.cost(block)}, {words.tokens(block.tokens.total)} tokens"
        day = block.start.astimezone(zone).date()
        return Column(day, 100 * block.cost_usd / top, colours[owner_name(block)], hover, link(block))

    return columns([*map(column, blocks)], y_ticks, [(colour, owner) for owner, colour in colours.items()])


def columns(found: Sequence[Column], y_ticks: list[Tick], legend: list[tuple[int, str]]) -> Chart:
    bars, width = [], 100 / max(len(found), _LEAST_COLUMNS)
    for position, each in enumerate(found):
        bars.append(Bar(position * width, 0.0, width, 100.0, None, each.hover, each.link))
        bars.append(_centred(position, width, 100 - each.height, each.height, each.colour, each.hover, each.link))
    return Chart(y_ticks, _ticks_below([words.month_and_day(each.day) for each in found], width), bars, legend)


def _ticks_below(names: Sequence[str], width: float) -> list[Tick]:
    """Name a few of the bars, from the first on."""
    step = math.ceil(len(names) / _MOST_TICKS) or 1
    return [Tick((n + 0.5) * width, names[n], minor=n % (2 * step) != 0) for n in range(0, len(names), step)]


def block_spend(block: Block, steps: Sequence[tuple[int, float]], now: int, zone: tzinfo) -> Chart:
    """`steps` are times up to now, each with the dollars spent by then."""
    start, end = to_instant(block.start), to_instant(block.end)
    last_at, last_usd = _forecast_end(block, now)
    top, y_ticks = cost_axis(last_usd)

    def point(at: int, usd: float) -> tuple[float, float]:
        return 100 * (min(max(at, start), end) - start) / (end - start), 100 - 100 * usd / top

    chart = Chart(y_ticks, [], [], line=[point(start, 0), *(point(at, usd) for at, usd in steps)])
    for (left, _), (right, _), (at, usd) in zip(chart.line, chart.line[1:], steps, strict=False):
        hover = f"{words.clock(to_datetime(at), zone)}: {words.dollars(usd)}"
        chart.bars.append(Bar(left, 0.0, right - left, 100.0, None, hover))
    if block.forecast:
        chart.forecast = [point(now, block.cost_usd), point(last_at, last_usd)]
        left, hover = chart.forecast[0][0], f"{words.clock(to_datetime(last_at), zone)}: {words.about(last_usd)}"
        chart.bars.append(Bar(left, 0.0, 100 - left, 100.0, None, f"{hover}, a forecast"))
    chart.x_ticks = [Tick(point(at, 0)[0], words.clock(to_datetime(at), zone)) for at in range(start, end + 1, HOUR)]
    return chart


def _forecast_end(block: Block, now: int) -> tuple[int, float]:
    """The time and cost at the block's end, or where its limit fills."""
    end, forecast, rate = to_instant(block.end), block.forecast, block.burn_rate
    if not forecast:
        return end, block.cost_usd
    if forecast.cost_when_full_usd is None or not rate or not rate.usd_per_hour:
        return end, forecast.cost_usd
    minutes = round(60 * (forecast.cost_when_full_usd - block.cost_usd) / rate.usd_per_hour)
    return min(end, now + max(1, minutes) * MINUTE), forecast.cost_when_full_usd


def session_course(course: Course, zone: tzinfo) -> tuple[Chart | None, Chart]:
    """The context, if it is known, and the dollars spent, on one axis of time."""
    start = course.steps[0].at
    length = max(course.steps[-1].at - start, 4 * MINUTE)  # or ticks would share a minute

    def x(at: int) -> float:
        return 100 * min(max(at - start, 0), length) / length

    def time(at: int) -> str:
        return f"{to_datetime(at).astimezone(zone):{'%H:%M' if length < DAY else '%b %d %H:%M'}}"

    marks = [Mark(x(at), "compaction", f"{time(at)}: compaction") for at in course.compactions]
    for miss in course.misses:
        extra = "unpriced" if miss.extra_usd is None else f"{words.dollars(miss.extra_usd)} extra"
        marks.append(Mark(x(miss.at), "miss", f"{time(miss.at)}: cache miss {MISS_NAMES[miss.cause]}, {extra}"))
    x_ticks = [Tick(25.0 * n, time(start + n * length // 4), minor=n % 2 == 1) for n in range(5)]

    def chart(values: Sequence[tuple[int, float]], top: float, y_ticks: list[Tick]) -> Chart:
        points = [(x(at), 100 - 100 * value / top) for at, value in values]
        corners = (corner for (_, y), point in pairwise([(0.0, 100.0), *points]) for corner in ((point[0], y), point))
        return Chart(y_ticks, x_ticks, [], line=[*corners], marks=marks)

    sizes = [(step.at, step.context) for step in course.steps if step.context]
    spent = chart([(step.at, step.spent) for step in course.steps], *cost_axis(course.steps[-1].spent))
    if not sizes:
        return None, spent
    return chart(sizes, *_token_axis(max(size for _, size in sizes))), spent


def _centred(position: int, width: float, y: float, height: float, colour: int, hover: str, link: str) -> Bar:
    return Bar((position + (1 - _BAR_SHARE) / 2) * width, y, _BAR_SHARE * width, height, colour, hover, link)


def cost_axis(highest_usd: float) -> tuple[float, list[Tick]]:
    """Give a top for the axis in dollars, and ticks that are round in the user's currency."""
    top, labels = words.money_ticks(highest_usd)
    return top, _ticks_beside(labels)


def longest_label() -> int:
    """Count the characters that an axis needs room for. All charts leave as much, so that they line up."""
    return max(len(currency.written(9999, 0)), len(currency.written(0)))


def percent_axis() -> list[Tick]:
    return _ticks_beside([words.percent(level) for level in range(0, 101, 25)])


def _token_axis(highest: int) -> tuple[float, list[Tick]]:
    magnitude = 10 ** (len(str(highest // 4)) - 1)
    step = next(magnitude * factor for factor in (1, 2, 5, 10) if 4 * magnitude * factor >= highest)
    count = math.ceil(highest / step)
    return count * step, _ticks_beside([words.tokens(number * step) for number in range(count + 1)])


def _ticks_beside(labels: Sequence[str]) -> list[Tick]:
    return [Tick(100 - 100 * number / (len(labels) - 1), text) for number, text in enumerate(labels)]
