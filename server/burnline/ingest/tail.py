"""Reads a log from its cursor to its end, in bounded memory."""

import io
import os
from collections.abc import Iterator
from typing import BinaryIO

from msgspec import Struct
from msgspec.structs import replace

from burnline.ingest import streams
from burnline.ingest.discovery import LogFile
from burnline.model import Batch, Chunk, Cursor, Problem, digest
from burnline.sources import SOURCES
from burnline.sources.decoding import MAX_LINE_BYTES, is_complete

_CHECKED_BYTES = 1024
_TOO_LONG = f"a line is longer than {MAX_LINE_BYTES >> 20} MiB"


class Job(Struct, array_like=True):
    file: LogFile
    cursor: Cursor | None

    @property
    def backlog(self) -> int:
        """About how many bytes are to be read."""
        done = self.cursor.offset if self.cursor else 0
        return self.file.size - done if done <= self.file.size else self.file.size


class Step(Struct, array_like=True):
    """Some progress on a job: a chunk to store, or the reason why the file cannot be read."""

    path: bytes
    bytes_read: int
    chunk: Chunk | None = None
    failure: str | None = None


def read(job: Job) -> Iterator[Step]:
    path = job.file.path
    try:
        with open(path, "rb", buffering=0) as file:
            position = max(0, job.file.size - job.backlog)
            for chunk in _Reader(job, file).chunks():
                yield Step(path, max(0, file.tell() - position), chunk)
                position = file.tell()
    except FileNotFoundError:
        return
    except OSError as error:
        yield Step(path, 0, failure=f"cannot be read: {error.strerror}")


class _Reader:
    def __init__(self, job: Job, file: BinaryIO) -> None:
        root = job.file.root
        parser_type = SOURCES[root.source]
        self._path, self._file = job.file.path, file
        self._stat = os.fstat(file.fileno())
        self._head = file.read(4)
        self._checked = b""  # the bytes just before the cursor
        if job.cursor and job.cursor.revision == parser_type.revision and self._resume(job.cursor):
            self._cursor, self._restarted = replace(job.cursor, size=-1), False
        else:
            self._cursor, self._restarted = Cursor(parser_type.revision), job.cursor is not None
            self._checked = b""
            file.seek(0)
        relative = os.fsdecode(self._path[len(root.folder) + 1 :])
        self._parser = parser_type(os.fsdecode(root.home), relative, self._cursor.state)

    def _resume(self, cursor: Cursor) -> bool:
        """Move to the cursor, and tell whether what comes before it is still what was read."""
        if not streams.is_plain(self._head) or cursor.offset > self._stat.st_size:
            return False
        start = self._file.seek(max(0, cursor.offset - _CHECKED_BYTES))
        self._checked = self._file.read(cursor.offset - start)
        return digest(self._checked) == cursor.tail_hash

    def chunks(self) -> Iterator[Chunk]:
        cursor = self._cursor
        batch, pending = Batch(), bytearray()
        try:
            for number, block in enumerate(streams.blocks(self._file, self._head)):
                if number:
                    yield self._chunk(batch)
                batch = self._take(block, pending)
        except streams.BrokenStreamError as error:
            batch.problems.append(Problem(cursor.line + 1, str(error)))
        if pending and is_complete(last_line := bytes(pending)):
            yield self._chunk(batch)
            batch = self._parser.feed([last_line], cursor.line + 1)
            self._advance(last_line)
        elif pending and not streams.is_plain(self._head):
            batch.problems.append(Problem(cursor.line + 1, "the file ends in the middle of a line"))
        cursor.size, cursor.modified = self._stat.st_size, self._stat.st_mtime_ns
        yield self._chunk(batch)

    def _take(self, block: bytes, pending: bytearray) -> Batch:
        """Parse the lines that this block completes, and leave the start of the next one in `pending`."""
        cursor = self._cursor
        lines = io.BytesIO(block).readlines()
        problems = []
        if lines and (cursor.skipping or len(pending) + len(lines[0]) > MAX_LINE_BYTES):
            if not cursor.skipping:
                problems.append(Problem(cursor.line + 1, _TOO_LONG))
            skipped = lines.pop(0)
            self._advance(pending)
            self._advance(skipped)
            pending.clear()
            cursor.skipping = not skipped.endswith(b"\n")
            cursor.line += not cursor.skipping

        unfinished = lines.pop() if lines and not lines[-1].endswith(b"\n") else b""
        if lines and pending:
            lines[0] = b"".join((pending, lines[0]))
            pending.clear()
        pending += unfinished

        batch = self._parser.feed(lines, cursor.line + 1)
        batch.problems += problems
        cursor.line += len(lines)
        cursor.offset += sum(map(len, lines))
        self._remember(lines)
        return batch

    def _advance(self, data: bytes | bytearray) -> None:
        self._cursor.offset += len(data)
        self._remember([bytes(data[-_CHECKED_BYTES:])])

    def _remember(self, lines: list[bytes]) -> None:
        recent = b""
        for line in reversed(lines):
            recent = line[-_CHECKED_BYTES:] + recent
            if len(recent) >= _CHECKED_BYTES:
                break
        self._checked = (self._checked + recent)[-_CHECKED_BYTES:]

    def _chunk(self, batch: Batch) -> Chunk:
        cursor = replace(self._cursor, tail_hash=digest(self._checked), state=self._parser.saved_state())
        restarted, self._restarted = self._restarted, False
        return Chunk(self._path, batch, cursor, restarted)
