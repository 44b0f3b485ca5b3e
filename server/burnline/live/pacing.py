"""Repeats a check as often as its own cost allows."""

import time
from collections.abc import Callable

_PAUSE = 2000  # times the check's duration, which caps its share of a core
_LONGEST_PAUSE_SECONDS = 20.0


class PacedCheck:
    def __init__(self, check: Callable[[], bool | None]) -> None:
        self._check, self._due_at = check, 0.0

    def __call__(self) -> bool:
        """The check's answer, or False while it is not due."""
        if time.monotonic() < self._due_at:
            return False
        started = time.thread_time()
        answer = self._check()
        self._due_at = time.monotonic() + min(_PAUSE * (time.thread_time() - started), _LONGEST_PAUSE_SECONDS)
        return bool(answer)
