"""Splits the editor's stream into messages, in bounded memory."""

from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

MAX_MESSAGE_BYTES = 8 << 20
_MAX_SKIPPED_BYTES = 1 << 30  # no editor sends more, so the stream is out of step
_MAX_HEADER_BYTES = 4096
_PIECE_BYTES = 1 << 16


class Refusal(NamedTuple):
    reason: str
    is_final: bool


def messages(stream: BinaryIO) -> Iterator[bytes | Refusal]:
    """Yield each message's body, or its refusal, until the stream ends or cannot be followed."""
    length = None
    while header := stream.readline(_MAX_HEADER_BYTES):
        name, _, value = (part.strip() for part in header.partition(b":"))
        if name.lower() == b"content-length" and value.isdigit():
            length = int(value)
        elif not name and length is not None:
            if length <= MAX_MESSAGE_BYTES:
                yield stream.read(length)
            else:
                is_final = length > _MAX_SKIPPED_BYTES
                yield Refusal(f"Content-Length is over the limit of {MAX_MESSAGE_BYTES >> 20} MiB", is_final)
                if is_final:
                    return
                _skip(stream, length)
            length = None


def _skip(stream: BinaryIO, length: int) -> None:
    while length and (piece := stream.read(min(length, _PIECE_BYTES))):
        length -= len(piece)
