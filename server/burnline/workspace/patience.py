"""Asks the disk without depending on it: a call into a network mount that has gone away can take for ever."""

from collections.abc import Callable, Hashable
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, TypeVar, cast

T = TypeVar("T")

_SECONDS_WHILE_STUCK = 0.25  # one dead mount can hold many projects
_seconds = 2.0
_late: dict[Hashable, "_Helper"] = {}
_free: list["_Helper"] = []


class _Helper(Thread):
    """Takes one call after another, since starting a thread costs more than most calls."""

    def __init__(self) -> None:
        super().__init__(name="burnline-disk", daemon=True)
        self.calls: SimpleQueue[Callable[[], Any]] = SimpleQueue()
        self.outcomes: SimpleQueue[tuple[Any, Exception | None]] = SimpleQueue()
        self.start()

    def run(self) -> None:
        while True:
            try:
                self.outcomes.put((self.calls.get()(), None))
            except Exception as error:
                self.outcomes.put((None, error))


def hurry(seconds: float) -> None:
    """Shorten the wait, for a process that must answer at once."""
    global _seconds
    _seconds = seconds


def patiently(question: Hashable, work: Callable[[], T]) -> T | None:
    """Do some work, or give None if it takes too long. It goes on, and answers the question when that is next asked."""
    seconds = 0.0
    if not (helper := _late.pop(question, None)):
        is_stuck = any(other.outcomes.empty() for other in list(_late.values()))
        seconds = min(_seconds, _SECONDS_WHILE_STUCK) if is_stuck else _seconds
        helper = _free_helper()
        helper.calls.put(work)
    try:
        result, error = helper.outcomes.get(timeout=seconds)
    except Empty:
        _late[question] = helper
        return None
    _free.append(helper)
    if error:
        raise error
    return cast(T, result)


def _free_helper() -> _Helper:
    try:
        return _free.pop()
    except IndexError:
        return _Helper()
