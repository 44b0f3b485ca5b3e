"""Asks the disk without depending on it: a call into a network mount that has gone away can take for ever."""

from collections.abc import Callable, Hashable
from threading import Thread
from typing import Any, TypeVar

T = TypeVar("T")

_SECONDS_WHILE_STUCK = 0.25  # one dead mount can hold many projects
_seconds = 2.0
_late: dict[Hashable, "_Call"] = {}


class _Call(Thread):
    def __init__(self, work: Callable[[], Any]) -> None:
        super().__init__(name="burnline-disk", daemon=True)
        self._work = work
        self._result: Any = None
        self._error: Exception | None = None

    def run(self) -> None:
        try:
            self._result = self._work()
        except Exception as error:
            self._error = error

    def outcome(self) -> Any:
        if self._error:
            raise self._error
        return self._result


def hurry(seconds: float) -> None:
    """For a process that must answer at once."""
    global _seconds
    _seconds = seconds


def patiently(question: Hashable, work: Callable[[], T]) -> T | None:
    """None if it takes too long. The work goes on, and its result is the answer when the question is asked again."""
    if not (call := _late.pop(question, None)):
        is_stuck = any(other.is_alive() for other in list(_late.values()))
        call = _Call(work)
        call.start()
        call.join(min(_seconds, _SECONDS_WHILE_STUCK) if is_stuck else _seconds)
    if call.is_alive():
        _late[question] = call
        return None
    result: T = call.outcome()
    return result
