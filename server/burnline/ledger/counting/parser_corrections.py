"""Takes out the events that a better parser shows to be none.

`holdings` lists the events that each log gave, for as long as the log still holds them. Once a newer parser has read
the log to its end, those that it did not give again are retracted. A parser can also retract an event by its key. A
retraction is kept, so that neither an older window nor an import brings the event back.
"""

import sqlite3
import struct
from array import array
from collections.abc import Iterator, Sequence

from msgspec.structs import astuple

from burnline.model import Batch, Chunk, Retraction

_PACKED = "q"
_IS_RETRACTED = """EXISTS (
    SELECT 1 FROM retractions r CROSS JOIN scopes s
    WHERE (r.family, r.member) = ({key}) AND s.id = e.scope AND s.revision < r.revision AND r.session IN ('', s.session)
)"""
_DELETE_READING = "DELETE FROM readings WHERE id = ? AND observed_at = ? AND revision < ?"
_KEYS = {"requests": "e.family, e.member", "actions": "e.key, 0"}
_IS_OUTDATED = """
    SELECT 1 FROM scopes WHERE revision < ?3 AND id IN (
        SELECT scope FROM requests WHERE family = ?1 AND member = ?2
        UNION ALL SELECT scope FROM actions WHERE key = ?1 AND ?2 = 0
    )
"""


def read_by_older_parsers(db: sqlite3.Connection, chunks: Sequence[Chunk]) -> set[int]:
    """Those of the chunks' logs."""
    revisions = {chunk.log: chunk.cursor.revision for chunk in chunks}
    query = "SELECT log, min(revision) FROM json_each(?) CROSS JOIN holdings ON log = value GROUP BY log"
    return {log for log, oldest in db.execute(query, (str([*revisions]),)) if oldest < revisions[log]}


def note_holdings(db: sqlite3.Connection, chunks: Sequence[Chunk]) -> list[Retraction]:
    """Call it after the chunks' events are merged. Returns what their logs gave before, but no longer give."""
    corrected = read_by_older_parsers(db, chunks)
    outdated: list[Retraction] = []
    for chunk in chunks:
        log, revision = chunk.log, chunk.cursor.revision
        if chunk.rewritten:
            db.execute("DELETE FROM holdings WHERE log = ?", (log,))
        if chunk.is_held and (keys := _packed_keys(chunk.batch)):
            db.execute("INSERT INTO holdings VALUES (?, ?, ?)", (log, revision, keys))
        if chunk.is_last and log in corrected:
            outdated += _outdated(db, log, revision)
    return outdated


def _packed_keys(batch: Batch) -> bytes:
    """A row and an index entry for each event would slow the first index down."""
    families = [request.family for request in batch.requests] + [action.id for action in batch.actions]
    members = [request.member for request in batch.requests] + [0] * len(batch.actions)
    return struct.pack(f"{2 * len(families)}{_PACKED}", *families, *members)


def _outdated(db: sqlite3.Connection, log: int, revision: int) -> Iterator[Retraction]:
    earlier = "FROM holdings WHERE log = ? AND revision < ?"
    if not (held := db.execute(f"SELECT keys {earlier}", (log, revision)).fetchall()):
        return
    db.execute(f"DELETE {earlier}", (log, revision))
    for (packed,) in held:
        keys = array(_PACKED, packed)
        half = len(keys) // 2
        for family, member in zip(keys[:half], keys[half:], strict=True):
            if db.execute(_IS_OUTDATED, (family, member, revision)).fetchone():
                yield Retraction(family, member, revision)


def retract(
    db: sqlite3.Connection, retractions: Sequence[Retraction], newest_request: int, newest_action: int
) -> set[int]:
    """Apply new retractions to all events, and earlier ones to the events after the given ids.

    Returns the families that lost a member.
    """
    db.executemany("INSERT OR IGNORE INTO retractions VALUES (?, ?, ?, ?)", map(astuple, retractions))
    if not db.execute("SELECT 1 FROM retractions").fetchone():
        return set()
    families = _delete(db, "requests", "id > ?", newest_request) | _delete(db, "actions", "id > ?", newest_action)
    db.executemany(_DELETE_READING, [(each.family, each.member, each.revision) for each in retractions])
    for family in {retraction.family for retraction in retractions}:
        families |= _delete(db, "requests", "family = ?", family) | _delete(db, "actions", "key = ?", family)
    return families


def _delete(db: sqlite3.Connection, table: str, which: str, given: int) -> set[int]:
    key = _KEYS[table]
    query = f"SELECT id, slot, scope, {key} FROM {table} e WHERE {which} AND {_IS_RETRACTED.format(key=key)}"
    families = set()
    for row_id, slot, scope, family, _ in db.execute(query, (given,)).fetchall():
        db.execute(f"DELETE FROM {table} WHERE id = ?", (row_id,))
        db.execute("INSERT OR IGNORE INTO stale VALUES (?, ?)", (slot, scope))
        families.add(family)
    return families
