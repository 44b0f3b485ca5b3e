"""Decodes git's reftable format: https://git-scm.com/docs/reftable.

Git itself would tell less: no command prints the id before a reflog's entry, which is what shows a gap.
"""

import os
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import chain, pairwise
from typing import BinaryIO, NamedTuple, TypeVar

from burnline.system.locations import read_small, signature
from burnline.workspace import patience

T = TypeVar("T")

_ATTEMPTS = 3  # git can merge the tables between the reading of their list and of them
_FAULTS = OSError, ValueError, LookupError, struct.error, zlib.error
_HEADER_SIZES = {b"REFT\1": 24, b"REFT\2": 28}
_ID_SIZES = {b"": 20, b"sha1": 20, b"s256": 32}
_FOOTER = struct.Struct(">24xQ8xI")  # after a copy of the header: where the logs start, and a checksum
_MAX_LOG_BYTES = 256 << 20
_TOMBSTONE, _SYMBOLIC = 0, 3


class Ref(NamedTuple):
    target: str  # a commit's id, or `ref: ` and a name, as a loose ref's file has it
    written_by: int  # the time of its table, in nanoseconds


class LogRecord(NamedTuple):
    old: str
    new: str
    name: bytes
    email: bytes
    seconds: int
    zone: int  # such as -730 for -07:30
    message: bytes


def is_damaged(git_dir: str) -> bool:
    return _from_stack(git_dir, lambda paths: [_logs_in(path, b"") for path in paths]) is None


def table_names(git_dir: str) -> tuple[str, ...]:
    """List the tables, oldest first. None is ever changed, so any change of a ref shows here."""
    try:
        return tuple(re.findall(r"(?m)^[\w-][\w.-]*$", read_small(_list_file(git_dir)).decode("ascii", "replace")))
    except OSError:
        return ()


def changed_at(git_dir: str) -> int:
    """Tell when a ref last changed, in nanoseconds."""
    return _modified_at(_list_file(git_dir))


def ref(git_dir: str, name: str) -> Ref | None:
    def newest(paths: list[str]) -> Ref | None:
        for path in reversed(paths):
            if (target := _ref_in(path, name.encode(errors="replace"))) is not None:
                return Ref(target, _modified_at(path)) if target else None
        return None

    return _from_stack(git_dir, newest)


def logs(git_dir: str, prefix: str) -> dict[str, list[LogRecord]]:
    """Read the reflogs, oldest entry first, of the refs whose names start with a prefix. A NUL ends a whole name."""

    def merged(paths: list[str]) -> dict[bytes, LogRecord | None]:
        return {key: record for path in paths for key, record in _logs_in(path, prefix.encode(errors="replace"))}

    found: dict[str, list[LogRecord]] = {}
    records = _from_stack(git_dir, merged) or {}
    for key in sorted(records, reverse=True):  # a key is the name, a NUL, and a number that counts down
        if record := records[key]:
            found.setdefault(key[:-9].decode("utf-8", "replace"), []).append(record)
    return found


def first_of_head(git_dir: str) -> LogRecord | None:
    """Read the oldest entry of HEAD that a table still holds, without decoding the rest."""

    def oldest(paths: list[str]) -> LogRecord | None:
        for path in paths:
            with _open(path) as file:
                table = _Table(file)
                for block in reversed([*_holding(table.log_blocks(), b"HEAD\0")]):
                    if found := [each for key, each in table.logs(block) if each and key.startswith(b"HEAD\0")]:
                        return found[-1]
        return None

    return _from_stack(git_dir, oldest)


def _list_file(git_dir: str) -> str:
    return os.path.join(git_dir, "reftable", "tables.list")


def _modified_at(path: str) -> int:
    stamp = signature(path)
    return stamp[1] if stamp else 0


def _from_stack(git_dir: str, read: Callable[[list[str]], T]) -> T | None:
    """Read from a repository's tables. None if one is damaged, since each can overrule those before it."""
    for _ in range(_ATTEMPTS):
        names = table_names(git_dir)
        try:
            return read([os.path.join(git_dir, "reftable", name) for name in names])
        except _FAULTS:
            if names == table_names(git_dir):
                break
    return None


def _open(path: str) -> BinaryIO:
    if not os.path.isfile(path):  # opening a pipe would hang
        raise FileNotFoundError(path)
    return open(path, "rb")


def _ref_in(path: str, name: bytes) -> str | None:
    """Find a ref's target in one table. It is empty where the table deletes the ref."""
    with _open(path) as file:
        table = _Table(file)
        refs = (each for block in _holding(table.ref_blocks(), name) for each in table.refs(block))
        return next((target for key, target in refs if key == name), None)


def _logs_in(path: str, prefix: bytes) -> list[tuple[bytes, LogRecord | None]]:
    return _decoded_logs(path, signature(path), prefix)


@lru_cache(64)
def _decoded_logs(path: str, _version: object, prefix: bytes) -> list[tuple[bytes, LogRecord | None]]:
    with _open(path) as file:
        table = _Table(file)
        records = (each for block in _holding(table.log_blocks(), prefix) for each in table.logs(block))
        return [(key, record) for key, record in records if key.startswith(prefix)]


class _Block:
    """Reads the records of a block, field by field."""

    def __init__(self, body: bytes) -> None:
        restarts = int.from_bytes(body[-2:])
        self._data, self._position = body[: -2 - 3 * restarts], 0
        self.first_key, _ = next(self.records(), (b"", 0))

    def records(self) -> Iterator[tuple[bytes, int]]:
        """Yield each record's key and type. The caller reads its value before it asks for the next."""
        key, self._position = b"", 0
        while self._position < len(self._data):
            shared, (length, kind) = self.number(), divmod(self.number(), 8)
            key = key[:shared] + self.take(length)
            yield key, kind

    def number(self) -> int:
        value = -1
        for byte in self._data[self._position : self._position + 10]:
            self._position += 1
            value = (value + 1) << 7 | byte & 0x7F
            if byte < 0x80:
                return value
        raise ValueError("a number has no end")

    def take(self, length: int) -> bytes:
        self._position += length
        if self._position > len(self._data):
            raise ValueError("a record runs over its block")
        return self._data[self._position - length : self._position]

    def text(self) -> bytes:
        return self.take(self.number())


def _holding(blocks: Iterator[_Block], prefix: bytes) -> Iterator[_Block]:
    """Pick the blocks that can hold a key with this prefix. Keys are sorted."""
    for block, following in pairwise(chain(blocks, [None])):
        if not block or block.first_key[: len(prefix)] > prefix:
            return
        if not following or following.first_key > prefix:
            yield block


class _Table:
    def __init__(self, file: BinaryIO) -> None:
        header = file.read(max(_HEADER_SIZES.values()))
        self._file, self._start = file, _HEADER_SIZES[header[:5]]
        self._block_size, self._id_size = int.from_bytes(header[5:8]), _ID_SIZES[header[24 : self._start]]
        self._end = file.seek(-self._start - _FOOTER.size, os.SEEK_END)
        footer = file.read()
        self._logs_start, checksum = _FOOTER.unpack(footer[self._start :])
        if zlib.crc32(footer[:-4]) != checksum:
            raise ValueError("a table is cut short")

    def ref_blocks(self) -> Iterator[_Block]:
        position = 0
        while length := self._enter(position, b"r"):
            yield _Block(self._file.read(position + length - self._file.tell()))
            self._file.seek(position + length)
            is_padded = self._file.read(1) == b"\0"
            position += max(length, self._block_size) if is_padded else length

    def log_blocks(self) -> Iterator[_Block]:
        position, total = self._logs_start, 0
        while total < _MAX_LOG_BYTES and (length := self._enter(position, b"g")):
            start, inflater = self._file.tell(), zlib.decompressobj()
            packed = self._file.read(2 * length + 64)  # its packed size is not stored
            body = inflater.decompress(packed, length)
            if not inflater.eof:
                raise ValueError("a block is cut short")
            position, total = start + len(packed) - len(inflater.unused_data), total + length
            patience.advance()
            yield _Block(body)

    def refs(self, block: _Block) -> Iterator[tuple[bytes, str]]:
        for key, kind in block.records():
            block.number()  # of the update
            if kind == _SYMBOLIC:
                yield key, "ref: " + block.text().decode("utf-8", "replace")
            else:  # the type is the number of ids
                yield key, block.take(kind * self._id_size)[: self._id_size].hex()

    def logs(self, block: _Block) -> Iterator[tuple[bytes, LogRecord | None]]:
        for key, kind in block.records():
            if kind == _TOMBSTONE:
                yield key, None
                continue
            old, new = block.take(self._id_size).hex(), block.take(self._id_size).hex()
            signed = block.text(), block.text(), block.number(), int.from_bytes(block.take(2), signed=True)
            record = LogRecord(old, new, *signed, block.text())
            yield key, record if (old + new).strip("0") else None  # all zeros only says that a reflog exists

    def _enter(self, position: int, kind: bytes) -> int:
        """Go to the body of a block, and give the block's length, or 0 if there is none of this kind."""
        self._file.seek(start := position or self._start)  # the first block includes the table's header
        header = self._file.read(4)
        if start >= self._end or header[:1] != kind:
            return 0
        if (length := int.from_bytes(header[1:])) <= start + len(header) - position:
            raise ValueError("a block is empty")
        return length
