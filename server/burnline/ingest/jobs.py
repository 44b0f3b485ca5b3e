"""What every reader takes and gives."""

import os
import time
import weakref
from functools import partial
from typing import Any, TypeVar

from msgspec import Struct

from burnline.domain.model import Chunk, Cursor, log_id
from burnline.ingest.discovery import LogFile
from burnline.ingest.readers import side_files
from burnline.sources import SOURCES, parser_of
from burnline.sources.awaiting import Awaiting
from burnline.sources.collector import Collector

ParserT = TypeVar("ParserT", bound=Collector[Any])

UNKNOWN_TIME = -1  # a cursor with it matches no file, so the log is read again
_WRITING_NS = 5 * 10**9  # a file that is broken for longer than this is not just half written


class Job(Struct, array_like=True):
    file: LogFile
    cursor: Cursor | None

    @property
    def current_cursor(self) -> Cursor | None:
        """The cursor, unless it is from another revision of the parser."""
        return self.cursor if self.cursor and self.cursor.revision == SOURCES[self.file.root.source].revision else None

    @property
    def position(self) -> int:
        return cursor.offset if (cursor := self.current_cursor) else 0

    @property
    def backlog(self) -> int:
        """About how many bytes are to be read."""
        return self.file.size - self.position if self.position <= self.file.size else self.file.size

    @property
    def is_just_written(self) -> bool:
        return abs(time.time_ns() - self.file.modified) < _WRITING_NS

    def awaits_side_file(self, parser: Collector[Any]) -> bool:
        """Tell whether a finished parser still lacks a side file. One that stays broken becomes the log's problem."""
        if not isinstance(parser, Awaiting):
            return False
        if parser.side_file_fault and not self.is_just_written:
            parser.problem(parser.side_file_fault)
            return True
        return parser.lacks_side_file and self.is_just_written

    @property
    def parser_type(self) -> type[Collector[Any]]:
        root = self.file.root
        return parser_of(root.source, root.relative(self.file.path))

    def parser(self, kind: type[ParserT], state: bytes) -> ParserT:
        root, path = self.file.root, self.file.path
        parser = kind(os.fsdecode(root.home), root.relative(path), state)
        owner = weakref.proxy(parser)  # commands collect no garbage, so a cycle would stay
        parser.log = log_id(root.source, path)
        parser.side_files = partial(side_files.read, root, on_refusal=lambda reason: owner.problem(reason))
        return parser


class Step(Struct, array_like=True):
    """Some progress on a job: a chunk to store, or the reason why the file cannot be read, or neither if it is gone."""

    path: bytes
    bytes_read: int
    chunk: Chunk | None = None
    failure: str | None = None
    is_unsettled: bool = False  # the log is to be looked at again soon, even if it seems unchanged

    @property
    def is_last(self) -> bool:
        return self.chunk is None or self.chunk.is_last
