"""Released in `burnline.render.dashboard.charts`."""

from collections.abc import Callable, Mapping
from datetime import date

from burnline.domain.sums import Tally
from burnline.render.breakdown import Trend
from burnline.render.dashboard.charts import Chart, over_time


def daily(days: Mapping[date, Mapping[str, Tally]], link: Callable[[date], str] = lambda day: "") -> Chart:
    trend = Trend({day: {**models} for day, models in days.items()}, "day", max(days))
    return over_time(trend, lambda first, last: link(first))
