"""Keeps a session's requests from being counted twice, where its agent logs them in several ways.

The ways lie in several files and come in any order. So each is stored as it was logged, and whenever a session gains
one, `totals_against_records.py` says again which of them count.
"""

import sqlite3

from msgspec.structs import astuple, replace

from burnline.ledger.counting import totals_against_records
from burnline.ledger.counting.totals_against_records import Entry
from burnline.ledger.schema import SLOT
from burnline.model import Request, Role

Session = tuple[str, str]  # with its source first

_FIELDS = Request.__struct_fields__
_IS_OVERLAPPING = f"e.role > 1 AND e.role >= {Role.RECORDED}"  # the first is the condition of the index
_TOUCHED = f"""
    SELECT DISTINCT source, session FROM scopes WHERE id IN (
        SELECT scope FROM requests e NOT INDEXED WHERE e.id > ? AND {_IS_OVERLAPPING}
        UNION SELECT scope FROM stale WHERE EXISTS (
            SELECT 1 FROM requests e INDEXED BY suspects_by_scope WHERE scope = stale.scope AND {_IS_OVERLAPPING}
        )
    )
"""
_OF_SESSION = f"""
    scopes s INDEXED BY scopes_by_session CROSS JOIN requests e INDEXED BY suspects_by_scope
    ON e.scope = s.id AND {_IS_OVERLAPPING} AND (s.source, s.session) = (?, ?)
"""
_ENTRIES = f"""
    SELECT replay, (SELECT model FROM tariffs WHERE id = e.tariff), {", ".join(f"e.{name}" for name in _FIELDS)}
    FROM {_OF_SESSION} ORDER BY e.at, e.family
"""
# A fork's total takes in the lines that it copied, which belong to other sessions.
_RELATIVES = f"""
    SELECT DISTINCT theirs.source, theirs.session FROM {_OF_SESSION} CROSS JOIN parts ON parts.{{own}} = e.family
    CROSS JOIN requests other ON other.family = parts.{{other}} CROSS JOIN scopes theirs ON theirs.id = other.scope
"""
_COPIED = "SELECT name FROM parts WHERE family = ?"
_SAVE = f"""
    INSERT INTO requests ({", ".join(_FIELDS)}, replay) VALUES (?{", ?" * len(_FIELDS)})
    ON CONFLICT (family, member) DO UPDATE SET {", ".join(f"{name} = excluded.{name}" for name in _FIELDS[2:])},
        replay = excluded.replay
"""


def settle(db: sqlite3.Connection, newest_known_request: int) -> None:
    """Call it inside a write transaction, after the merge and before the sums are brought up to date."""
    waiting: set[Session] = set(db.execute(_TOUCHED, (newest_known_request,)))
    while waiting:
        related = _with_relatives(db, waiting.pop())
        waiting -= related
        sessions = [_entries(db, session) for session in sorted(related)]
        stored = {entry.key: replace(entry, request=replace(entry.request)) for each in sessions for entry in each}
        totals = (entry.request.family for entry in stored.values() if entry.request.role == Role.TOTAL)
        copied = {family: {name for (name,) in db.execute(_COPIED, (family,))} for family in totals}
        _save(db, stored, totals_against_records.net(sessions, copied))


def _with_relatives(db: sqlite3.Connection, session: Session) -> set[Session]:
    found, pending = {session}, [session]
    while pending:
        session = pending.pop()
        for own, other in (("name", "family"), ("family", "name")):
            relatives = set(db.execute(_RELATIVES.format(own=own, other=other), session)) - found
            found |= relatives
            pending += relatives
    return found


def _entries(db: sqlite3.Connection, session: Session) -> list[Entry]:
    return [Entry(Request(*fields), model, bool(replay)) for replay, model, *fields in db.execute(_ENTRIES, session)]


def _save(db: sqlite3.Connection, stored: dict[tuple[int, int], Entry], entries: list[Entry]) -> None:
    changed = [entry for entry in entries if entry != stored.get(entry.key)]
    gone = stored.keys() - {entry.key for entry in entries}
    db.executemany(_SAVE, [(*astuple(entry.request), entry.is_replay) for entry in changed])
    db.executemany("DELETE FROM requests WHERE family = ? AND member = ?", gone)
    before = [stored[key] for key in gone | {entry.key for entry in changed} if key in stored]
    stale = {(entry.request.at // SLOT, entry.request.scope) for entry in changed + before}
    db.executemany("INSERT OR IGNORE INTO stale VALUES (?, ?)", stale)
