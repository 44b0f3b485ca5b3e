"""Merges another ledger's history into this one, by the same rules as events from logs."""

import os
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from msgspec.structs import replace

from burnline.domain.model import THIS_MACHINE, Machine
from burnline.errors import CommandError
from burnline.ledger import files, machines, schema, titles
from burnline.ledger.connection import writing
from burnline.ledger.exchange import packing, unpacking
from burnline.ledger.queries import lookups
from burnline.ledger.safety import write_ahead_log
from burnline.sources import SOURCES
from burnline.system.locations import extended
from burnline.system.paths import sqlite_uri

_FAILED_WRITES = sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_FSYNC


def merge_from(db: sqlite3.Connection, path: Path) -> tuple[int, int]:
    """Merge a file in. Return how many requests it holds, and by how many this ledger grew. Raises CommandError."""
    with current_copy(path) as other:
        before = lookups.request_count(db)
        return merge_copy(db, other).total(), lookups.request_count(db) - before


def merge_copy(db: sqlite3.Connection, other: sqlite3.Connection, machine: str | None = None) -> Counter[str]:
    """Merge a `current_copy` in, and count its requests by the names of their machines.

    Its own usage is that of `machine`, else of the one that it names. An earlier format names none, and is this one's.
    """
    own = machines.own(db) or Machine(THIS_MACHINE)
    theirs = machines.own(other) or own
    theirs = replace(theirs, name=machine or theirs.name, heard_at=lookups.last_request_here(other))
    titles.withhold_from_cursors(other, [log.id for log in files.logs(other)])
    for parcels in unpacking.in_groups(packing.everything(other, theirs)):
        unpacking.take_in(db, parcels, own.name, is_sent=False)
    if theirs.name == own.name:
        with writing(db, queue=True):
            _await_corrections(db, other)
    counts = Counter(lookups.requests_by_machine(other))
    counts[theirs.name] += counts.pop(THIS_MACHINE, 0)
    return counts


def _await_corrections(db: sqlite3.Connection, other: sqlite3.Connection) -> None:
    """Have the logs that an older parser read for the other ledger read again, as after an upgrade."""
    for log in files.logs(other):
        is_outdated = log.source in SOURCES and log.revision < SOURCES[log.source].revision
        if is_outdated and os.path.exists(extended(log.path)):
            cursor = other.execute("SELECT * FROM files WHERE id = ?", (log.id,)).fetchone()
            db.execute(f"INSERT OR REPLACE INTO files VALUES ({', '.join('?' * len(cursor))})", cursor)
            db.execute("DELETE FROM holdings WHERE log = ?", (log.id,))
            held = other.execute("SELECT * FROM holdings WHERE log = ?", (log.id,))
            db.executemany("INSERT INTO holdings VALUES (?, ?, ?)", held)


@contextmanager
def current_copy(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a whole and sound copy of a ledger, in today's format. The file itself is never written to."""
    if not path.is_file():
        raise CommandError(f"{path} is {'not a file' if path.exists() else 'not there'}")
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            copy = stack.enter_context(closing(sqlite3.connect(Path(folder, "copy"), isolation_level=None)))
        except (OSError, sqlite3.Error) as error:
            raise _no_room(path, error) from error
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
            if getattr(error, "sqlite_errorcode", 0) in _FAILED_WRITES:  # only the copy is written to
                raise _no_room(path, error) from error
            raise CommandError(f"{path} is not a burnline ledger that can be read: {error}") from error
        yield copy


def _no_room(path: Path, error: Exception) -> CommandError:
    folder = f"the temporary folder {tempfile.tempdir}" if tempfile.tempdir else "any temporary folder"
    return CommandError(
        f"no working copy of {path} can be made in {folder} ({error}). Make room there, or name another in TMPDIR"
    )


def _check(copy: sqlite3.Connection) -> None:
    if schema.stored_version(copy) < 1:
        raise sqlite3.DatabaseError("it has no format version")
    if (finding := copy.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
        raise sqlite3.DatabaseError(f"it is damaged ({finding.splitlines()[-1]})")
    schema.migrate(copy)
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as blank:
        schema.migrate(blank)
        for table in (*schema.HISTORY_TABLES, "files", "holdings"):
            misfits = (
                f"typeof({name}) != '{kind.lower()}' AND ({is_required} OR {name} IS NOT NULL)"
                for _, name, kind, is_required, *_ in blank.execute(f"PRAGMA table_info({table})")
            )
            if copy.execute(f"SELECT 1 FROM {table} WHERE {' OR '.join(misfits)}").fetchone():
                raise sqlite3.DatabaseError(f"its table {table} holds a value of the wrong type")
