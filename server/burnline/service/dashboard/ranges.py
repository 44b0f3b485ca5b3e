"""The dates of the dashboard's ranges, and the bars that a chart of some dates has."""

from collections.abc import Iterator
from datetime import date, timedelta

from burnline.domain import periods
from burnline.domain.periods import Unit
from burnline.params import PageParams, Range

_DAY = timedelta(days=1)
_MOST_DAYS, _MOST_WEEKS = 62, 40
_LEAST_SPAN = timedelta(days=29)
_FAR = timedelta(days=5 * 365)


def chosen(place: PageParams, today: date) -> tuple[date | None, date | None]:
    """Give a page's first and last day. Its own dates come before its range."""
    return (place.since, place.until) if place.since or place.until else dates_of(place.range, today)


def dates_of(name: Range, today: date) -> tuple[date | None, date | None]:
    """Give a range's first and last day. All time has neither."""
    if name == "all":
        return None, None
    if name == "lastMonth":
        return dates_of("month", today.replace(day=1) - _DAY)
    unit: Unit = "day" if name == "today" else name
    return periods.first_day(unit, today), _last_day(unit, today)


def closed(since: date | None, until: date | None, used: tuple[date, date], today: date) -> tuple[date, date]:
    """Give the first and last day to chart. An end that is open, or years from any use, goes by the days of use."""
    first_used, last_used = used
    if not until or until - last_used > _FAR:
        until = max(today, last_used) if today - last_used <= _LEAST_SPAN else last_used
    if not since or first_used - since > _FAR:
        since = min(first_used, until - _LEAST_SPAN)
    return since, until


def unit_for(first: date, last: date) -> Unit:
    days = (last - first).days + 1
    return "day" if days <= _MOST_DAYS else "week" if days <= 7 * _MOST_WEEKS else "month"


def parts(unit: Unit, first: date, last: date) -> Iterator[tuple[date, date]]:
    """Yield the first and last day of each calendar unit, as far as it lies within the dates."""
    while first <= last:
        end = min(last, _last_day(unit, first))
        yield first, end
        first = end + _DAY


def _last_day(unit: Unit, day: date) -> date:
    if unit == "month":
        return periods.last_of_month(day)
    return periods.first_day(unit, day) + timedelta(days=6) if unit == "week" else day
