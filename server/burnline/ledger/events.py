"""Stores what was read from logs. Writing a chunk twice, or chunks in any order, gives the same ledger."""

import sqlite3
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from msgspec.structs import astuple

from burnline.ledger import files, readings, replays, rollups
from burnline.ledger.connection import writing
from burnline.ledger.schema import SLOT
from burnline.model import Action, Batch, Chunk, Request

_ROWS_AT_ONCE = 50
_REQUEST_COLUMNS = Request.__struct_fields__
_COUNTS = _REQUEST_COLUMNS[_REQUEST_COLUMNS.index("input") :]

_CLAIM = "(SELECT copied, started, session, subagent, id FROM scopes WHERE id = {})"
_IS_ORIGINAL = f"""(
    excluded.at < at OR excluded.at = at AND excluded.scope != scope
    AND {_CLAIM.format("excluded.scope")} < {_CLAIM.format("scope")}
)"""
# Only the last line of a streamed response may tell that it was fast, batched or regional.
_DETAIL = "(SELECT length(service_tier || speed || region), id FROM tariffs WHERE id = {})"
_IS_MORE_DETAILED = f"excluded.tariff != tariff AND {_DETAIL.format('excluded.tariff')} > {_DETAIL.format('tariff')}"

_MERGE_REQUEST = f"""
    ON CONFLICT (family, member) DO UPDATE SET
        at = min(at, excluded.at)
            + touch(at, scope, excluded.at, excluded.scope, CASE WHEN excluded.role < role THEN family END),
        scope = CASE WHEN {_IS_ORIGINAL} THEN excluded.scope ELSE scope END,
        tariff = CASE WHEN {_IS_MORE_DETAILED} THEN excluded.tariff ELSE tariff END,
        role = min(role, excluded.role),
        {", ".join(f"{name} = max({name}, excluded.{name})" for name in _COUNTS)}
    WHERE {_IS_ORIGINAL} OR {_IS_MORE_DETAILED} OR excluded.role < role
        OR {" OR ".join(f"excluded.{name} > {name}" for name in _COUNTS)}
"""
_MERGE_ACTION = f"""
    ON CONFLICT (key) DO UPDATE SET
        at = excluded.at + touch(at, scope, excluded.at, excluded.scope, NULL),
        scope = excluded.scope, tariff = excluded.tariff
    WHERE {_IS_ORIGINAL}
"""
_MERGE_TITLE = """
    INSERT INTO titles VALUES (?, ?, ?, ?)
    ON CONFLICT (session) DO UPDATE SET text = excluded.text, custom = excluded.custom, at = excluded.at
    WHERE (excluded.custom, excluded.at) >= (custom, at)
"""


class _Table(NamedTuple):
    name: str
    columns: tuple[str, ...]
    key: str
    on_conflict: str


_REQUESTS = _Table("requests", _REQUEST_COLUMNS, "family = ?1 AND member = ?2", _MERGE_REQUEST)
_ACTIONS = _Table("actions", ("key", "at", "scope", "tariff", "tool"), "key = ?1", _MERGE_ACTION)


def store(db: sqlite3.Connection, chunks: Sequence[Chunk], *, queue: bool = True) -> None:
    batches = [chunk.batch for chunk in chunks]
    with writing(db, queue=queue):
        touched = _Touched(db)
        _store_names(db, batches)
        for chunk in chunks:
            _replace_outdated(db, chunk)
        _merge(db, _REQUESTS, chain.from_iterable(batch.requests for batch in batches))
        _merge(db, _ACTIONS, chain.from_iterable(batch.actions for batch in batches))
        readings.insert(db, [reading for batch in batches for reading in batch.readings])
        files.save(db, chunks)

        rollups.add_new(db, touched.newest_request, touched.newest_action)
        touched.mark_stale()
        new_sessions = (thread.session for batch in batches for thread in batch.threads)
        replays.judge(db, touched.newest_request, touched.families, new_sessions)
        rollups.refresh(db)


class _Touched:
    """Finds the rows that a write added by their ids, and hears of those that it changed through the SQL `touch`.

    Triggers could do both, but they make every insert half as slow again.
    """

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self.newest_request, self.newest_action = db.execute(
            "SELECT (SELECT coalesce(max(id), 0) FROM requests), (SELECT coalesce(max(id), 0) FROM actions)"
        ).fetchone()
        self.families: set[int] = set()
        self._places: set[tuple[int, int]] = set()
        db.create_function("touch", 5, self._touch)

    def _touch(self, old_at: int, old_scope: int, new_at: int, new_scope: int, family: int | None) -> int:
        """`family` is given when a role changes. Returns 0, to be added to a value."""
        self._places |= {(old_at // SLOT, old_scope), (new_at // SLOT, new_scope)}
        if family is not None:
            self.families.add(family)
        return 0

    def mark_stale(self) -> None:
        self._db.executemany("INSERT OR IGNORE INTO stale VALUES (?, ?)", self._places)


def _merge(db: sqlite3.Connection, table: _Table, events: Iterable[Request | Action]) -> None:
    """Insert many rows to a statement. An upsert is three times as slow, so only known events get one."""
    into, marks = f"INTO {table.name} ({', '.join(table.columns)}) VALUES", f"({', '.join('?' * len(table.columns))})"
    rows = [*map(astuple, events)]
    whole = len(rows) - len(rows) % _ROWS_AT_ONCE
    insert, rest = f"INSERT OR IGNORE {into} {', '.join([marks] * _ROWS_AT_ONCE)}", rows[whole:]
    newest = f"SELECT {', '.join(table.columns)} FROM {table.name} ORDER BY id DESC LIMIT ?"
    for start in range(0, whole, _ROWS_AT_ONCE):
        group = rows[start : start + _ROWS_AT_ONCE]
        if (added := db.execute(insert, [*chain.from_iterable(group)]).rowcount) < _ROWS_AT_ONCE:
            stored = set(db.execute(newest, (added,)))
            rest += [row for row in group if row not in stored]
    db.executemany(f"INSERT {into} {marks} {table.on_conflict}", rest)


def _store_names(db: sqlite3.Connection, batches: Sequence[Batch]) -> None:
    scopes = {key: scope for batch in batches for key, scope in batch.scopes.items()}
    tariffs = {key: tariff for batch in batches for key, tariff in batch.tariffs.items()}
    projects = {scope.project for scope in scopes.values() if scope.project}
    db.executemany(
        "INSERT OR IGNORE INTO scopes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        [(key, *astuple(scope)) for key, scope in scopes.items()],
    )
    db.executemany(
        "INSERT OR IGNORE INTO tariffs VALUES (?, ?, ?, ?, ?, ?)",
        [(key, *astuple(tariff)) for key, tariff in tariffs.items()],
    )
    db.executemany("INSERT OR IGNORE INTO projects (path) VALUES (?)", [(path,) for path in projects])
    db.executemany("INSERT OR IGNORE INTO threads VALUES (?, ?)", [astuple(t) for b in batches for t in b.threads])
    db.executemany(_MERGE_TITLE, [astuple(title) for batch in batches for title in batch.titles])


def _replace_outdated(db: sqlite3.Connection, chunk: Chunk) -> None:
    """Overwrite what an older parser made of the same events: merging would keep a count that was too high."""
    if chunk.cursor.revision == 1:
        return
    for table, events in ((_REQUESTS, chunk.batch.requests), (_ACTIONS, chunk.batch.actions)):
        values = {name: f"?{number}" for number, name in enumerate(table.columns, 1)}
        values["at"] += f" + touch(at, scope, {values['at']}, {values['scope']}, {values.get('family', 'NULL')})"
        assignments = ", ".join(f"{name} = {value}" for name, value in values.items())
        outdated = f"(SELECT revision FROM scopes WHERE id = scope) < {chunk.cursor.revision}"
        db.executemany(f"UPDATE {table.name} SET {assignments} WHERE {table.key} AND {outdated}", map(astuple, events))
