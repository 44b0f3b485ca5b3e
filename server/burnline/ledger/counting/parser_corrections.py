"""Takes out the events that a better parser shows to be none.

`holdings` lists the events that each log gave, for as long as the log still holds them. Once a newer parser has read
the log to its end, those that it did not give again are retracted. A parser can also retract an event by its key. A
retraction is kept, so that neither an older window nor an import brings the event back.
"""

import sqlite3
import struct
from array import array
from collections.abc import Iterator, Sequence
from functools import cache

from msgspec.structs import astuple

from burnline.domain.model import THIS_MACHINE, Batch, Chunk, Retraction, id_on
from burnline.ledger import machines, rollups
from burnline.ledger.names import Names
from burnline.ledger.schema import SLOT

_PACKED = "q"
_IS_RETRACTED = """EXISTS (
    SELECT 1 FROM retractions r CROSS JOIN scopes s
    WHERE (r.family, r.member) = ({key}) AND s.id = e.scope AND s.revision < r.revision AND r.session IN ('', s.session)
)"""
_DELETE_READING = "DELETE FROM readings WHERE id = ? AND observed_at = ? AND revision < ?"
_KEYS = {"requests": "e.family, e.member", "actions": "e.key, 0"}
_OLDER_EVENT = """
    SELECT e.at, e.scope, s.log, s.session, s.machine FROM {table} e CROSS JOIN scopes s ON s.id = e.scope
    WHERE ({key}) = (?, ?) AND s.revision < ?
"""
_NEWER_EVENTS = f"""
    SELECT e.id, e.slot, e.scope, {{key}} FROM {{table}} e CROSS JOIN scopes s ON s.id = e.scope
    WHERE e.slot = ?1 / {SLOT} AND e.at = ?1 AND s.log = ?2 AND s.revision = ?3 ORDER BY e.id
"""
_SESSIONS_OF_LOG = "SELECT session FROM scopes WHERE log = ? AND machine = '' AND NOT copied"
Key = tuple[int, int]


def read_by_older_parsers(db: sqlite3.Connection, chunks: Sequence[Chunk]) -> set[int]:
    """Find the logs of these chunks that an older parser has read."""
    revisions = {chunk.log: chunk.cursor.revision for chunk in chunks}
    query = "SELECT log, min(revision) FROM json_each(?) CROSS JOIN holdings ON log = value GROUP BY log"
    return {log for log, oldest in db.execute(query, (str([*revisions]),)) if oldest < revisions[log]}


def note_holdings(db: sqlite3.Connection, chunks: Sequence[Chunk]) -> list[Retraction]:
    """Note which events the chunks' logs hold, once those are merged. Return what they gave before, but no longer."""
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
    """Pack the keys of a batch's events into one value: a row for each would slow the first index down."""
    families = [request.family for request in batch.requests] + [action.id for action in batch.actions]
    members = [request.member for request in batch.requests] + [0] * len(batch.actions)
    return struct.pack(f"{2 * len(families)}{_PACKED}", *families, *members)


def _outdated(db: sqlite3.Connection, log: int, revision: int) -> Iterator[Retraction]:
    """Retract the events that a log no longer gives.

    A log speaks only for its own events. One that it merely copied stands, unless it now has another key. Its copy is
    retracted too, since another machine can have that alone.
    """
    before, now = _held(db, log, "<", revision), _held(db, log, "=", revision)
    db.execute("DELETE FROM holdings WHERE log = ? AND revision < ?", (log, revision))
    new_keys, names = now - before, Names(db)
    own_sessions = cache(lambda: {session for (session,) in db.execute(_SESSIONS_OF_LOG, (log,))})
    for key in sorted(before - now):
        retracted, standing, is_own = set[str](), set[str](), False
        for table, columns in _KEYS.items():
            query = _OLDER_EVENT.format(table=table, key=columns)
            for at, scope, owner, session, machine in db.execute(query, (*key, revision)).fetchall():
                is_own |= owner == log and not machine
                is_orphan = owner != log and not names.awaits_correction(owner, revision)
                if owner == log or (is_orphan and _hand_on(db, table, (at, log, revision), new_keys, scope)):
                    retracted.add(session)
                elif not machine:
                    standing.add(session)
        for session in sorted(retracted if is_own else retracted | (own_sessions() - standing)):
            yield Retraction(*key, revision, session)


def _held(db: sqlite3.Connection, log: int, comparison: str, revision: int) -> set[Key]:
    """Read the keys that a log gave to the parsers before a revision, or to that one."""
    found: set[Key] = set()
    for (packed,) in db.execute(
        f"SELECT keys FROM holdings WHERE log = ? AND revision {comparison} ?", (log, revision)
    ):
        keys = array(_PACKED, packed)
        found.update(zip(keys[: len(keys) // 2], keys[len(keys) // 2 :], strict=True))
    return found


def _hand_on(db: sqlite3.Connection, table: str, origin: tuple[int, int, int], new_keys: set[Key], scope: int) -> bool:
    """Give the scope to the event with a new key and this time, log and revision. Tell whether there is one."""
    for row_id, slot, own_scope, *key in db.execute(
        _NEWER_EVENTS.format(table=table, key=_KEYS[table]), origin
    ).fetchall():
        if tuple(key) in new_keys:
            db.execute(f"UPDATE {table} SET scope = ? WHERE id = ?", (scope, row_id))
            rollups.mark_stale(db, [(slot, own_scope), (slot, scope)])
            return True
    return False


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
    for machine in (THIS_MACHINE, *machines.names(db)) if retractions else ():
        db.executemany(_DELETE_READING, [(id_on(machine, r.family), r.member, r.revision) for r in retractions])
    for family in {retraction.family for retraction in retractions}:
        families |= _delete(db, "requests", "family = ?", family) | _delete(db, "actions", "key = ?", family)
    return families


def _delete(db: sqlite3.Connection, table: str, which: str, given: int) -> set[int]:
    """Delete the retracted events among those that the condition picks, and return their families."""
    key = _KEYS[table]
    query = f"SELECT id, slot, scope, {key} FROM {table} e WHERE {which} AND {_IS_RETRACTED.format(key=key)}"
    families = set()
    for row_id, slot, scope, family, _ in db.execute(query, (given,)).fetchall():
        db.execute(f"DELETE FROM {table} WHERE id = ?", (row_id,))
        rollups.mark_stale(db, [(slot, scope)])
        families.add(family)
    return families
