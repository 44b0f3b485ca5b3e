"""Who pays for each request: a plan, or the user by the token."""

import sqlite3
from collections.abc import Sequence
from functools import partial

from msgspec.structs import astuple, replace

from burnline.domain.model import MINUTE, Batch, Billing, Overrun, Scope
from burnline.ledger.places import rescoping
from burnline.ledger.schema import SLOT

# For a scope `s`. Only a session's main log tells who pays, and it may be read after the others.
OF_SCOPE = """coalesce(s.billing, CASE WHEN s.subagent OR s.side_call IS NOT NULL THEN (
    SELECT billing FROM routes WHERE session = s.session AND since <= s.started ORDER BY since DESC LIMIT 1
) END)"""
_IS_ANY_BILLED = f"EXISTS (SELECT 1 FROM scopes INDEXED BY billed_scopes WHERE billing != '{Billing.PLAN}')"
# For a row of usage `u`. The first part is worked out once, and spares most ledgers the second.
IS_BILLED = f"{_IS_ANY_BILLED} AND (SELECT {OF_SCOPE} FROM scopes s WHERE s.id = u.scope) != '{Billing.PLAN}'"

_NOTE_OVERRUN = """
    INSERT INTO overruns VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (session, window_minutes, resets_at)
    DO UPDATE SET first_at = min(first_at, ?4), last_at = max(last_at, ?5) WHERE ?4 < first_at OR ?5 > last_at
"""
# Reports of one reset differ by up to a minute.
_OVERRUNS = f"""
    SELECT one.first_at, max(other.last_at) FROM overruns one JOIN overruns other USING (session, window_minutes)
    WHERE session = ? AND abs(one.resets_at - other.resets_at) <= {MINUTE} GROUP BY 1
"""
_ON_PLAN = f"""id IN (
    SELECT id FROM scopes s INDEXED BY scopes_by_session WHERE session = ? AND {OF_SCOPE} = '{Billing.PLAN}'
        AND EXISTS (SELECT 1 FROM rollups INDEXED BY rollups_by_scope WHERE scope = s.id AND slot BETWEEN ? AND ?)
)"""


def is_not(billing: Billing) -> str:
    return f"{OF_SCOPE} IS NOT '{billing}'"


def store(db: sqlite3.Connection, batches: Sequence[Batch]) -> None:
    """Store who pays for the batches' sessions, and mark their extra usage. Their events must be summed."""
    routes = [astuple(route) for batch in batches for route in batch.routes]
    overruns = [overrun for batch in batches for overrun in batch.overruns]
    db.executemany("INSERT OR REPLACE INTO routes VALUES (?, ?, ?)", routes)
    db.executemany(_NOTE_OVERRUN, map(astuple, overruns))
    if db.execute("SELECT 1 FROM overruns").fetchone():
        sessions = {scope.session for batch in batches for scope in batch.scopes.values()}
        for session in sessions | {overrun.session for overrun in overruns}:
            _mark_extra(db, session)


def is_known(db: sqlite3.Connection, overrun: Overrun) -> bool:
    query = """
        SELECT 1 FROM overruns WHERE (session, window_minutes, resets_at) = (?, ?, ?) AND first_at <= ? AND last_at >= ?
    """
    return db.execute(query, astuple(overrun)).fetchone() is not None


def _mark_extra(db: sqlite3.Connection, session: str) -> None:
    """Mark a plan's requests as extra usage where their session reported a limit as full before and after."""
    for first, last in db.execute(_OVERRUNS, (session,)).fetchall():
        if scopes := rescoping.scopes_where(db, _ON_PLAN, session, first // SLOT, last // SLOT):
            rescoping.rescope(db, {key: partial(_extra_between, first, last, scope) for key, scope in scopes.items()})


def _extra_between(first: int, last: int, scope: Scope, at: int) -> Scope:
    return replace(scope, billing=Billing.EXTRA.value) if first < at <= last else scope
