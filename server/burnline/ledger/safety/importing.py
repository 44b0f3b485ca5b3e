"""Merges another ledger's history into this one, by the same rules as events from logs."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from burnline.errors import CommandError
from burnline.ledger import events, schema
from burnline.ledger.connection import writing
from burnline.ledger.safety import write_ahead_log
from burnline.model import Batch, Compaction, ContextWindow, Part, Reading, Retraction, Scope, Tariff, Thread, Title
from burnline.paths import sqlite_uri

_EVENTS_AT_ONCE = 40_000
_FACTS = {
    "titles": Title,
    "threads": Thread,
    "readings": Reading,
    "retractions": Retraction,
    "parts": Part,
    "compactions": Compaction,
    "context_windows": ContextWindow,
}


def merge_from(db: sqlite3.Connection, path: Path) -> tuple[int, int]:
    """Returns how many requests the file holds, and by how many this ledger grew. Raises CommandError."""
    with _current_copy(path) as other:
        before = _requests(db)
        for batch in _batches(other):
            with writing(db, queue=True):  # short transactions leave room for open windows
                events.merge(db, [batch])
        return _requests(other), _requests(db) - before


@contextmanager
def _current_copy(path: Path) -> Iterator[sqlite3.Connection]:
    """A whole and sound copy in today's format. The file itself is never written to."""
    if not path.is_file():
        raise CommandError(f"{path} is {'not a file' if path.exists() else 'not there'}")
    with tempfile.TemporaryDirectory() as folder, closing(sqlite3.connect(Path(folder, "copy"))) as copy:
        copy.isolation_level = None
        try:
            # Without a journal beside it, even a read-only open would make files there.
            has_journal = Path(f"{path.resolve()}-wal").exists() and not write_ahead_log.is_foreign(path.resolve())
            mode = "mode=ro" if has_journal else "immutable=1"
            with closing(sqlite3.connect(sqlite_uri(path.resolve(), mode), uri=True)) as original:
                original.backup(copy)
            _check(copy)
        except schema.NewerLedgerError as error:
            raise CommandError(f"{path} cannot be imported: {error}") from error
        except sqlite3.Error as error:
            raise CommandError(f"{path} is not a burnline ledger that can be read: {error}") from error
        yield copy


def _check(copy: sqlite3.Connection) -> None:
    if schema.stored_version(copy) < 1:
        raise sqlite3.DatabaseError("it has no format version")
    if (finding := copy.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
        raise sqlite3.DatabaseError(f"it is damaged ({finding.splitlines()[-1]})")
    schema.migrate(copy)
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as blank:
        schema.migrate(blank)
        for table in schema.HISTORY_TABLES:
            misfits = (
                f"typeof({name}) != '{kind.lower()}' AND ({is_required} OR {name} IS NOT NULL)"
                for _, name, kind, is_required, *_ in blank.execute(f"PRAGMA table_info({table})")
            )
            if copy.execute(f"SELECT 1 FROM {table} WHERE {' OR '.join(misfits)}").fetchone():
                raise sqlite3.DatabaseError(f"its table {table} holds a value of the wrong type")


def _batches(other: sqlite3.Connection) -> Iterator[Batch]:
    def rows(table: str, columns: tuple[str, ...]) -> sqlite3.Cursor:
        return other.execute(f"SELECT {', '.join(columns)} FROM {table}")

    def named(table: str, kind: Any) -> dict[int, Any]:
        return {key: kind(*fields) for key, *fields in rows(table, ("id", *kind.__struct_fields__))}

    facts: dict[str, Any] = {
        table: [kind(*row) for row in rows(table, kind.__struct_fields__)] for table, kind in _FACTS.items()
    }
    yield Batch(scopes=named("scopes", Scope), tariffs=named("tariffs", Tariff), **facts)
    for table in (events.REQUESTS, events.ACTIONS):
        found = rows(table.name, table.columns)
        while some := found.fetchmany(_EVENTS_AT_ONCE):
            read: dict[str, Any] = {table.name: [table.event(*row) for row in some]}
            yield Batch(**read)


def _requests(db: sqlite3.Connection) -> int:
    counted: int = db.execute("SELECT coalesce(sum(requests), 0) FROM daily").fetchone()[0]
    return counted
