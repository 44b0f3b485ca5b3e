"""Reads another program's live SQLite database: read-only, in short queries, and only the allowed columns."""

import os
import sqlite3
import time
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from burnline.domain.model import Chunk, Cursor
from burnline.ingest.jobs import UNKNOWN_TIME, Job, Step
from burnline.sources.databases import DatabaseParser, Row, TooLargeError
from burnline.sources.decoding import MAX_DOCUMENT_BYTES
from burnline.system.paths import sqlite_uri

_PATIENCE_SECONDS = 0.05
# A commit can show after the journal's time is set, and two writes can share one time.
_SETTLING_NS = 2 * 10**9
_OWN_TABLES = ("json_each",)
_OWN_COLUMNS = ("", "ROWID")  # as SQLite names them for `count(*)` and `rowid`


def read(job: Job, kind: type[DatabaseParser[Any]]) -> Iterator[Step]:
    try:
        with closing(_Database(job.file.path, kind.allowed_columns, job.file.modified // 10**6)) as db:
            yield from _steps(job, kind, db)
    except (sqlite3.Error, TooLargeError) as error:
        yield Step(job.file.path, 0, failure=f"cannot be read: {error}")


def _steps(job: Job, kind: type[DatabaseParser[Any]], db: "_Database") -> Iterator[Step]:
    """Read what is new since the cursor, or all if the schema changed. `tail_hash` holds the schema's version."""
    file, known = job.file, job.current_cursor
    is_unsettled = abs(time.time_ns() - file.modified) < _SETTLING_NS
    if known and known.tail_hash == db.schema_version:
        cursor, is_restarted = replace(known, size=-1), False
    else:
        cursor, is_restarted = Cursor(kind.revision, tail_hash=db.schema_version), job.cursor is not None
    parser = job.parser(kind, cursor.state)
    parser.db = db

    def chunk() -> Chunk:
        saved = replace(cursor, state=parser.saved_state())
        return Chunk(file.path, parser.take_batch(), saved, is_restarted, kind.name, is_held=False)

    for share in parser.read_news():
        cursor.offset = min(file.size, cursor.offset + int(share * file.size))
        yield Step(file.path, int(share * file.size), chunk())
        is_restarted = False
    cursor.offset = cursor.size = file.size
    cursor.modified = UNKNOWN_TIME if is_unsettled else file.modified
    yield Step(file.path, 0, chunk(), is_unsettled=is_unsettled)


class _Database:
    def __init__(self, path: bytes, allowed: Mapping[str, tuple[str, ...]], modified: int) -> None:
        self.modified, self._allowed = modified, allowed
        uri = sqlite_uri(Path(os.fsdecode(path)), "mode=ro")
        self._db = sqlite3.connect(uri, uri=True, timeout=_PATIENCE_SECONDS, isolation_level=None)
        try:
            self._db.text_factory = lambda text: text.decode("utf-8", "replace")
            self._db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_DOCUMENT_BYTES)
            ((self.schema_version,),) = self.select("PRAGMA schema_version")
            self.is_blank = not self.select("SELECT 1 FROM sqlite_master LIMIT 1")
            found = {table: {row[1] for row in self.select(f"PRAGMA table_info({table})")} for table in allowed}
            self.columns: Mapping[str, set[str]] = {
                name: found[name] & {*allowed[name]} for name in found if found[name]
            }
            self.select("SELECT 1 FROM json_each('[]')")  # its first use declares a table, which is refused below
            self._db.set_authorizer(self._authorize)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._db.close()

    def select(self, query: str, *given: object) -> list[Row]:
        try:
            return self._db.execute(query, given).fetchall()
        except sqlite3.DataError as error:
            raise TooLargeError(f"a value is larger than {MAX_DOCUMENT_BYTES >> 20} MiB") from error

    def _authorize(self, action: int, table: str | None, column: str | None, *_: str | None) -> int:
        if action == sqlite3.SQLITE_READ and table not in _OWN_TABLES:
            is_allowed = table in self._allowed and column in (*self._allowed[table or ""], *_OWN_COLUMNS)
        else:
            is_allowed = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_READ)
        return sqlite3.SQLITE_OK if is_allowed else sqlite3.SQLITE_DENY
