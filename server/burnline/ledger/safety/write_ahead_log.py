"""Tells whether a write-ahead log (the journal) continues the ledger file that lies beside it.

SQLite applies a journal to any file of the right name. So each commit leaves a new stamp in the file's header, which
reaches the file by way of the journal. A journal fits if it holds the file's stamp, or begins with the next one.
This goes by content alone: it holds after a kill at any moment, and for a data folder that was moved as a whole.
"""

import os
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from burnline.system.paths import sqlite_uri

_HEADER = struct.Struct(">8xI4x8s8x")  # page size, salt
_FRAME = struct.Struct(">I4x8s8x")  # page number, salt
_FIRST_PAGE = struct.Struct(">40xI24xI")  # schema version, application id
_HALF = 0xFFFF


class Stamp(NamedTuple):
    layout: int  # SQLite's schema version, which is higher in a vacuumed copy
    mark: int  # kept as the application id: 16 bits of the mark before, then 16 random ones. 0 is none yet.

    def repeats(self, other: "Stamp") -> bool:
        return self.mark == other.mark and self.layout >= other.layout

    def follows(self, other: "Stamp") -> bool:
        return self.mark >> 16 == other.mark & _HALF and self.layout >= other.layout


def path_of(ledger: Path) -> Path:
    return Path(f"{os.path.realpath(ledger)}-wal")


def mark_of(db: sqlite3.Connection) -> int:
    mark: int = db.execute("PRAGMA application_id").fetchone()[0]
    return mark & 0xFFFF_FFFF


def stamp(db: sqlite3.Connection, *, afresh: bool = False) -> None:
    """Leave the next stamp or, `afresh`, one that no existing journal continues."""
    before = _random_half() if afresh else mark_of(db) & _HALF
    signed = int.from_bytes(struct.pack(">HH", before, _random_half()), signed=True)
    db.execute(f"PRAGMA application_id = {signed}")


def _random_half() -> int:
    return int.from_bytes(os.urandom(2)) or 1


def open_alone(ledger: Path) -> sqlite3.Connection:
    """Read a file without its journal. Unlike `open`, this keeps the locks that the process holds on the file."""
    db = sqlite3.connect(sqlite_uri(ledger.absolute(), "mode=ro&immutable=1"), uri=True)
    db.execute("PRAGMA writable_schema = ON")  # tolerate a file that is shorter than its header says
    return db


def file_stamp(ledger: Path) -> Stamp | None:
    """None if the file cannot be read as a database."""
    try:
        with closing(open_alone(ledger)) as db:
            return Stamp(db.execute("PRAGMA schema_version").fetchone()[0], mark_of(db))
    except sqlite3.Error:
        return None if os.path.exists(ledger) else Stamp(0, 0)


def stamps(ledger: Path) -> Iterator[Stamp]:
    """The journal's stamps, oldest first. SQLite keeps no locks on this file."""
    with suppress(OSError, struct.error), path_of(ledger).open("rb", buffering=0) as file:
        page_size, salt = _HEADER.unpack(file.read(_HEADER.size))
        while True:
            start = file.read(_FRAME.size + _FIRST_PAGE.size)
            page, frame_salt = _FRAME.unpack_from(start)
            if frame_salt != salt:  # left over from before the journal began again
                return
            if page == 1:
                yield Stamp(*_FIRST_PAGE.unpack_from(start, _FRAME.size))
            file.seek(page_size - _FIRST_PAGE.size, os.SEEK_CUR)


def is_foreign(ledger: Path) -> bool:
    """Whether the journal was written for another file."""
    header = _header(ledger)
    if not header or not (own := file_stamp(ledger)) or _continues(ledger, own):
        return False
    return (own, header) == (file_stamp(ledger), _header(ledger))  # or a checkpoint came between the looks


def _continues(ledger: Path, own: Stamp) -> bool:
    with_stamps = stamps(ledger)
    if not (first := next(with_stamps, None)):
        return True
    return first.follows(own) or first.repeats(own) or any(later.repeats(own) for later in with_stamps)


def _header(ledger: Path) -> bytes:
    try:
        with path_of(ledger).open("rb", buffering=0) as file:
            return file.read(_HEADER.size)
    except OSError:
        return b""
