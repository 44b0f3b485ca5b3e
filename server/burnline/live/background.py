"""Runs slow work on a thread of its own, so that it cannot hold up the status."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from burnline.service.facade import Service

T = TypeVar("T")
# Hands work back to the follower's thread.
Submit = Callable[[Callable[[Service], Any]], object]


def in_background(work: Callable[[], T]) -> Future[T]:
    """Start work on a new thread. Unlike an executor's, it does not keep the process alive."""

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    future: Future[T] = Future()
    future.set_running_or_notify_cancel()
    threading.Thread(target=run, daemon=True).start()
    return future
