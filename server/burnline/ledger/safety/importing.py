"""Merges another ledger's history into this one, by the same rules as events from logs."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from burnline.domain.model import (
    Batch,
    Compaction,
    ContextWindow,
    LimitReport,
    Link,
    Part,
    Reading,
    Retraction,
    Route,
    Scope,
    Span,
    Tariff,
    Thread,
    Title,
)
from burnline.errors import CommandError
from burnline.ledger import events, files, schema, titles, write
from burnline.ledger.connection import writing
from burnline.ledger.places import branch_renames, commits, own_links, repositories, rescoping
from burnline.ledger.places.repositories import Repository
from burnline.ledger.places.rescoping import Choice
from burnline.ledger.queries import lookups
from burnline.ledger.safety import write_ahead_log
from burnline.sources import SOURCES
from burnline.system.locations import extended
from burnline.system.paths import sqlite_uri

_EVENTS_AT_ONCE = 40_000
_FAILED_WRITES = sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_FSYNC
_FACTS = {
    "titles": Title,
    "threads": Thread,
    "readings": Reading,
    "retractions": Retraction,
    "parts": Part,
    "compactions": Compaction,
    "context_windows": ContextWindow,
    "spans": Span,
    "routes": Route,
    "limit_reports": LimitReport,
    "links": Link,
}


def merge_from(db: sqlite3.Connection, path: Path) -> tuple[int, int]:
    """Merge a file in. Return how many requests it holds, and by how many this ledger grew. Raises CommandError."""
    with current_copy(path) as other:
        before = lookups.request_count(db)
        titles.withhold_from_cursors(other, [log.id for log in files.logs(other)])
        with writing(db, queue=True):
            relabelled = _merge_repositories(db, other)
            commits.copy_from(db, other)
            own_links.copy_from(db, other)
        for batch in _batches(other):
            batch.scopes |= {key: scope for key, (scope, _) in relabelled.items()}
            rescoping.relabel(batch, {key: choice for key, (_, choice) in relabelled.items()})
            with write.opened(db) as change:  # short transactions leave room for open windows
                change.add([batch], is_imported=True)
        with writing(db, queue=True):
            _await_corrections(db, other)
        return lookups.request_count(other), lookups.request_count(db) - before


def _merge_repositories(db: sqlite3.Connection, other: sqlite3.Connection) -> dict[int, tuple[Scope, Choice]]:
    """Merge the repositories. Return where the other's events belong, if this ledger knows a later move or rename.

    The other is a copy, whose commits are given their present branches in place.
    """
    own, relabelled = {each.id: each for each in repositories.known(db)}, {}
    for theirs in repositories.known(other):
        known_renames = branch_renames.of(other, theirs.id)
        later_renames = [each for each in branch_renames.of(db, theirs.id) if each not in known_renames]
        ours = own.get(theirs.id)
        if ours and ours.path != theirs.path and _has_left(other, ours) and not _has_left(db, theirs):
            repositories.move(db, ours, theirs.path)
            ours = None
        if not ours:
            repositories.save(db, theirs)
        path = (ours or theirs).path
        if later_renames or path != theirs.path:
            for key, scope in rescoping.scopes_where(other, "repository = ?", theirs.id).items():
                relabelled[key] = scope, branch_renames.following(later_renames, replace(scope, project=path))
        for rename in later_renames:
            commits.follow_rename(other, theirs.id, rename)
        branch_renames.record(db, theirs.id, known_renames)
    db.executemany("INSERT OR IGNORE INTO former_paths VALUES (?, ?)", repositories.former_paths(other).items())
    return relabelled


def _has_left(db: sqlite3.Connection, repository: Repository) -> bool:
    return repositories.former_paths(db).get(repository.path) == repository.id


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
