"""Days, weeks and months in a time zone."""

import os
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from burnline.model import SECOND, to_instant

Unit = Literal["day", "week", "month"]


def named_zone(name: str) -> ZoneInfo:
    """Find an IANA zone in any letter case, or raise ValueError."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        for known in available_timezones():
            if known.lower() == name.strip().lower():
                return ZoneInfo(known)
    raise ValueError(f"{name!r} is not a time zone; use a name such as Europe/Rome")


def system_zone() -> tzinfo:
    try:
        if name := os.environ.get("TZ", "").lstrip(":"):
            return ZoneInfo(name)
        import tzlocal

        return tzlocal.reload_localzone()
    except (LookupError, ValueError, OSError):
        return datetime.now().astimezone().tzinfo or UTC


def local_date(at: int, zone: tzinfo) -> date:
    return datetime.fromtimestamp(at // SECOND, zone).date()


def midnight(day: date, zone: tzinfo) -> int:
    return to_instant(datetime.combine(day, time(), zone))


def first_day(unit: Unit, day: date) -> date:
    if unit == "week":
        return day - timedelta(days=day.weekday())
    return day.replace(day=1) if unit == "month" else day


def period_of(unit: Unit, at: int, zone: tzinfo) -> tuple[str, int, int]:
    """The key, start and end of the period that holds a time."""
    first = first_day(unit, local_date(at, zone))
    following = first_day(unit, first + timedelta(days={"day": 1, "week": 7, "month": 31}[unit]))
    key = first.isoformat()
    return key[:7] if unit == "month" else key, midnight(first, zone), midnight(following, zone)
