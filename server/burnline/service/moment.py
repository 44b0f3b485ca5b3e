"""The time of a query, as the user sees it."""

import time
from datetime import tzinfo

from msgspec import Struct


class Moment(Struct, frozen=True):
    now: int
    zone: tzinfo
    manual_start: int | None


def wall_clock() -> int:
    return time.time_ns() // 1_000_000
