"""A lock between processes, which the system frees when its holder dies.

It is an exclusive transaction on an empty database: as portable as a locking library, and already loaded.
"""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from burnline.ledger.connection import is_busy

_POLL_SECONDS = 0.1


@contextmanager
def exclusive(path: Path, while_waiting: Callable[[], None] = lambda: None) -> Iterator[bool]:
    """Hold the lock, and tell whether that meant waiting. Where none can be made, as on a read-only disk, go on."""
    try:
        db = sqlite3.connect(path, timeout=_POLL_SECONDS, isolation_level=None)
    except sqlite3.Error:
        yield False
        return
    with closing(db):
        waited = False
        while _is_held_by_another(db):
            waited = True
            while_waiting()
        yield waited


@contextmanager
def if_free(path: Path, seconds: float = 0.0) -> Iterator[bool]:
    """Hold the lock if it is free within some time, and tell whether it was. Where none can be made, go on."""
    try:
        db = sqlite3.connect(path, timeout=seconds, isolation_level=None)
    except sqlite3.Error:
        yield True
        return
    with closing(db):
        yield not _is_held_by_another(db)


def is_taken(path: Path) -> bool:
    with if_free(path) as is_free:
        return not is_free


def _is_held_by_another(db: sqlite3.Connection) -> bool:
    try:
        db.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        return is_busy(error)
    return False
