"""Who pays for each request: a plan, or the user by the token."""

import sqlite3
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from msgspec.structs import astuple, replace

from burnline.domain.model import MINUTE, Batch, Billing, LimitReport, Scope
from burnline.ledger.places import rescoping
from burnline.ledger.schema import SLOT

_SAME_RESET = MINUTE  # reports of one reset differ by up to this

# For a scope `s`. Only a session's main log tells who pays, and it may be read after the others.
OF_SCOPE = """coalesce(s.billing, CASE WHEN s.subagent OR s.side_call IS NOT NULL THEN (
    SELECT billing FROM routes WHERE session = s.session AND since <= s.started ORDER BY since DESC LIMIT 1
) END)"""
_IS_ANY_BILLED = f"EXISTS (SELECT 1 FROM scopes INDEXED BY billed_scopes WHERE billing != '{Billing.PLAN}')"
# For a row of usage `u`. The first part is worked out once, and spares most ledgers the second.
IS_BILLED = f"{_IS_ANY_BILLED} AND (SELECT {OF_SCOPE} FROM scopes s WHERE s.id = u.scope) != '{Billing.PLAN}'"

# Of two balances at one instant the lower is the later, whichever is stored first.
_ADD_REPORT = """
    INSERT INTO limit_reports VALUES (?, ?, ?, ?, ?, ?)
    ON CONFLICT (session, window_minutes, at, is_full, resets_at)
    DO UPDATE SET credits = excluded.credits WHERE excluded.credits < credits
"""
_REPORTS = "SELECT * FROM limit_reports WHERE session = ? ORDER BY window_minutes, at, is_full, resets_at"
_ON_PLAN_OR_EXTRA = f"""id IN (
    SELECT id FROM scopes s INDEXED BY scopes_by_session WHERE session = ?
        AND {OF_SCOPE} IN ('{Billing.PLAN}', '{Billing.EXTRA}')
        AND EXISTS (SELECT 1 FROM rollups INDEXED BY rollups_by_scope WHERE scope = s.id AND slot BETWEEN ? AND ?)
)"""


def is_not(billing: Billing) -> str:
    return f"{OF_SCOPE} IS NOT '{billing}'"


def store(db: sqlite3.Connection, batches: Sequence[Batch]) -> None:
    """Store who pays for the batches' sessions, and mark their extra usage. Their events must be summed."""
    routes = [astuple(route) for batch in batches for route in batch.routes]
    reports = [report for batch in batches for report in batch.limit_reports]
    reports += [report for batch in batches for overrun in batch.overruns for report in overrun.reports]
    db.executemany("INSERT OR REPLACE INTO routes VALUES (?, ?, ?)", routes)
    sessions = add_reports(db, reports) | {session for session, *_ in routes}
    if db.execute("SELECT 1 FROM limit_reports").fetchone():
        # An import brings its events apart from their scopes.
        scopes = {event.scope for batch in batches for events in (batch.requests, batch.actions) for event in events}
        query = "SELECT session FROM json_each(?) CROSS JOIN scopes ON scopes.id = value"
        settle(db, sessions | {session for (session,) in db.execute(query, (str([*scopes]),))})


def add_reports(db: sqlite3.Connection, reports: Sequence[LimitReport]) -> set[str]:
    """Store reports, and return the sessions that `settle` has to see to."""
    db.executemany(_ADD_REPORT, map(astuple, reports))
    return {report.session for report in reports}


def settle(db: sqlite3.Connection, sessions: set[str]) -> None:
    """Work out the extra usage of these sessions, and of those that an upgrade has left unsettled."""
    if unsettled := {session for (session,) in db.execute("SELECT session FROM unsettled_sessions")}:
        db.execute("DELETE FROM unsettled_sessions")
    for session in sessions | unsettled:
        _mark_extra(db, session)


def is_unsettled(db: sqlite3.Connection) -> bool:
    """Tell whether an upgrade has left extra usage for the next write to work out."""
    return db.execute("SELECT 1 FROM unsettled_sessions").fetchone() is not None


def was_full(db: sqlite3.Connection, report: LimitReport) -> bool:
    """Tell whether the report's session has found this limit full, with the same reset."""
    query = f"""
        SELECT 1 FROM limit_reports
        WHERE session = ? AND window_minutes = ? AND is_full AND abs(resets_at - ?) <= {_SAME_RESET}
    """
    return db.execute(query, (report.session, report.window_minutes, report.resets_at)).fetchone() is not None


def last_alike(db: sqlite3.Connection, report: LimitReport) -> int | None:
    """Find the time of the last stored report up to this one, if it says the same."""
    query = """
        SELECT at, is_full, resets_at FROM limit_reports WHERE session = ? AND window_minutes = ? AND at <= ?
        ORDER BY at DESC LIMIT 1
    """
    row = db.execute(query, (report.session, report.window_minutes, report.at)).fetchone()
    return row[0] if row and row[1] == report.is_full and abs(row[2] - report.resets_at) <= _SAME_RESET else None


def _mark_extra(db: sqlite3.Connection, session: str) -> None:
    """Divide a session's requests between its plan and extra usage. A late report can move them either way."""
    query = "SELECT min(at), max(at) FROM limit_reports WHERE session = ? AND is_full"
    first, last = db.execute(query, (session,)).fetchone()
    if first is None:
        return
    edges = _extra_edges([LimitReport(*row) for row in db.execute(_REPORTS, (session,))])
    if scopes := rescoping.scopes_where(db, _ON_PLAN_OR_EXTRA, session, first // SLOT, last // SLOT):
        rescoping.rescope(db, {key: partial(_billed_at, edges, scope) for key, scope in scopes.items()})


def _extra_edges(reports: Sequence[LimitReport]) -> list[int]:
    """List the times after which extra usage starts and stops, in turns."""
    edges: list[int] = []
    for start, stop in sorted((one.at, other.at) for one, other in pairwise(reports) if _is_extra_between(one, other)):
        if edges and start <= edges[-1]:
            edges[-1] = max(edges[-1], stop)
        else:
            edges += start, stop
    return edges


def _is_extra_between(before: LimitReport, after: LimitReport) -> bool:
    is_one_window = before.window_minutes == after.window_minutes
    is_one_reset = abs(before.resets_at - after.resets_at) <= _SAME_RESET
    is_paid = before.credits is None or after.credits is None or after.credits < before.credits
    return before.is_full and after.is_full and is_one_window and is_one_reset and is_paid


def _billed_at(edges: Sequence[int], scope: Scope, at: int) -> Scope:
    if bisect_left(edges, at) % 2:
        return replace(scope, billing=Billing.EXTRA.value)
    return replace(scope, billing=Billing.PLAN.value) if scope.billing == Billing.EXTRA else scope
