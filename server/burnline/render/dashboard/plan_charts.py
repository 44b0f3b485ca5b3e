"""The geometry of the charts of a plan's windows: how full each got, and what a whole one held."""

from collections.abc import Sequence
from datetime import tzinfo
from typing import NamedTuple

from burnline.render import words
from burnline.render.dashboard.charts import Chart, Column, columns, cost_axis, percent_axis
from burnline.render.documents.plan_verdict import cost_of, length_name
from burnline.results.plans import Plan, PlanWindow

_ROOM, _FULL, _OPEN, _ESTIMATE = 0, 5, 4, 2  # colours of the palette
_LEGEND = {_ROOM: "Had room", _FULL: "Was full", _OPEN: "Still open"}


class Windows(NamedTuple):
    """Those of one length."""

    name: str
    peaks: Chart
    wholes: Chart | None


def of_plan(plan: Plan, zone: tzinfo) -> list[Windows]:
    found = []
    for minutes in sorted({window.window_minutes for window in plan.windows}):
        windows = [window for window in plan.windows if window.window_minutes == minutes]
        found.append(Windows(length_name(minutes), _peaks(windows, zone), _wholes(windows, zone)))
    return found


def _peaks(windows: Sequence[PlanWindow], zone: tzinfo) -> Chart:
    def colour(window: PlanWindow) -> int:
        return _FULL if window.full_at else _ROOM if window.has_reset else _OPEN

    def column(window: PlanWindow) -> Column:
        full = f", full at {words.day_and_clock(window.full_at, zone)}" if window.full_at else ""
        figures = f"{words.percent(window.peak_percent)}{full}, {cost_of(window)}"
        return _column(window, min(window.peak_percent, 100.0), colour(window), figures, zone)

    used = {*map(colour, windows)}
    return columns([*map(column, windows)], percent_axis(), [entry for entry in _LEGEND.items() if entry[0] in used])


def _wholes(windows: Sequence[PlanWindow], zone: tzinfo) -> Chart | None:
    """A window with no estimate keeps its place, so that it stands below its peak."""
    if not (highest := max(window.whole_usd or 0 for window in windows)):
        return None
    top, y_ticks = cost_axis(highest)

    def column(window: PlanWindow) -> Column:
        figure = "no estimate" if window.whole_usd is None else words.about(window.whole_usd)
        return _column(window, 100 * (window.whole_usd or 0) / top, _ESTIMATE, figure, zone)

    return columns([*map(column, windows)], y_ticks, [])


def _column(window: PlanWindow, height: float, colour: int, figures: str, zone: tzinfo) -> Column:
    hover = f"Until {words.day_and_clock(window.resets_at, zone)}: {figures}"
    return Column(window.resets_at.astimezone(zone).date(), height, colour, hover)
