"""Tells a clock that has jumped, or a machine that has slept, from work that took long."""

import time
from collections.abc import Callable

from burnline.domain.model import SECOND

_JUMP = 30 * SECOND


class ClockWatch:
    """Compares the wall clock with what the last round of work leads it to expect.

    Only the work is timed by the steady clock, since on Windows that clock runs on during sleep.
    """

    def __init__(self, clock: Callable[[], int]) -> None:
        self._clock = clock
        self._expected, self._working_since = clock(), time.monotonic()

    def has_jumped(self) -> bool:
        """Tell whether the clock has jumped since the last round of work. Ask it when a round begins."""
        expected, self._expected, self._working_since = self._expected, self._clock(), time.monotonic()
        return abs(self._expected - expected) > _JUMP

    def note_end_of_work(self) -> None:
        self._expected += round((time.monotonic() - self._working_since) * SECOND)
