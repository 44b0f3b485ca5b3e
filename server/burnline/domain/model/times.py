"""Times, which are whole milliseconds since the epoch."""

from datetime import UTC, datetime

SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
END_OF_TIME = 2_300_000 * DAY  # in the year 8267: far enough from 9999 for any date arithmetic
CLOCK_SKEW = 5 * MINUTE  # what lies further in the future waits for its time


def to_datetime(at: int) -> datetime:
    return datetime.fromtimestamp(at / SECOND, UTC)


def to_instant(moment: datetime) -> int:
    return round(moment.timestamp() * SECOND)
