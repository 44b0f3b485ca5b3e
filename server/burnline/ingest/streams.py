"""Opens a log as a stream of UTF-8 bytes, however it is compressed or encoded."""

import codecs
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from burnline.locations import encoding_of

BLOCK_BYTES = 1 << 18
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


class BrokenStreamError(Exception):
    pass


def is_plain(head: bytes) -> bool:
    """Whether offsets in the text are offsets in the file, so that reading can resume from one."""
    return head != _ZSTD_MAGIC and encoding_of(head) == "utf-8-sig"


def blocks(file: BinaryIO, head: bytes) -> Iterable[bytes]:
    """The text from the file's position on. `head` is the file's first four bytes."""
    if head == _ZSTD_MAGIC:
        return _decompressed(file)
    if is_plain(head):
        return _read_all(file.read)
    return (text.encode() for text in codecs.iterdecode(_read_all(file.read), encoding_of(head), "replace"))


def _read_all(read: Callable[[int], bytes]) -> Iterator[bytes]:
    while block := read(BLOCK_BYTES):
        yield block


def _decompressed(file: BinaryIO) -> Iterator[bytes]:
    import zstandard

    try:
        reader = zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True, closefd=False)
        yield from _read_all(reader.read)
    except zstandard.ZstdError as error:
        raise BrokenStreamError(f"cannot be decompressed: {error}") from error
