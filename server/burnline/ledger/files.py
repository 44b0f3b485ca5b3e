"""How far each log has been read, and which of its lines were skipped."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence

from msgspec.structs import astuple

from burnline.ledger.connection import writing
from burnline.model import Chunk, Cursor, Problem

MAX_PROBLEMS_PER_FILE = 100
_ADD_PROBLEM = f"""
    INSERT OR IGNORE INTO problems SELECT ?1, ?2, ?3
    WHERE (SELECT count(*) FROM problems WHERE path = ?1) < {MAX_PROBLEMS_PER_FILE}
"""


def save(db: sqlite3.Connection, chunks: Sequence[Chunk]) -> None:
    for chunk in chunks:
        if chunk.restarted:
            db.execute("DELETE FROM problems WHERE path = ?", (chunk.path,))
        for problem in chunk.batch.problems:
            db.execute(_ADD_PROBLEM, (chunk.path, *astuple(problem)))
    db.executemany(
        "INSERT OR REPLACE INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        [(chunk.path, *astuple(chunk.cursor)) for chunk in chunks],
    )


def cursor(db: sqlite3.Connection, path: bytes) -> Cursor | None:
    row = db.execute("SELECT * FROM files WHERE path = ?", (path,)).fetchone()
    return Cursor(row[1], row[2], row[3], row[4], bool(row[5]), *row[6:]) if row else None


def stamp(db: sqlite3.Connection, path: bytes) -> tuple[int, int, int] | None:
    """A log's size, modification time and parser revision when it was last read to its end."""
    query = "SELECT size, modified, revision FROM files WHERE path = ?"
    known: tuple[int, int, int] | None = db.execute(query, (path,)).fetchone()
    return known


def count(db: sqlite3.Connection) -> int:
    known: int = db.execute("SELECT count(*) FROM files").fetchone()[0]
    return known


def paths(db: sqlite3.Connection) -> Iterator[bytes]:
    return (path for (path,) in db.execute("SELECT path FROM files"))


def forget(db: sqlite3.Connection, gone: Iterable[bytes]) -> None:
    """Drop the cursors of logs that are gone. Their events stay."""
    if rows := [(path,) for path in gone]:
        with writing(db, queue=True):
            db.executemany("DELETE FROM files WHERE path = ?", rows)
            db.executemany("DELETE FROM problems WHERE path = ?", rows)


def problems(db: sqlite3.Connection) -> list[tuple[bytes, Problem]]:
    return [(path, Problem(line, reason)) for path, line, reason in db.execute("SELECT * FROM problems ORDER BY 1, 2")]
