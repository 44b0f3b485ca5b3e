"""What a ledger knows of the files in the shared folder, and which parcels it has."""

import sqlite3
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import msgspec


class SharedFile(NamedTuple):
    path: str  # within the folder, with forward slashes
    size: int = 0
    modified: int = 0
    is_taken_in: bool = False
    problem: str | None = None  # why none of it counts
    failing_since: int = 0
    tried_at: int = 0


_COLUMNS = ", ".join(SharedFile._fields)


def known(db: sqlite3.Connection) -> dict[str, SharedFile]:
    return {row[0]: SharedFile(*row) for row in db.execute(f"SELECT {_COLUMNS} FROM shared_files")}


def save(db: sqlite3.Connection, file: SharedFile, parcels: Sequence[int] = ()) -> None:
    marks = ", ".join("?" * len(file))
    db.execute(f"REPLACE INTO shared_files ({_COLUMNS}, parcels) VALUES ({marks}, ?)", (*file, _as_text(parcels)))


def drop(db: sqlite3.Connection, paths: Iterable[str]) -> None:
    db.executemany("DELETE FROM shared_files WHERE path = ?", zip(paths))


def parcels_in(db: sqlite3.Connection, path: str) -> list[int]:
    """List the parcels of a file that was found whole."""
    query = "SELECT value FROM shared_files CROSS JOIN json_each(parcels) WHERE shared_files.path = ?"
    return [parcel for (parcel,) in db.execute(query, (path,))]


def new_among(db: sqlite3.Connection, parcels: Collection[int]) -> set[int]:
    query = "SELECT value FROM json_each(?) WHERE value NOT IN (SELECT id FROM parcels)"
    return {parcel for (parcel,) in db.execute(query, (_as_text(parcels),))}


def note_parcels(db: sqlite3.Connection, parcels: Iterable[int]) -> None:
    db.executemany("INSERT OR IGNORE INTO parcels VALUES (?)", zip(parcels))


def read_again(db: sqlite3.Connection) -> None:
    db.execute("DELETE FROM parcels")
    db.execute("UPDATE shared_files SET is_taken_in = 0")


def _as_text(parcels: Iterable[int]) -> str:
    return msgspec.json.encode([*parcels]).decode()
