"""The rules that turn what a log says into a number, a count, a time or a reading."""

import math
from datetime import UTC, datetime

from burnline.domain.model import COUNT_LIMIT, DAY, END_OF_TIME, MINUTE, SECOND, Reading

_EPOCH = datetime.fromtimestamp(0, UTC)
_NAIVE_EPOCH = _EPOCH.replace(tzinfo=None)
_YEAR_MINUTES = 366 * 24 * 60


def number(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        parsed = float(value)
    except (ValueError, OverflowError):
        return None
    return parsed if math.isfinite(parsed) else None


def count(value: object) -> int:
    parsed = number(value) or 0
    return int(parsed) if 0 < parsed < COUNT_LIMIT else 0


def cost(value: object) -> float:
    """A logged cost in dollars, where 0 stands for none."""
    parsed = number(value) or 0.0
    return parsed if 0 < parsed < COUNT_LIMIT else 0.0


def instant(value: datetime | str | float | None) -> int | None:
    """Read an ISO 8601 time (UTC unless it names a zone), epoch seconds or epoch milliseconds."""
    if type(value) is datetime:
        span = value - (_EPOCH if value.tzinfo else _NAIVE_EPOCH)  # quicker than `timestamp`
        whole = span.days * DAY + span.seconds * SECOND + (span.microseconds + 500) // 1000
        return whole if DAY < whole < END_OF_TIME else None
    if isinstance(value, str) and not value.isdigit():
        try:
            return instant(datetime.fromisoformat(value))
        except ValueError:
            return _respelled_instant(value)
    at = number(value) or 0
    if at < 1e11:  # as milliseconds this would be before 1974
        at *= SECOND
    return math.floor(at + 0.5) if DAY < at < END_OF_TIME else None


def _respelled_instant(text: str) -> int | None:
    tidy = text.strip().upper().replace("/", "-").replace(" UTC", "Z").replace(" GMT", "Z")
    return instant(tidy) if tidy != text else instant(number(text))


def readings(
    source: str,
    root: str,
    model: str | None,
    window_minutes: int,
    used_percent: float | None,
    resets_at: int | None,
    observed_at: int | None,
    reporter: str = "",
) -> list[Reading]:
    """The reading, or nothing if a part is missing or it cannot be true. The reset is kept to the second."""
    if used_percent is None or resets_at is None or observed_at is None or not 0 < window_minutes <= _YEAR_MINUTES:
        return []
    if not 0 <= used_percent <= 1000 or not 0 < resets_at - observed_at <= window_minutes * MINUTE + DAY:
        return []
    resets_at -= resets_at % SECOND
    return [Reading(source, root, model, window_minutes, used_percent, resets_at, observed_at, reporter)]
