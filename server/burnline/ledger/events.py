"""Stores what was read from logs. Writing a chunk twice, or chunks in any order, gives the same ledger."""

import sqlite3
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from msgspec.structs import astuple

from burnline.ledger import files, readings, rollups
from burnline.ledger.connection import writing
from burnline.ledger.counting import parser_corrections, replayed_requests, seen_twice, session_recount
from burnline.ledger.names import Names
from burnline.ledger.places import branch_renames
from burnline.ledger.queries import conversations
from burnline.ledger.schema import SLOT
from burnline.model import Action, Batch, Chunk, Request

_ROWS_AT_ONCE = 50

_MERGE_TITLE = """
    INSERT INTO titles VALUES (?, ?, ?, ?)
    ON CONFLICT (session) DO UPDATE SET text = excluded.text, custom = excluded.custom, at = excluded.at
    WHERE (excluded.custom, excluded.at) >= (custom, at)
"""
_MERGE_THREAD = "INSERT INTO threads VALUES (?, ?) ON CONFLICT (session) DO UPDATE SET parent = coalesce(parent, ?2)"


class Table(NamedTuple):
    name: str
    event: Any
    columns: tuple[str, ...]
    key_length: int


REQUESTS = Table("requests", Request, Request.__struct_fields__, 2)
ACTIONS = Table("actions", Action, ("key", *Action.__struct_fields__[1:]), 1)


def store(db: sqlite3.Connection, chunks: Sequence[Chunk], *, queue: bool = True) -> None:
    with writing(db, queue=queue):
        current = files.not_overtaken(db, chunks)
        batches = [chunk.batch for chunk in current]
        branch_renames.apply(db, batches)
        merge(db, batches, current)


def merge(db: sqlite3.Connection, batches: Sequence[Batch], chunks: Sequence[Chunk] = ()) -> None:
    """Call it inside a write transaction. `chunks` are the logs that the batches came from, if they did."""
    newest_request, newest_action = db.execute(
        "SELECT (SELECT coalesce(max(id), 0) FROM requests), (SELECT coalesce(max(id), 0) FROM actions)"
    ).fetchone()
    files.save(db, chunks)
    names = Names(db)
    names.store(batches)
    threads = [thread for batch in batches for thread in batch.threads]
    db.executemany(_MERGE_THREAD, map(astuple, threads))
    db.executemany(_MERGE_TITLE, [astuple(title) for batch in batches for title in batch.titles])
    conversations.insert(db, batches)
    readings.insert(db, [reading for batch in batches for reading in batch.readings])

    families = _merge(db, names, REQUESTS, chain.from_iterable(batch.requests for batch in batches))
    _merge(db, names, ACTIONS, chain.from_iterable(batch.actions for batch in batches))
    retractions = [each for batch in batches for each in batch.retractions]
    retractions += parser_corrections.note_holdings(db, chunks)
    families |= parser_corrections.retract(db, retractions, newest_request, newest_action)
    families |= replayed_requests.add_parts(db, [part for batch in batches for part in batch.parts])

    session_recount.settle(db, newest_request)
    rollups.add_new(db, newest_request, newest_action)
    replayed_requests.judge(db, newest_request, families, (thread.session for thread in threads))
    rollups.refresh(db)


def _merge(db: sqlite3.Connection, names: Names, table: Table, events: Iterable[Request | Action]) -> set[int]:
    """Returns the families of the stored events whose role or session changed."""
    key = " AND ".join(f"{column} = ?" for column in table.columns[: table.key_length])
    select = f"SELECT id, {', '.join(table.columns)} FROM {table.name} WHERE {key}"
    update = f"UPDATE {table.name} SET {', '.join(f'{c} = ?' for c in table.columns[table.key_length :])} WHERE id = ?"
    families, stale = set(), set()
    for row in _insert(db, table, [*map(astuple, events)]):
        row_id, *values = db.execute(select, row[: table.key_length]).fetchone()
        stored, new = table.event(*values), table.event(*row)
        if new != stored and (event := seen_twice.merged(names, stored, new)) != stored:
            db.execute(update, (*astuple(event)[table.key_length :], row_id))
            stale |= {(stored.at // SLOT, stored.scope), (event.at // SLOT, event.scope)}
            if table is REQUESTS and (event.role != stored.role or event.scope != stored.scope):
                families.add(event.family)
    db.executemany("INSERT OR IGNORE INTO stale VALUES (?, ?)", stale)
    return families


def _insert(db: sqlite3.Connection, table: Table, rows: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Insert many rows to a statement, and return those whose key was taken, in their order."""
    columns, marks = ", ".join(table.columns), f"({', '.join('?' * len(table.columns))})"
    newest = f"SELECT {columns} FROM {table.name} ORDER BY id DESC LIMIT ?"
    known = []
    start = 0
    while start < len(rows):
        size = _ROWS_AT_ONCE if len(rows) - start >= _ROWS_AT_ONCE else 1  # each size is a statement to compile
        group, start = rows[start : start + size], start + size
        insert = f"INSERT OR IGNORE INTO {table.name} ({columns}) VALUES {', '.join([marks] * size)}"
        if (added := db.execute(insert, [*chain.from_iterable(group)]).rowcount) < size:
            stored = set(db.execute(newest, (added,)))
            known += [row for row in group if row not in stored]
    return known
