"""Ids, which are 64-bit hashes so that any process can make them unaided."""

from xxhash import xxh3_64_intdigest


def digest(data: bytes) -> int:
    return xxh3_64_intdigest(data) - 2**63  # SQLite's integers are signed


def identity(*parts: object) -> int:
    """The id of a list of values. Ledgers store these, so the recipe can never change."""
    return digest("\0".join(map(str, parts)).encode("utf-8", "surrogatepass"))


def log_id(source: str, path: bytes) -> int:
    """Roots can overlap, so one file can be a log of several sources."""
    return digest(b"%b\0%b" % (source.encode(), path))


def valid_text(text: str) -> str:
    """Replace the lone surrogates that odd file names and JSON escapes can hold, and that nothing can store."""
    return text if text.isascii() else text.encode("utf-8", "replace").decode()
