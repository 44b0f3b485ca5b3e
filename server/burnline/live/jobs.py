"""Queues the work that other threads hand to the thread that owns the service."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any, TypeVar

from burnline.service.facade import Service

T = TypeVar("T")
_Job = tuple[Callable[[Service], Any], Future[Any]]


class Jobs:
    def __init__(self) -> None:
        self._waiting: deque[_Job] = deque()

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, work: Callable[[Service], T]) -> Future[T]:
        future: Future[T] = Future()
        self._waiting.append((work, future))
        return future

    def run(self, service: Service, count: int) -> None:
        for work, future in self._take(count):
            try:
                future.set_result(work(service))
            except Exception as error:
                future.set_exception(error)

    def fail(self, error: Exception) -> None:
        for _, future in self._take(len(self)):
            future.set_exception(error)

    def _take(self, count: int) -> Iterator[_Job]:
        """Take the oldest jobs, without those that were cancelled."""
        for _ in range(count):
            if not self._waiting:  # a job that set off an index has run the others meanwhile
                return
            work, future = self._waiting.popleft()
            if future.set_running_or_notify_cancel():
                yield work, future
