"""Stands between the event loop and the follower, so that the loop never waits on the disk."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from burnline.live.follower import Follower
from burnline.service import Service

log = logging.getLogger(__name__)
_T = TypeVar("_T")


class FollowerLink:
    """Makes the follower, and passes on the editor's messages in their order, on a thread of its own.

    Making it reads the config and finds the roots, and checking a request's parameters can read a time zone. The
    follower's own thread would not do for the checks, since a refusal would then wait for the index.
    """

    def __init__(self, make: Callable[[], Follower]) -> None:
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="burnline-link")
        self._made = self._thread.submit(make)

    @property
    def follower(self) -> Follower | None:
        """Give the follower once it is made, without waiting."""
        return self._made.result() if self._made.done() and not self._made.exception() else None

    def tell(self, step: Callable[[Follower], object]) -> None:
        """Pass on a notification, which has no reply to carry a failure."""
        self._thread.submit(self._take, step).add_done_callback(_log_failure)

    async def call(self, step: Callable[[Follower], _T]) -> _T:
        """Take a step on the link's thread. A slow one holds up all later messages."""
        return await asyncio.wrap_future(self._thread.submit(self._take, step))

    async def run(self, job: Callable[[Service], _T], *, urgent: bool = False) -> _T:
        """Run a job on the follower's thread."""
        return await asyncio.wrap_future(await self.call(lambda follower: follower.submit(job, urgent=urgent)))

    def _take(self, step: Callable[[Follower], _T]) -> _T:
        follower = self._made.result()
        if follower.ident is None:  # not before the first message, since it may send nothing during `initialize`
            follower.start()
        return step(follower)


def _log_failure(taken: Future[Any]) -> None:
    if error := taken.exception():
        log.error("A notification was not taken in.", exc_info=error)
