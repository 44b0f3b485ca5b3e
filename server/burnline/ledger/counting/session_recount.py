"""Keeps a session's requests from being counted twice, where its agent logs them in several ways, or sums them up.

The ways lie in several files and come in any order. So each is stored as it was logged, and whenever a session gains
one, `totals_against_records.py` and `running_bills.py` say again which of them count, and what is left of each total.
"""

import sqlite3
from collections.abc import Sequence

from msgspec.structs import astuple

from burnline.domain.model import Request, Role, Span
from burnline.ledger import rollups
from burnline.ledger.counting import running_bills, totals_against_records
from burnline.ledger.counting.totals_against_records import Entry
from burnline.ledger.schema import SLOT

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
# The sessions with a running total that covers a new or changed request.
_COVERED = f"""
    SELECT source, session FROM (
        SELECT source, session, min(at) AS at FROM (
            SELECT scope, min(at) AS at FROM requests NOT INDEXED WHERE id > ? GROUP BY scope
            UNION ALL SELECT scope, slot * {SLOT} FROM stale
        ) CROSS JOIN scopes ON scopes.id = scope GROUP BY 1, 2
    ) changed WHERE EXISTS (
        SELECT 1 FROM scopes s INDEXED BY scopes_by_session CROSS JOIN requests e INDEXED BY suspects_by_scope
        ON e.scope = s.id AND {_IS_OVERLAPPING} CROSS JOIN spans USING (family)
        WHERE s.session = changed.session AND is_running AND until >= changed.at
    )
"""
_OWNER = "SELECT source, session FROM requests e CROSS JOIN scopes ON scopes.id = e.scope WHERE family = ?"
_NOTE_SPAN = """
    INSERT INTO spans VALUES (?1, ?2, ?3, ?4, ?5)
    ON CONFLICT (family) DO UPDATE SET until = min(until, ?3), parent = coalesce(max(parent, ?5), parent, ?5)
"""
_OF_SESSION = f"""
    scopes s INDEXED BY scopes_by_session CROSS JOIN requests e INDEXED BY suspects_by_scope
    ON e.scope = s.id AND {_IS_OVERLAPPING} AND (s.source, s.session) = (?, ?)
"""
_ENTRIES = f"""
    SELECT replay, (SELECT model FROM tariffs WHERE id = e.tariff), since, until, is_running, parent,
        {", ".join(f"e.{name}" for name in _FIELDS)}
    FROM {_OF_SESSION} LEFT JOIN spans ON spans.family = e.family AND e.role != {Role.REST} ORDER BY e.at, e.family
"""
# A fork's total takes in the lines that it copied, which belong to other sessions.
_RELATIVES = f"""
    SELECT DISTINCT theirs.source, theirs.session FROM {_OF_SESSION} CROSS JOIN parts ON parts.{{own}} = e.family
    CROSS JOIN requests other ON other.family = parts.{{other}} CROSS JOIN scopes theirs ON theirs.id = other.scope
"""
# A fork's running total goes on from its parent's.
_SAME_BILL = f"""
    SELECT DISTINCT theirs.source, theirs.session FROM (
        SELECT DISTINCT since FROM {_OF_SESSION} CROSS JOIN spans USING (family) WHERE is_running
    ) own CROSS JOIN spans INDEXED BY running_spans ON spans.since = own.since AND spans.is_running
    CROSS JOIN requests other ON other.family = spans.family CROSS JOIN scopes theirs ON theirs.id = other.scope
"""
_KINSHIPS = (_RELATIVES.format(own="name", other="family"), _RELATIVES.format(own="family", other="name"), _SAME_BILL)
_COPIED = "SELECT name FROM parts WHERE family = ?"
_MARK_STALE = "INSERT OR IGNORE INTO stale SELECT slot, scope FROM requests WHERE family = ? AND member = ?"
_SAVE = f"""
    INSERT INTO requests ({", ".join(_FIELDS)}, replay) VALUES (?{", ?" * len(_FIELDS)})
    ON CONFLICT (family, member) DO UPDATE SET {", ".join(f"{name} = excluded.{name}" for name in _FIELDS[2:])},
        replay = excluded.replay
"""


def settle(db: sqlite3.Connection, newest_known_request: int, spans: Sequence[Span] = ()) -> None:
    """Recount the sessions that new or changed requests, or new spans, bear on. The new ones must be summed."""
    db.executemany(_NOTE_SPAN, map(astuple, spans))
    waiting: set[Session] = set(db.execute(_TOUCHED, (newest_known_request,)))
    waiting.update(session for span in spans for session in db.execute(_OWNER, (span.family,)))
    if db.execute("SELECT 1 FROM spans WHERE is_running").fetchone():
        waiting.update(db.execute(_COVERED, (newest_known_request,)))
    if waiting:
        rollups.refresh(db)  # the sums lead to a session's requests
    while waiting:
        related = _with_relatives(db, waiting.pop())
        waiting -= related
        sessions = {session: _entries(db, (source, session)) for source, session in sorted(related)}
        stored = {entry.key: entry for each in sessions.values() for entry in each}
        totals = (entry.span.family for entry in stored.values() if entry.span and not entry.span.is_running)
        copied = {family: {name for (name,) in db.execute(_COPIED, (family,))} for family in totals}
        _save(
            db, stored, totals_against_records.netted([*sessions.values()], copied) + running_bills.rests(db, sessions)
        )


def _with_relatives(db: sqlite3.Connection, session: Session) -> set[Session]:
    """Find the sessions whose totals depend on this one's, or this one's on theirs."""
    found, pending = {session}, [session]
    while pending:
        session = pending.pop()
        for kinship in _KINSHIPS:
            relatives = set(db.execute(kinship, session)) - found
            found |= relatives
            pending += relatives
    return found


def _entries(db: sqlite3.Connection, session: Session) -> list[Entry]:
    entries = []
    for is_replay, model, since, until, is_running, parent, *fields in db.execute(_ENTRIES, session):
        request = Request(*fields)
        span = None if since is None else Span(request.family, since, until, bool(is_running), parent)
        entries.append(Entry(request, model, bool(is_replay), span))
    return entries


def _save(db: sqlite3.Connection, stored: dict[tuple[int, int], Entry], entries: list[Entry]) -> None:
    """Store the entries that have changed, and delete the rests that are gone."""
    changed = [entry for entry in entries if entry != stored.get(entry.key)]
    gone = stored.keys() - {entry.key for entry in entries}
    # A rest is stored under another session if its total has just turned out to be a fork's copy.
    db.executemany(_MARK_STALE, gone | {entry.key for entry in changed})
    db.executemany(_SAVE, [(*astuple(entry.request), entry.is_replay) for entry in changed])
    db.executemany("DELETE FROM requests WHERE family = ? AND member = ?", gone)
    db.executemany(_MARK_STALE, [entry.key for entry in changed])
