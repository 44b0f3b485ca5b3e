"""When a session came to a branch, and who had worked there before."""

import sqlite3
from collections.abc import Sequence

import msgspec

from burnline.ledger.rollups import IS_REQUEST
from burnline.ledger.schema import SLOT

_SUMS = "CROSS JOIN rollups u INDEXED BY rollups_by_scope ON u.scope = s.id"
_MAIN_THREAD_ELSEWHERE = """
    s.session = :session AND NOT s.subagent AND s.branch NOT IN (SELECT value FROM json_each(:defaults))
"""


def times_elsewhere(
    db: sqlite3.Connection, session: str, project: str, defaults: Sequence[str]
) -> list[tuple[int, str]]:
    """List times of a session's main thread on other branches, oldest first. Each stay's first is among them."""
    query = f"""
        SELECT first_at, s.branch FROM scopes s INDEXED BY scopes_by_session {_SUMS}
        WHERE {_MAIN_THREAD_ELSEWHERE} AND s.project = :project AND first_at NOT NULL ORDER BY 1
    """
    return db.execute(query, {"session": session, "project": project, "defaults": _json(defaults)}).fetchall()


def last_elsewhere(db: sqlite3.Connection, session: str, defaults: Sequence[str], before: int) -> int:
    query = f"""
        SELECT coalesce(max(e.at), 0) FROM scopes s INDEXED BY scopes_by_session {_SUMS}
        CROSS JOIN requests e ON (e.slot, e.scope) = (u.slot, u.scope)
        WHERE {_MAIN_THREAD_ELSEWHERE} AND u.slot <= :before / {SLOT} AND e.at < :before AND {IS_REQUEST}
    """
    found: int = db.execute(query, {"session": session, "defaults": _json(defaults), "before": before}).fetchone()[0]
    return found


def has_request_of_another(
    db: sqlite3.Connection, session: str, projects: Sequence[str], branch: str, since: int, until: int
) -> bool:
    query = f"""
        SELECT 1 FROM scopes s INDEXED BY scopes_by_project {_SUMS}
        WHERE project IN (SELECT value FROM json_each(?)) AND branch = ? AND session != ?
            AND last_at >= ? AND first_at < ?
    """
    return db.execute(query, (_json(projects), branch, session, since, until)).fetchone() is not None


def _json(names: Sequence[str]) -> str:
    return msgspec.json.encode(names).decode()
