"""Copies whatever can be read of a ledger, in any format, into a new one."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from burnline.ledger import rollups, schema
from burnline.ledger.connection import writing
from burnline.ledger.safety import write_ahead_log
from burnline.system.paths import sqlite_uri

_LAST_ROWID = 2**63 - 1
_UNREADABLE = (sqlite3.Error, UnicodeDecodeError, MemoryError)


def copy_history(source: Path, db: sqlite3.Connection) -> int:
    """Return how many requests were copied. Cursors are left behind, so the logs are read again to fill any holes."""
    with suppress(*_UNREADABLE), closing(_open_read_only(source)) as old, writing(db):
        for table in schema.HISTORY_TABLES:
            if not (columns := _shared_columns(old, db, table)):
                continue
            insert = f"INSERT OR IGNORE INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
            with suppress(sqlite3.IntegrityError):
                db.executemany(insert, _readable_rows(old, table, ", ".join(columns)))
        for table in ("requests", "actions", "links"):  # or a log or a backup that has them would bring nothing new
            db.execute(f"DELETE FROM {table} WHERE scope NOT IN (SELECT id FROM scopes)")
        db.execute("INSERT OR IGNORE INTO projects (path) SELECT project FROM scopes WHERE project NOT NULL")
        rollups.rebuild(db)
    copied: int = db.execute("SELECT count(*) FROM requests").fetchone()[0]
    return copied


def _shared_columns(old: sqlite3.Connection, db: sqlite3.Connection, table: str) -> list[str]:
    """A later format only adds tables, and columns with defaults."""
    listing = f"PRAGMA table_info({table})"
    try:
        known = {row[1] for row in old.execute(listing)}
    except _UNREADABLE:
        return []
    return [row[1] for row in db.execute(listing) if row[1] in known]


def _open_read_only(path: Path) -> sqlite3.Connection:
    if write_ahead_log.is_foreign(path):
        return write_ahead_log.open_alone(path)
    old = sqlite3.connect(sqlite_uri(path.absolute(), "mode=ro"), uri=True, timeout=0)
    try:
        old.execute("PRAGMA writable_schema = ON")  # tolerate a file that is shorter than its header says
        old.execute("SELECT count(*) FROM sqlite_master")
    except sqlite3.OperationalError:  # locked, or in a folder where the write-ahead index cannot be made
        old.close()
        return write_ahead_log.open_alone(path)
    return old


def _readable_rows(old: sqlite3.Connection, table: str, columns: str) -> Iterator[tuple[object, ...]]:
    if not columns.startswith("id,"):
        with suppress(*_UNREADABLE):
            yield from old.execute(f"SELECT {columns} FROM {table}")
        return
    start, leap = -_LAST_ROWID, 1
    while start < _LAST_ROWID:
        try:
            for row in old.execute(f"SELECT {columns} FROM {table} WHERE id >= ? ORDER BY id", (start,)):
                if row[0] < start:  # a damaged page can be out of order
                    continue
                yield row
                start, leap = row[0] + 1, 1
            return
        except _UNREADABLE:  # feel for the next readable page in growing steps
            if start < 0 <= start + leap:
                start, leap = 0, 1  # counted ids begin here
            else:
                start, leap = start + leap, leap + leap // 8 + 1
