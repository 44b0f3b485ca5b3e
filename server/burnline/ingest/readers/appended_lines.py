"""Reads appended lines, from a log's cursor to its end, in bounded memory."""

import os
import time
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, BinaryIO

from msgspec.structs import replace

from burnline.domain.model import Chunk, Cursor, digest
from burnline.ingest.discovery import modified_at
from burnline.ingest.jobs import UNKNOWN_TIME, Job, Step
from burnline.ingest.readers import streams
from burnline.sources.base import Parser
from burnline.sources.decoding import MAX_LINE_BYTES, is_complete
from burnline.sources.lines import Lines
from burnline.system.locations import extended

_CHECKED_BYTES = 1024
_BLOCKS_PER_CHUNK = 4
_SECONDS_PER_CHUNK = 0.2  # broken lines take far longer than their size suggests
_TOO_LONG = f"a line is longer than {MAX_LINE_BYTES >> 20} MiB"


def read_lines(job: Job, kind: type[Parser[Any, Any]]) -> Iterator[Step]:
    with open(extended(job.file.path), "rb", buffering=0) as file:
        position = max(0, job.file.size - job.backlog)
        for chunk in _Reader(job, kind, file).chunks():
            is_unsettled = chunk.cursor.modified == UNKNOWN_TIME and job.is_just_written
            yield Step(job.file.path, max(0, file.tell() - position), chunk, is_unsettled=is_unsettled)
            position = file.tell()


class _Reader:
    def __init__(self, job: Job, kind: type[Parser[Any, Any]], file: BinaryIO) -> None:
        self._job, self._path, self._file = job, job.file.path, file
        self._stat = os.fstat(file.fileno())
        self._modified = modified_at(job.file.root, self._path, self._stat)
        self._head = file.read(4)
        self._checked = b""  # the bytes just before the cursor
        self._blocks: Iterable[bytes] = ()  # those after it
        self._source = kind.name
        is_intact = job.cursor is not None and self._resume(job.cursor)
        has_waited = job.cursor is not None and job.cursor.modified == UNKNOWN_TIME  # for a side file
        self._rewritten = job.cursor is not None and not is_intact and not self._is_untouched(job.cursor)
        if is_intact and not has_waited and (cursor := job.current_cursor):
            self._cursor, self._restarted = replace(cursor, size=-1), False
        else:
            self._cursor, self._restarted = Cursor(kind.revision), job.cursor is not None
            self._checked, self._blocks = b"", streams.blocks_from(file, self._head, 0)
        self._parser = job.parser(kind, self._cursor.state)

    def _is_untouched(self, cursor: Cursor) -> bool:
        return (cursor.size, cursor.modified) == (self._stat.st_size, self._modified)

    def _resume(self, cursor: Cursor) -> bool:
        """Move to the cursor, and tell whether what comes before it is still what was read."""
        length, text = min(cursor.offset, _CHECKED_BYTES), b""
        blocks = streams.blocks_from(self._file, self._head, cursor.offset - length)
        try:
            while len(text) < length and (block := next(blocks, b"")):
                text += block
        except streams.BrokenStreamError:
            return False
        self._checked, self._blocks = text[:length], chain([text[length:]], blocks)
        return digest(self._checked) == cursor.tail_hash

    def chunks(self) -> Iterator[Chunk]:
        cursor, parser = self._cursor, self._parser
        pending = bytearray()  # the start of a line whose end is not read yet
        try:
            due_at = time.monotonic() + _SECONDS_PER_CHUNK
            for number, block in enumerate(self._blocks, 1):
                self._take(block, pending)
                if number % _BLOCKS_PER_CHUNK == 0 or time.monotonic() > due_at:
                    yield self._chunk()
                    due_at = time.monotonic() + _SECONDS_PER_CHUNK
        except streams.BrokenStreamError as error:
            parser.problem(str(error), cursor.line + 1)
        if pending and is_complete(last_line := bytes(pending)):
            self._parse(last_line)
        elif pending and not streams.is_plain(self._head):
            parser.problem("the file ends in the middle of a line", cursor.line + 1)
        parser.finish()
        cursor.size = self._stat.st_size
        cursor.modified = UNKNOWN_TIME if self._job.awaits_side_file(parser) else self._modified
        yield self._chunk()

    def _take(self, block: bytes, pending: bytearray) -> None:
        """Parse the lines that this block completes."""
        cursor = self._cursor
        if cursor.skipping or len(pending) + (block.find(b"\n") + 1 or len(block)) > MAX_LINE_BYTES:
            block = self._skip_long_line(block, pending)
        if end := block.rfind(b"\n") + 1:
            start = block.find(b"\n") + 1 if pending else 0
            if pending:
                self._parse(b"".join((pending, block[:start])))
                pending.clear()
            self._parse(block, start, end)
        pending += block[end:]

    def _parse(self, text: bytes, start: int = 0, end: int | None = None) -> None:
        lines = Lines(text, start, len(text) if end is None else end, self._cursor.line + 1)
        self._parser.feed(lines)
        self._cursor.line = lines.number_at(lines.end) - 1
        self._advance(memoryview(text)[start : lines.end])

    def _skip_long_line(self, block: bytes, pending: bytearray) -> bytes:
        """Pass over a line that is too long, and return what follows it in this block."""
        cursor = self._cursor
        if not cursor.skipping:
            self._parser.problem(_TOO_LONG, cursor.line + 1)
        skipped, newline, rest = block.partition(b"\n")
        self._advance(pending)
        self._advance(skipped + newline)
        pending.clear()
        cursor.skipping = not newline
        cursor.line += len(newline)
        return rest

    def _advance(self, data: bytes | bytearray | memoryview) -> None:
        self._cursor.offset += len(data)
        self._checked = (self._checked + data[-_CHECKED_BYTES:])[-_CHECKED_BYTES:]

    def _chunk(self) -> Chunk:
        cursor = replace(self._cursor, tail_hash=digest(self._checked), state=self._parser.saved_state())
        chunk = Chunk(self._path, self._parser.take_batch(), cursor, self._restarted, self._source, self._rewritten)
        self._restarted = self._rewritten = False
        return chunk
