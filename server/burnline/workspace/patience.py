"""Asks the disk without depending on it: a call into a network mount that has gone away can take for ever."""

import time
from collections.abc import Callable, Hashable
from queue import Empty, SimpleQueue
from threading import Thread, current_thread
from typing import Any, TypeVar, cast

T = TypeVar("T")

_SECONDS_WHILE_STUCK = 0.25  # one dead mount can hold many projects
_seconds = 2.0
_is_hurried = False
_has_run_out = False
_late: dict[Hashable, "_Helper"] = {}
_free: list["_Helper"] = []


class _Helper(Thread):
    """Takes one call after another, since starting a thread costs more than most calls."""

    def __init__(self) -> None:
        super().__init__(name="burnline-disk", daemon=True)
        self.calls: SimpleQueue[Callable[[], Any]] = SimpleQueue()
        self.outcomes: SimpleQueue[tuple[Any, Exception | None]] = SimpleQueue()
        self.deadline = 0.0
        self.start()

    def run(self) -> None:
        while True:
            try:
                self.outcomes.put((self.calls.get()(), None))
            except Exception as error:
                self.outcomes.put((None, error))

    def outcome(self) -> tuple[Any, Exception | None] | None:
        """Wait for the call to end, up to a deadline that the call itself can put off."""
        while True:
            try:
                return self.outcomes.get(timeout=max(0.0, self.deadline - time.monotonic()))
            except Empty:
                if time.monotonic() >= self.deadline:
                    return None


def hurry(seconds: float) -> None:
    """Shorten the wait, for a process that must answer at once. It does not wait for work that advances either."""
    global _seconds, _is_hurried
    _seconds, _is_hurried = seconds, True


def is_hurried() -> bool:
    return _is_hurried


def has_run_out() -> bool:
    """Tell whether any work of this process has stalled."""
    return _has_run_out


def advance(next_step_seconds: float = 0.0) -> None:
    """Tell whoever waits for this work that it has made a step, so that the wait starts anew."""
    if not _is_hurried and isinstance(helper := current_thread(), _Helper):
        helper.deadline = time.monotonic() + _seconds + next_step_seconds


def patiently(question: Hashable, work: Callable[[], T]) -> T | None:
    """Do some work, or give None if it stalls.

    Its late result is dropped, since the disk may have changed by then. Until it ends, the question gets None.
    """
    global _has_run_out
    if late := _late.pop(question, None):
        if not late.outcome():
            _late[question] = late
            return None
        _free.append(late)
    is_stuck = any(other.outcomes.empty() for other in list(_late.values()))
    helper = _free_helper()
    helper.deadline = time.monotonic() + (min(_seconds, _SECONDS_WHILE_STUCK) if is_stuck else _seconds)
    helper.calls.put(work)
    if not (outcome := helper.outcome()):
        _late[question], _has_run_out = helper, True
        return None
    result, error = outcome
    _free.append(helper)
    if error:
        raise error
    return cast(T, result)


def _free_helper() -> _Helper:
    try:
        return _free.pop()
    except IndexError:
        return _Helper()
