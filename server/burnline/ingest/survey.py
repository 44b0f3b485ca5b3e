"""Compares the logs on disk with what the ledger has read of them."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import islice

from msgspec import Struct

from burnline.ingest import discovery
from burnline.ingest.discovery import LogFile, Root, Unreadable
from burnline.ledger import files
from burnline.ledger.connection import snapshot
from burnline.ledger.store import Connection
from burnline.sources import SOURCES

RECENT_FILES = 12
_STAMPS_AT_ONCE = 500


class Survey(Struct):
    """What a scan keeps of the logs that it passes, so that its memory does not grow with their number."""

    changed: list[LogFile] = []
    newest: list[LogFile] = []
    known: int = 0
    unreadable: Unreadable = {}


def survey(db: Connection, starts: Iterable[tuple[Root, bytes]]) -> Survey:
    """Compare the logs at or below each path with their cursors."""

    def compared() -> Iterator[LogFile]:
        for root, start in starts:
            logs = discovery.logs_in(root, found.unreadable, start)
            while some := [*islice(logs, _STAMPS_AT_ONCE)]:
                stamps = files.stamps(db, root.source, [file.path for file in some])
                found.known += len(stamps)
                changed.update(
                    {(root.source, file.path): file for file in some if has_news(file, stamps.get(file.path))}
                )
                yield from some

    found = Survey()
    changed: dict[tuple[str, bytes], LogFile] = {}
    with snapshot(db):
        found.newest = heapq.nlargest(RECENT_FILES, compared(), key=lambda file: file.modified)
    found.changed = [*changed.values()]
    return found


def has_news(file: LogFile, stamp: tuple[int, int, int] | None) -> bool:
    """Tell whether a log needs reading. One that a newer parser has read is left to that parser."""
    if not stamp:
        return True
    size, modified, revision = stamp
    own_revision = SOURCES[file.root.source].revision
    return revision < own_revision or (revision == own_revision and (size, modified) != (file.size, file.modified))
