"""Stores what was read from logs. Writing a chunk twice, or chunks in any order, gives the same ledger."""

import sqlite3
from collections.abc import Sequence
from itertools import chain

from msgspec.structs import astuple

from burnline.ledger import files, readings, replays, rollups
from burnline.ledger.connection import writing
from burnline.model import Batch, Chunk, Request

_REQUEST_COLUMNS = Request.__struct_fields__
_COUNTS = _REQUEST_COLUMNS[_REQUEST_COLUMNS.index("input") :]
_ACTION_COLUMNS = ("key", "at", "scope", "tariff", "tool")

_MARK_STALE = """
    INSERT INTO stale SELECT old.slot, old.scope UNION SELECT new.slot, new.scope WHERE 1 ON CONFLICT DO NOTHING
"""
# New rows are found by their ids, which is cheaper than a trigger on every insert.
_TRIGGERS = (
    f"CREATE TEMP TRIGGER IF NOT EXISTS request_changed AFTER UPDATE ON requests BEGIN {_MARK_STALE}; END",
    f"CREATE TEMP TRIGGER IF NOT EXISTS action_changed AFTER UPDATE ON actions BEGIN {_MARK_STALE}; END",
    """
    CREATE TEMP TRIGGER IF NOT EXISTS role_changed AFTER UPDATE OF role ON requests WHEN old.role != new.role BEGIN
        INSERT INTO suspects SELECT id FROM requests WHERE family = new.family ON CONFLICT DO NOTHING;
    END
    """,
)

_CLAIM = "(SELECT copied, started, session, subagent, id FROM scopes WHERE id = {})"
_IS_ORIGINAL = f"""(
    excluded.at < at OR excluded.at = at AND excluded.scope != scope
    AND {_CLAIM.format("excluded.scope")} < {_CLAIM.format("scope")}
)"""
# Only the last line of a streamed response may tell that it was fast, batched or regional.
_DETAIL = "(SELECT length(service_tier || speed || region), id FROM tariffs WHERE id = {})"
_IS_MORE_DETAILED = f"excluded.tariff != tariff AND {_DETAIL.format('excluded.tariff')} > {_DETAIL.format('tariff')}"

_MERGE_REQUEST = f"""
    INSERT INTO requests ({", ".join(_REQUEST_COLUMNS)}) VALUES ({", ".join("?" * len(_REQUEST_COLUMNS))})
    ON CONFLICT (family, member) DO UPDATE SET
        at = min(at, excluded.at),
        scope = CASE WHEN {_IS_ORIGINAL} THEN excluded.scope ELSE scope END,
        tariff = CASE WHEN {_IS_MORE_DETAILED} THEN excluded.tariff ELSE tariff END,
        role = min(role, excluded.role),
        {", ".join(f"{name} = max({name}, excluded.{name})" for name in _COUNTS)}
    WHERE {_IS_ORIGINAL} OR {_IS_MORE_DETAILED} OR excluded.role < role
        OR {" OR ".join(f"excluded.{name} > {name}" for name in _COUNTS)}
"""
_MERGE_ACTION = f"""
    INSERT INTO actions ({", ".join(_ACTION_COLUMNS)}) VALUES (?, ?, ?, ?, ?)
    ON CONFLICT (key) DO UPDATE SET at = excluded.at, scope = excluded.scope, tariff = excluded.tariff
    WHERE {_IS_ORIGINAL}
"""
_MERGE_TITLE = """
    INSERT INTO titles VALUES (?, ?, ?, ?)
    ON CONFLICT (session) DO UPDATE SET text = excluded.text, custom = excluded.custom, at = excluded.at
    WHERE (excluded.custom, excluded.at) >= (custom, at)
"""


def store(db: sqlite3.Connection, chunks: Sequence[Chunk], *, queue: bool = True) -> None:
    batches = [chunk.batch for chunk in chunks]
    with writing(db, queue=queue):
        for trigger in _TRIGGERS:
            db.execute(trigger)
        newest_request, newest_action = db.execute(
            "SELECT (SELECT coalesce(max(id), 0) FROM requests), (SELECT coalesce(max(id), 0) FROM actions)"
        ).fetchone()

        _store_names(db, batches)
        for chunk in chunks:
            _replace_outdated(db, chunk)
        db.executemany(_MERGE_REQUEST, map(astuple, chain.from_iterable(batch.requests for batch in batches)))
        db.executemany(_MERGE_ACTION, map(astuple, chain.from_iterable(batch.actions for batch in batches)))
        readings.insert(db, [reading for batch in batches for reading in batch.readings])
        files.save(db, chunks)

        replays.judge(db, newest_request, (thread.session for batch in batches for thread in batch.threads))
        db.execute("INSERT OR IGNORE INTO stale SELECT slot, scope FROM requests WHERE id > ?", (newest_request,))
        db.execute("INSERT OR IGNORE INTO stale SELECT slot, scope FROM actions WHERE id > ?", (newest_action,))
        rollups.refresh(db)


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
    for table, columns, key, events in (
        ("requests", _REQUEST_COLUMNS, "family = ?1 AND member = ?2", chunk.batch.requests),
        ("actions", _ACTION_COLUMNS, "key = ?1", chunk.batch.actions),
    ):
        assignments = ", ".join(f"{name} = ?{number}" for number, name in enumerate(columns, 1))
        outdated = f"(SELECT revision FROM scopes WHERE id = scope) < {chunk.cursor.revision}"
        db.executemany(f"UPDATE {table} SET {assignments} WHERE {key} AND {outdated}", map(astuple, events))
