"""A follower with a terminal for an editor, for the commands that stay live."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import TypeVar

from burnline.cli.startup import current_folder
from burnline.live.follower import Follower
from burnline.params import StatusParams
from burnline.render.writers.document import Document, Paragraph
from burnline.results import Severity, Status
from burnline.service import Service
from burnline.system import signals

T = TypeVar("T")

TICK_SECONDS = 0.25  # how soon a new status or size of the terminal is drawn
_NOTES = 3


class Feed:
    """Hears a follower on that one's thread, and hands its news to the command's."""

    def __init__(self, params: StatusParams) -> None:
        self._statuses: SimpleQueue[Status] = SimpleQueue()
        self._notes: list[str] = []
        flags = {"timezone": params.timezone, "blockStart": params.block_start}
        self.follower = Follower(self, [params.folder] if params.folder else current_folder(), flags, alerts=False)

    def statuses(self) -> Iterator[Status]:
        """Yield each status as it comes, for ever."""
        while True:
            try:
                status = self._statuses.get(timeout=TICK_SECONDS)  # on Windows, no signal ends a wait
            except Empty:
                continue
            yield status

    def newest(self) -> Status | None:
        """Take the last status that has come since the previous call."""
        status = None
        while not self._statuses.empty():
            status = self._statuses.get()
        return status

    def notes(self) -> Document:
        return [*map(Paragraph, self._notes[-_NOTES:])]

    def ask(self, question: Callable[[Service], T]) -> T:
        return self.follower.submit(question, urgent=True).result()

    def status_changed(self, status: Status) -> None:
        self._statuses.put(status)

    def announce(self, severity: Severity, message: str) -> None:
        self._notes.append(message)

    def index_progressed(self, share: float | None) -> None:
        """The status itself says that it is indexing."""

    def settings_changed(self) -> None:
        """A setting that shows here changes the status."""


@contextmanager
def following(params: StatusParams) -> Iterator[Feed]:
    gc.enable()
    feed = Feed(params)
    try:
        feed.follower.start()
        yield feed
    finally:
        feed.follower.stop()
        if feed.follower.is_alive():
            feed.follower.join(signals.GRACE_SECONDS)
