"""The geometry of the chart of one limit: how it has filled in its window, and how it will go on."""

from collections.abc import Sequence
from datetime import tzinfo

from burnline.domain.model import MINUTE, to_datetime, to_instant
from burnline.render import limits, words
from burnline.render.dashboard.charts import Bar, Chart, Tick, percent_axis
from burnline.results import Limit

_PARTS = 7  # of the time axis: a week's days


def limit_chart(limit: Limit, steps: Sequence[tuple[int, float]], now: int, zone: tzinfo) -> Chart:
    """Draw a limit's window. `steps` are the times of its readings, oldest first, each with its percentage."""
    end, length = to_instant(limit.resets_at), limit.window_minutes * MINUTE
    start = end - length

    def point(at: int, percent: float) -> tuple[float, float]:
        return 100 * min(max(at - start, 0), length) / length, 100.0 - min(percent, 100)

    times = [start + length * part // _PARTS for part in range(_PARTS + 1)]
    x_ticks = [
        Tick(point(at, 0)[0], f"{to_datetime(at).astimezone(zone):%b %d}", minor=part % 2 == 1)
        for part, at in enumerate(times)
    ]
    line = [point(start, 0), *(point(*step) for step in steps), point(now, limits.fullness(limit))]
    chart = Chart(percent_axis(), x_ticks, [], line=line)
    for (left, _), (right, _), (at, percent) in zip(line, line[1:], steps, strict=False):
        hover = f"{words.day_and_clock(to_datetime(at), zone)}: {words.percent(percent)}"
        chart.bars.append(Bar(left, 0.0, right - left, 100.0, None, hover))
    if limit.lead and limit.lead.percent_at_reset is not None:
        until = to_instant(limit.hits_at) if limit.hits_at else end
        chart.forecast = [line[-1], point(until, limit.lead.percent_at_reset)]
    return chart
