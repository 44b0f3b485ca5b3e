"""What one visit to the shared folder works with, to take in or to send."""

import time
from collections.abc import Callable
from pathlib import Path

from msgspec import Struct

from burnline.domain.model import Machine
from burnline.ledger.store import Connection, Store
from burnline.sync.folder import SharedFolder


def copies_of(store: Store) -> Path:
    """Give the folder with a copy of each file that a ledger has written, from which a vanished one is sent again."""
    return store.path.with_name("sent")


class Visit(Struct):
    db: Connection
    folder: SharedFolder
    machine: Machine  # this one, heard from now
    copies: Path
    deadline: float | None = None  # on the monotonic clock; then nothing waits for other writers either
    progress: Callable[[float], None] = lambda share: None

    @property
    def now(self) -> int:
        return self.machine.heard_at

    @property
    def is_brief(self) -> bool:
        return self.deadline is not None

    @property
    def is_over(self) -> bool:
        return self.deadline is not None and time.monotonic() > self.deadline
