"""A file in the shared folder: JSON Lines in zstd, with a header, a parcel on each line, and a checksum."""

import hashlib
import io
from collections.abc import Iterable, Iterator
from functools import partial

import msgspec
import zstandard

from burnline.domain.model import digest
from burnline.ledger.exchange.parcel import Parcel
from burnline.sync.validation import checked_parcel, missing_reference

VERSION = 1
_MAGIC = b"\x28\xb5\x2f\xfd"
_LONGEST_LINE = 32 << 20
_TEXT_ALLOWANCE, _TEXT_PER_BYTE = 64 << 20, 200
_LARGEST_WINDOW = 16 << 20
_LEVEL = 6


class BadFileError(Exception):
    """Says why none of a file counts."""


class _Header(msgspec.Struct):
    format: str
    version: int


class _Trailer(msgspec.Struct):
    sha256: str


def line_of(parcel: Parcel) -> bytes:
    return msgspec.json.encode(parcel) + b"\n"


def parcel_in(line: bytes) -> Parcel:
    """Decode a line of a file that `check` has passed."""
    return msgspec.json.decode(line, type=Parcel, strict=False)


def id_of(line: bytes) -> int:
    """Give a parcel's id, which it keeps when files are merged."""
    return digest(line)


def write(lines: Iterable[bytes]) -> tuple[str, bytes]:
    """Give the name and the content of the file with these parcels' lines."""
    header = msgspec.json.encode(_Header("burnline", VERSION)) + b"\n"
    checksum, packer = hashlib.sha256(header), zstandard.ZstdCompressor(_LEVEL, write_checksum=True).compressobj()
    pieces = [packer.compress(header)]
    for line in lines:
        checksum.update(line)
        pieces.append(packer.compress(line))
    pieces += packer.compress(msgspec.json.encode(_Trailer(checksum.hexdigest())) + b"\n"), packer.flush()
    return f"{checksum.hexdigest()[:32]}.jsonl.zst", b"".join(pieces)


def check(data: bytes) -> list[int]:
    """List the ids of a file's parcels. Raises BadFileError unless all of it is whole and sound."""
    found, fault = [], None
    for number, line in enumerate(read(data), 2):
        found.append(id_of(line))
        fault = fault or _fault_in(line, number)  # damage explains more, so the checksum comes first
    if fault:
        raise BadFileError(fault)
    return found


def _fault_in(line: bytes, number: int) -> str | None:
    try:
        fault = missing_reference(msgspec.json.decode(line, type=checked_parcel(), strict=False))
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        fault = str(error)
    return fault and f"its line {number} is not valid: {fault}"


def read(data: bytes) -> Iterator[bytes]:
    """Yield the lines of a file's parcels. Raises BadFileError, at the end if the file is not whole."""
    lines = _lines(data)
    _check_header(header := next(lines, b""))
    checksum, last = hashlib.sha256(header), next(lines, b"")
    for line in lines:
        checksum.update(last)
        yield last
        last = line
    try:
        trailer = msgspec.json.decode(last, type=_Trailer)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        raise BadFileError("it is cut short") from None
    if trailer.sha256 != checksum.hexdigest():
        raise BadFileError("its checksum is wrong")


def _check_header(line: bytes) -> None:
    if not line:
        raise BadFileError("it is cut short")
    try:
        header = msgspec.json.decode(line, type=_Header)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        header = None
    if not header or header.format != "burnline" or header.version < 1:
        raise BadFileError("it is not one of burnline's files")
    if header.version > VERSION:
        raise BadFileError(f"it is from a newer burnline (format {header.version}; this version knows {VERSION})")


def _lines(data: bytes) -> Iterator[bytes]:
    if not _MAGIC.startswith(data[: len(_MAGIC)]):
        raise BadFileError("it is not one of burnline's files")
    left = _TEXT_ALLOWANCE + _TEXT_PER_BYTE * len(data)
    unpacker = zstandard.ZstdDecompressor(max_window_size=_LARGEST_WINDOW)
    text = io.BufferedReader(unpacker.stream_reader(data, read_across_frames=True), 1 << 18)
    try:
        for line in iter(partial(text.readline, _LONGEST_LINE + 1), b""):
            if len(line) > _LONGEST_LINE:
                raise BadFileError(f"it has a line of over {_LONGEST_LINE >> 20} MiB")
            if (left := left - len(line)) < 0:
                raise BadFileError(f"it unpacks to more than a file of {len(data):,} bytes can hold")
            yield line
    except zstandard.ZstdError as error:
        raise BadFileError(f"it is damaged ({error})") from None
