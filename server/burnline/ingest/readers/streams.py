"""Opens a log as a stream of UTF-8 bytes, however it is compressed or encoded."""

import codecs
import os
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from burnline.system.locations import encoding_of

BLOCK_BYTES = 1 << 19
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

# What an archive may hold: a fixed allowance, and more for each of its own bytes.
_TEXT_ALLOWANCE, _TEXT_PER_BYTE = 64 << 20, 1000
_PIECE_ALLOWANCE, _PIECES_PER_BYTE = 100_000, 10  # lines and JSON objects, which are what takes time
_LARGEST_WINDOW = 128 << 20


class BrokenStreamError(Exception):
    pass


def is_plain(head: bytes) -> bool:
    """Tell whether offsets in the text are offsets in the file, so that reading can jump to one."""
    return head != _ZSTD_MAGIC and encoding_of(head) == "utf-8-sig"


def blocks(file: BinaryIO, head: bytes) -> Iterable[bytes]:
    """Read the text from the file's position on. `head` is the file's first four bytes."""
    if head == _ZSTD_MAGIC:
        return _decompressed(file)
    if is_plain(head):
        return _read_all(file.read)
    return (text.encode() for text in codecs.iterdecode(_read_all(file.read), encoding_of(head), "replace"))


def blocks_from(file: BinaryIO, head: bytes, offset: int) -> Iterator[bytes]:
    """Read the text from an offset in it on."""
    offset -= file.seek(offset if is_plain(head) else 0)
    for block in blocks(file, head):
        if offset < len(block):
            yield block[max(0, offset) :]
        offset -= len(block)


def _read_all(read: Callable[[int], bytes]) -> Iterator[bytes]:
    while block := read(BLOCK_BYTES):
        yield block


def _decompressed(file: BinaryIO) -> Iterator[bytes]:
    import zstandard

    size = os.fstat(file.fileno()).st_size
    text_left, pieces_left = _TEXT_ALLOWANCE + _TEXT_PER_BYTE * size, _PIECE_ALLOWANCE + _PIECES_PER_BYTE * size
    decompressor = zstandard.ZstdDecompressor(max_window_size=_LARGEST_WINDOW)
    try:
        for block in _read_all(decompressor.stream_reader(file, read_across_frames=True, closefd=False).read):
            if text_left < 0 or pieces_left < 0:
                raise BrokenStreamError(f"it unpacks to more than a log of {size:,} bytes can hold")
            text_left, pieces_left = text_left - len(block), pieces_left - block.count(b"\n") - block.count(b"{")
            yield block
    except zstandard.ZstdError as error:
        raise BrokenStreamError(f"cannot be decompressed: {error}") from error
