"""Inserts events, and merges those that are known already. `write.py` does all that follows from that."""

import sqlite3
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from msgspec.structs import astuple

from burnline.domain.model import Action, Batch, Request
from burnline.ledger import rollups, titles
from burnline.ledger.counting import seen_twice, successors
from burnline.ledger.names import Names
from burnline.ledger.schema import SLOT

_ROWS_AT_ONCE = 100

_MERGE_THREAD = "INSERT INTO threads VALUES (?, ?) ON CONFLICT (session) DO UPDATE SET parent = coalesce(parent, ?2)"

Row = tuple[Any, ...]
Event = Request | Action


class Table(NamedTuple):
    name: str
    event: Any
    columns: tuple[str, ...]
    key_length: int


REQUESTS = Table("requests", Request, Request.__struct_fields__, 2)
ACTIONS = Table("actions", Action, ("key", *Action.__struct_fields__[1:]), 1)


def add(names: Names, batches: Sequence[Batch], *, is_imported: bool, is_upgrade: bool) -> set[int]:
    """Store the batches' requests and actions. Return the families in which a stored one changed role or session."""
    families: set[int] = set()
    for table in (REQUESTS, ACTIONS):
        events = [*chain.from_iterable(getattr(batch, table.name) for batch in batches)]
        known = _insert(names.db, table, events, is_upgrade)
        families |= _merge(names.db, names, table, map(astuple, known), is_imported)
    return families


def add_sessions(db: sqlite3.Connection, batches: Sequence[Batch]) -> None:
    """Store the sessions' parents and titles."""
    db.executemany(_MERGE_THREAD, [astuple(thread) for batch in batches for thread in batch.threads])
    titles.store(db, [title for batch in batches for title in batch.titles])


def _merge(db: sqlite3.Connection, names: Names, table: Table, rows: Iterable[Row], is_imported: bool) -> set[int]:
    """Join each row with the stored event of its key. Return the families in which a role or session changed."""
    key = " AND ".join(f"{column} = ?" for column in table.columns[: table.key_length])
    select = f"SELECT id, {', '.join(table.columns)} FROM {table.name} WHERE {key}"
    update = f"UPDATE {table.name} SET {', '.join(f'{c} = ?' for c in table.columns[table.key_length :])} WHERE id = ?"
    families, stale = set(), set()
    for row in rows:
        row_id, *values = db.execute(select, row[: table.key_length]).fetchone()
        stored, new = table.event(*values), table.event(*row)
        if new != stored and (event := seen_twice.merged(names, stored, new, is_imported=is_imported)) != stored:
            db.execute(update, (*astuple(event)[table.key_length :], row_id))
            stale |= {(stored.at // SLOT, stored.scope), (event.at // SLOT, event.scope)}
            if table is REQUESTS and (event.role != stored.role or event.scope != stored.scope):
                families.add(event.family)
    rollups.mark_stale(db, stale)
    return families


def _insert(db: sqlite3.Connection, table: Table, events: list[Event], is_upgrade: bool) -> list[Event]:
    """Insert many rows to a statement, and return those whose key was taken, in their order."""
    columns, marks = ", ".join(table.columns), f"({', '.join('?' * len(table.columns))})"
    newest = f"SELECT {columns} FROM {table.name} ORDER BY id DESC LIMIT ?"
    most = min(_ROWS_AT_ONCE, db.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) // len(table.columns))
    on_conflict, before = _replacing(table) if is_upgrade else "", last_id(db, table)
    inserts = {  # each size is a statement to compile
        size: f"INSERT OR IGNORE INTO {table.name} ({columns}) VALUES {', '.join([marks] * size)} {on_conflict}"
        for size in (1, most)
    }
    known = []
    start = written = 0
    while start < len(events):
        size = most if len(events) - start >= most else 1
        group, start = events[start : start + size], start + size
        values = [*chain.from_iterable(map(astuple, group))]
        written += (changed := db.execute(inserts[size], values).rowcount)
        if changed < size:
            stored = set(db.execute(newest, (changed,)))
            known += [event for event in group if astuple(event) not in stored]
    if written > last_id(db, table) - before:
        successors.mark_stale(db)
    return known


def _replacing(table: Table) -> str:
    key, others = table.columns[: table.key_length], table.columns[table.key_length :]
    values = ", ".join(f"{name} = excluded.{name}" for name in others)
    return f"ON CONFLICT ({', '.join(key)}) DO UPDATE SET {values} WHERE {successors.REPLACES[table.name]}"


def last_id(db: sqlite3.Connection, table: Table) -> int:
    found: int = db.execute(f"SELECT coalesce(max(id), 0) FROM {table.name}").fetchone()[0]
    return found
