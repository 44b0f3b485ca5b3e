"""Opening a ledger file, and transactions on it."""

import os
import sqlite3
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from burnline.ledger import schema
from burnline.ledger.safety import write_ahead_log
from burnline.ledger.safety.replaced_file import ReplacedLedgerError, Sentry
from burnline.system.locations import make_private_folder

_RETRY_SECONDS = 0.02
_VALUES_AT_ONCE = 500
_EVERYDAY = """
    PRAGMA synchronous = NORMAL; PRAGMA cache_size = -3000;
    PRAGMA wal_autocheckpoint = 500; PRAGMA journal_size_limit = 8000000;
"""

# Each connection's own workspace. All but `rates` collect the work that a write leaves for its end.
_TEMPORARY = """
    PRAGMA temp_store = MEMORY;
    CREATE TEMP TABLE stale (slot INTEGER, scope INTEGER, PRIMARY KEY (slot, scope)) WITHOUT ROWID;
    CREATE TEMP TABLE stale_days (slot INTEGER, scope INTEGER, PRIMARY KEY (slot, scope)) WITHOUT ROWID;
    CREATE TEMP TABLE additions AS SELECT * FROM rollups LIMIT 0;
    CREATE TEMP TABLE successors (old INTEGER, new INTEGER, PRIMARY KEY (old, new)) WITHOUT ROWID;
    CREATE TEMP TABLE suspects (id INTEGER PRIMARY KEY);
    CREATE TEMP TABLE rates (
        tariff INTEGER, since INTEGER, day_from INTEGER, above INTEGER, until INTEGER, day_to INTEGER, up_to INTEGER,
        weight INTEGER, provider TEXT, model TEXT, input REAL, output REAL, cache_read REAL, cache_write_5m REAL,
        cache_write_1h REAL, search REAL, weekdays INTEGER,
        PRIMARY KEY (tariff, since, day_from, above, weekdays)
    ) WITHOUT ROWID;
"""


class _Connection(sqlite3.Connection):
    sentry: Sentry | None = None


def connect(path: Path | None, patience: float) -> sqlite3.Connection:
    """Open and migrate a ledger, in memory if there is no path. A lock is awaited for `patience` seconds."""
    if path:
        make_private_folder(path.parent)
        if not path.exists():  # closing a descriptor of an open ledger would drop this process's locks on it
            os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
    db = sqlite3.connect(
        path or ":memory:", timeout=patience, isolation_level=None, cached_statements=256, factory=_Connection
    )
    try:
        # A blank file has nothing to lose, and on a busy disk each sync can wait for others' writes.
        db.execute(f"PRAGMA synchronous = {'NORMAL' if schema.stored_version(db) else 'OFF'}")
        db.execute("PRAGMA page_size = 8192")  # for a new file: hashed keys go in faster
        _use_write_ahead_log(db, patience)
        schema.migrate(db)
        prepare_to_write(db)
        if path:
            _leave_first_stamp(db)
            db.sentry = Sentry(path)
        db.executescript(_EVERYDAY)
    except BaseException:
        db.close()
        raise
    return db


def select_among(db: sqlite3.Connection, query: str, values: Collection[object]) -> Iterator[Any]:
    """Run a query in parts, with some of the values for its `{}`. `json_each` would cut a text at a null character."""
    listed = [*values]
    for start in range(0, len(listed), _VALUES_AT_ONCE):
        some = listed[start : start + _VALUES_AT_ONCE]
        yield from db.execute(query.format(", ".join("?" * len(some))), some)


def prepare_to_write(db: sqlite3.Connection) -> None:
    db.executescript(_TEMPORARY)


def _use_write_ahead_log(db: sqlite3.Connection, patience: float) -> None:
    """Switch to the write-ahead log, with retries: SQLite does not wait for locks here, and windows do collide."""
    deadline = time.monotonic() + patience
    while True:
        try:
            db.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if not is_busy(error) or time.monotonic() > deadline:
                raise
            time.sleep(_RETRY_SECONDS)


def _leave_first_stamp(db: sqlite3.Connection) -> None:
    """Write a first stamp straight into the file, since files without one all look alike."""
    if not write_ahead_log.mark_of(db):
        with suppress(sqlite3.OperationalError):  # locked or full: the next write leaves one
            with writing(db):
                write_ahead_log.stamp(db)
            db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()


def is_replaced(db: sqlite3.Connection) -> bool:
    """Tell whether another file has taken the place of the one that was opened."""
    return isinstance(db, _Connection) and db.sentry is not None and db.sentry.is_replaced(db)


def _refuse_if_replaced(db: sqlite3.Connection) -> None:
    if is_replaced(db):
        raise ReplacedLedgerError


def error_code(error: BaseException) -> int:
    code: int = getattr(error, "sqlite_errorcode", 0)
    return code & 0xFF


def is_busy(error: BaseException) -> bool:
    return error_code(error) == sqlite3.SQLITE_BUSY


def is_passing(error: BaseException) -> bool:
    """Tell whether the next process is likely to get through unaided."""
    return is_busy(error) or isinstance(error, ReplacedLedgerError)


def is_damage(error: BaseException) -> bool:
    return error_code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def foreign_commits(db: sqlite3.Connection) -> int:
    """Return a number that changes when another connection commits."""
    version: int = db.execute("PRAGMA data_version").fetchone()[0]
    return version


@contextmanager
def writing(db: sqlite3.Connection, *, queue: bool = False) -> Iterator[None]:
    """Run a write transaction. With `queue`, keep waiting for as long as other writers make progress."""
    while True:
        _refuse_if_replaced(db)
        commits = foreign_commits(db)
        try:
            db.execute("BEGIN IMMEDIATE")
            break
        except sqlite3.OperationalError as error:
            if not (queue and is_busy(error) and foreign_commits(db) != commits):
                raise
    with db:
        schema.stored_version(db)  # a newer burnline may have migrated it meanwhile
        changes = db.total_changes
        yield
        _refuse_if_replaced(db)
        if db.total_changes != changes:
            write_ahead_log.stamp(db)


@contextmanager
def snapshot(db: sqlite3.Connection) -> Iterator[None]:
    """Run a read transaction, in which all queries see the same ledger."""
    _refuse_if_replaced(db)
    with db:
        db.execute("BEGIN")
        yield


@contextmanager
def bulk_mode(db: sqlite3.Connection) -> Iterator[None]:
    """Trade memory for speed during a long index."""
    db.executescript("PRAGMA cache_size = -40000; PRAGMA wal_autocheckpoint = 8000;")
    if not db.execute("SELECT 1 FROM requests LIMIT 1").fetchone():
        db.execute("PRAGMA synchronous = OFF")  # a power cut can cost nothing yet that the logs do not still hold
    try:
        yield
        _refuse_if_replaced(db)
        db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
    finally:
        db.executescript(f"{_EVERYDAY} PRAGMA shrink_memory;")
