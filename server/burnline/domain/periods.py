"""Days, weeks and months in a time zone."""

from datetime import date, datetime, time, timedelta, tzinfo
from typing import Literal

from burnline.domain.model import SECOND, to_instant

Unit = Literal["day", "week", "month"]


def local_date(at: int, zone: tzinfo) -> date:
    return datetime.fromtimestamp(at // SECOND, zone).date()


def midnight(day: date, zone: tzinfo) -> int:
    return to_instant(datetime.combine(day, time(), zone))


def first_day(unit: Unit, day: date) -> date:
    if unit == "week":
        return day - timedelta(days=day.weekday())
    return day.replace(day=1) if unit == "month" else day


def last_of_month(day: date) -> date:
    return first_day("month", day.replace(day=28) + timedelta(days=4)) - timedelta(days=1)


def period_of(unit: Unit, at: int, zone: tzinfo) -> tuple[str, int, int]:
    """The key, start and end of the period that holds a time."""
    first = first_day(unit, local_date(at, zone))
    following = first_day(unit, first + timedelta(days={"day": 1, "week": 7, "month": 31}[unit]))
    key = first.isoformat()
    return key[:7] if unit == "month" else key, midnight(first, zone), midnight(following, zone)
