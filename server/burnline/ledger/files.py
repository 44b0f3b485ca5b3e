"""How far each log has been read, and which of its lines were skipped."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import astuple

from burnline.domain.model import DAY, Chunk, Cursor, Problem, log_id
from burnline.ledger import titles
from burnline.ledger.connection import writing
from burnline.ledger.schema import SLOT

MAX_PROBLEMS_PER_FILE = 100
_ADD_PROBLEM = f"""
    INSERT OR IGNORE INTO problems SELECT ?1, ?2, ?3
    WHERE (SELECT count(*) FROM problems WHERE log = ?1) < {MAX_PROBLEMS_PER_FILE}
"""


class Log(NamedTuple):
    id: int
    source: str
    path: bytes
    revision: int


def save(db: sqlite3.Connection, chunks: Sequence[Chunk]) -> None:
    titles.withhold_from_cursors(db, (chunk.log for chunk in chunks if chunk.restarted))
    for chunk in chunks:
        if chunk.restarted:
            db.execute("DELETE FROM problems WHERE log = ?", (chunk.log,))
        for problem in chunk.batch.problems:
            db.execute(_ADD_PROBLEM, (chunk.log, *astuple(problem)))
    db.executemany(
        "INSERT OR REPLACE INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        [(chunk.log, chunk.source, chunk.path, *astuple(chunk.cursor)) for chunk in chunks],
    )


def cursor(db: sqlite3.Connection, path: bytes, source: str | None = None) -> Cursor | None:
    query = f"SELECT {', '.join(Cursor.__struct_fields__)} FROM files WHERE id = ?"
    if not (row := db.execute(query, (_id(db, path, source),)).fetchone()):
        return None
    found = Cursor(*row)
    found.skipping = bool(found.skipping)
    return found


def stamps(db: sqlite3.Connection, source: str, paths: Sequence[bytes]) -> dict[bytes, tuple[int, int, int]]:
    """Look up each known log's size, time and parser revision when it was last read to its end."""
    query = "SELECT f.path, size, modified, revision FROM json_each(?) CROSS JOIN files f ON f.id = value"
    rows = db.execute(query, (str([log_id(source, path) for path in paths]),))
    return {path: (size, modified, revision) for path, size, modified, revision in rows}


def _id(db: sqlite3.Connection, path: bytes, source: str | None) -> int | None:
    if source is not None:
        return log_id(source, path)
    of_any_source: int | None = db.execute("SELECT min(id) FROM files WHERE path = ?", (path,)).fetchone()[0]
    return of_any_source


def not_overtaken(db: sqlite3.Connection, chunks: Sequence[Chunk]) -> list[Chunk]:
    """Leave out the chunks whose log a newer parser has read meanwhile."""
    logs = [chunk.log for chunk in chunks]
    revisions = dict(
        db.execute("SELECT files.id, revision FROM json_each(?) CROSS JOIN files ON files.id = value", (str(logs),))
    )
    return [chunk for chunk, log in zip(chunks, logs, strict=True) if revisions.get(log, 0) <= chunk.cursor.revision]


def count(db: sqlite3.Connection) -> int:
    known: int = db.execute("SELECT count(*) FROM files").fetchone()[0]
    return known


def is_blank(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM files").fetchone() is None


def paths(db: sqlite3.Connection) -> Iterator[bytes]:
    return (path for (path,) in db.execute("SELECT path FROM files"))


def logs(db: sqlite3.Connection) -> Iterator[Log]:
    return map(Log._make, db.execute("SELECT id, source, path, revision FROM files"))


def used_since(db: sqlite3.Connection, since: int) -> list[tuple[str, bytes, int, int, int]]:
    """List the logs with a later request: source, path, size, time, and the time of the last request."""
    query = """
        SELECT f.source, path, size, modified, max(last_at)
        FROM daily u CROSS JOIN scopes s ON s.id = u.scope CROSS JOIN files f ON f.id = s.log
        WHERE slot >= ? AND last_at >= ? GROUP BY f.id
    """
    return db.execute(query, ((since - DAY) // SLOT, since)).fetchall()


def forget(db: sqlite3.Connection, gone: Iterable[bytes]) -> None:
    """Drop the cursors of logs that are gone. Their events stay, and no later parser will touch them."""
    if not (lost := set(gone)):
        return
    with writing(db, queue=True):
        ids = [(log.id,) for log in logs(db) if log.path in lost]
        titles.withhold_from_cursors(db, (log for (log,) in ids))
        db.executemany("DELETE FROM files WHERE id = ?", ids)
        db.executemany("DELETE FROM problems WHERE log = ?", ids)
        db.executemany("DELETE FROM holdings WHERE log = ?", ids)


def forget_all(db: sqlite3.Connection) -> None:
    """Have all logs read again from their start. It needs a write transaction."""
    for table in ("files", "problems", "holdings"):
        db.execute(f"DELETE FROM {table}")


def problems(db: sqlite3.Connection, source: str | None = None) -> list[tuple[bytes, Problem]]:
    rows = db.execute(
        """
        SELECT path, problems.line, reason FROM problems JOIN files ON id = log
        WHERE source = coalesce(?, source) ORDER BY 1, 2
        """,
        (source,),
    )
    return [(path, Problem(line, reason)) for path, line, reason in rows]
