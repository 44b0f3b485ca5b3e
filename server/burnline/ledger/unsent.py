"""Notes which facts are new or have changed since they were last sent to the shared folder.

Triggers do most of that, so that no way of writing can forget it. A ledger has none until its first sync.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

Key = int | str
_ROWS_IN_A_NOTE = 1000
_TRIGGERS = "SELECT name FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'unsent_*'"


class Notes(NamedTuple):
    keys: list[dict[str, set[Key]]]  # in groups, and by table
    last: int  # the id of the last one
    has_more: bool


def is_watched(db: sqlite3.Connection) -> bool:
    return db.execute(_TRIGGERS).fetchone() is not None


def watch(db: sqlite3.Connection, table: str, key: str, columns: Iterable[str], *, inserts: bool) -> None:
    """Have a table's changes noted from now on, under the value of their column `key`."""
    note = f"BEGIN INSERT INTO unsent (fact, first) VALUES ('{table}', new.{key}); END"
    differs = " OR ".join(f"old.{column} IS NOT new.{column}" for column in columns)
    db.execute(f"DROP TRIGGER IF EXISTS unsent_changed_{table}")
    db.execute(f"CREATE TRIGGER unsent_changed_{table} AFTER UPDATE ON {table} WHEN {differs} {note}")
    if inserts:
        db.execute(f"CREATE TRIGGER unsent_new_{table} AFTER INSERT ON {table} {note}")


def stop_watching(db: sqlite3.Connection) -> None:
    for (trigger,) in db.execute(_TRIGGERS).fetchall():
        db.execute(f"DROP TRIGGER {trigger}")
    db.execute("DELETE FROM unsent")


def note_table(db: sqlite3.Connection, table: str, key: str) -> None:
    db.execute(f"INSERT INTO unsent (fact, first) SELECT DISTINCT '{table}', {key} FROM {table}")


def note_rows(db: sqlite3.Connection, table: str, after: int, last: int) -> None:
    """Note a run of rows by their ids. A trigger for each would slow a long index down."""
    starts = range(after + 1, last + 1, _ROWS_IN_A_NOTE)
    runs = [(table, first, min(_ROWS_IN_A_NOTE, last + 1 - first)) for first in starts]
    db.executemany("INSERT INTO unsent (fact, first, length) VALUES (?, ?, ?)", runs)


@contextmanager
def unnoted(db: sqlite3.Connection) -> Iterator[None]:
    """Leave no note of what is written meanwhile, since it comes from the folder. It needs a write transaction."""
    (before,) = db.execute("SELECT coalesce(max(id), 0) FROM unsent").fetchone()
    yield
    db.execute("DELETE FROM unsent WHERE id > ?", (before,))


def is_any(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM unsent").fetchone() is not None


def oldest(db: sqlite3.Connection, size: int, groups: int) -> Notes:
    """Read the oldest notes, for some groups of about `size` keys."""
    keys: list[dict[str, set[Key]]] = []
    last, room = 0, 0
    query = "SELECT * FROM unsent ORDER BY id LIMIT ?"
    for note, table, first, length in db.execute(query, (size * groups,)).fetchall():
        if room <= 0:
            if len(keys) == groups:
                break
            keys.append({})
            room = size
        keys[-1].setdefault(table, set()).update(range(first, first + length) if length > 1 else [first])
        last, room = note, room - length
    return Notes(keys, last, db.execute("SELECT 1 FROM unsent WHERE id > ?", (last,)).fetchone() is not None)


def clear(db: sqlite3.Connection, notes: Notes) -> None:
    db.execute("DELETE FROM unsent WHERE id <= ?", (notes.last,))
