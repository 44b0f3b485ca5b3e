"""Names in the ledger, and the times of single requests."""

import sqlite3
from collections import Counter
from collections.abc import Callable, Sequence

from burnline.domain.model import END_OF_TIME, Billing, Tariff
from burnline.ledger import billing, roots
from burnline.ledger.connection import select_among
from burnline.ledger.rollups import IS_REQUEST
from burnline.ledger.schema import SLOT

_MIN_ID_PREFIX = 8
_SESSIONS_AT_ONCE = 500


def projects_after(db: sqlite3.Connection, known: int) -> list[tuple[int, str]]:
    return db.execute("SELECT id, path FROM projects WHERE id > ? ORDER BY id", (known,)).fetchall()


def tariffs(db: sqlite3.Connection) -> list[Tariff]:
    return [Tariff(*fields) for _, *fields in db.execute("SELECT * FROM tariffs WHERE model IS NOT NULL ORDER BY 3")]


def title(db: sqlite3.Connection, session: str) -> str | None:
    row = db.execute("SELECT text FROM titles WHERE session = ? AND text != ''", (session,)).fetchone()
    return row[0] if row else None


def titles(db: sqlite3.Connection, sessions: Sequence[str] | None = None) -> dict[str, str]:
    """Read the titles of at least these sessions."""
    if sessions is not None and len(sessions) <= _SESSIONS_AT_ONCE:
        return {session: text for session in sessions if (text := title(db, session))}
    return dict(db.execute("SELECT session, text FROM titles WHERE text != ''").fetchall())


def sessions_starting(db: sqlite3.Connection, prefix: str, limit: int) -> list[str]:
    rows = db.execute(
        "SELECT DISTINCT session FROM scopes WHERE session >= ? ORDER BY session LIMIT ?", (prefix, limit)
    )
    return [session for (session,) in rows if session.startswith(prefix)]


def session_id(db: sqlite3.Connection, wanted: str) -> str | None:
    """Find the session with this id, or the only one whose id starts so."""
    found = sessions_starting(db, wanted, 2)
    return found[0] if wanted in found or (len(found) == 1 and len(wanted) >= _MIN_ID_PREFIX) else None


def logs_with_requests_after(db: sqlite3.Connection, at: int) -> list[tuple[int, int, int]]:
    """List this machine's logs with requests after a time: each one's id, their number, and the time of the last."""
    query = f"""
        SELECT log, count(*), max(at) FROM requests e CROSS JOIN scopes ON scopes.id = scope
        WHERE slot >= ? AND at > ? AND {IS_REQUEST} AND +machine = '' GROUP BY log
    """
    return db.execute(query, (at // SLOT, at)).fetchall()


def places_of(
    db: sqlite3.Connection, sessions: Sequence[str], name_of: Callable[[str], str] = str
) -> dict[str, tuple[str, str | None, str | None]]:
    """Read each session's source, and the project and branch of most of its requests. `name_of` names a project."""
    query = """
        SELECT session, s.source, project, branch, sum(requests)
        FROM scopes s CROSS JOIN daily u INDEXED BY daily_by_scope ON u.scope = s.id
        WHERE session IN ({}) GROUP BY 1, 2, 3, 4
    """
    counts = Counter[tuple[str, str, str | None, str | None]]()
    for session, source, project, branch, requests in select_among(db, query, sessions):
        counts[session, source, project and name_of(project), branch] += requests
    ranked = sorted(counts, key=lambda place: (counts[place], place[2] or "", place[3] or ""))
    return {session: (source, project, branch) for session, source, project, branch in ranked}


def machines_of(db: sqlite3.Connection, sessions: Sequence[str]) -> dict[str, str]:
    """Read the stored name of the machine that made most of each session's requests."""
    query = """
        SELECT session, machine FROM scopes s CROSS JOIN daily u INDEXED BY daily_by_scope ON u.scope = s.id
        WHERE session IN ({}) GROUP BY 1, 2 ORDER BY sum(requests), 2 DESC
    """
    return dict(select_among(db, query, sessions))


def place_of(db: sqlite3.Connection, scope: int) -> tuple[str, str | None, int, str | None]:
    """Read a scope's session, project, repository and branch."""
    query = "SELECT session, project, repository, branch FROM scopes WHERE id = ?"
    session, project, repository, branch = db.execute(query, (scope,)).fetchone()
    return session, project, repository, branch


def shipping_version(db: sqlite3.Connection) -> tuple[object, ...]:
    """Read values that change with what decides commits and pull requests."""
    query = """
        SELECT (SELECT max(id) FROM branch_entries), (SELECT max(id) FROM links), (SELECT count(*) FROM scopes),
            (SELECT count(*) FROM renames), (SELECT group_concat(at || is_removed || branch) FROM own_links),
            (SELECT group_concat(path || coalesce(default_branch, '') || changed_at) FROM repositories)
    """
    return tuple(db.execute(query).fetchone())


def source_of(db: sqlite3.Connection, session: str) -> str:
    row = db.execute("SELECT source FROM scopes WHERE session = ?", (session,)).fetchone()
    return row[0] if row else ""


def request_count(db: sqlite3.Connection) -> int:
    counted: int = db.execute("SELECT coalesce(sum(requests), 0) FROM daily").fetchone()[0]
    return counted


def requests_by_machine(db: sqlite3.Connection) -> dict[str, int]:
    """Count each machine's requests, by its stored name."""
    query = "SELECT machine, sum(requests) FROM daily CROSS JOIN scopes s ON s.id = scope GROUP BY 1"
    return dict(db.execute(query).fetchall())


def last_request_here(db: sqlite3.Connection) -> int:
    """Find the time of the last request of the ledger's own machine, or 0."""
    query = "SELECT coalesce(max(last_at), 0) FROM daily CROSS JOIN scopes s ON s.id = scope WHERE machine = ''"
    found: int = db.execute(query).fetchone()[0]
    return found


def is_empty(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM rollups LIMIT 1").fetchone() is None


def last_request_of(db: sqlite3.Connection, session: str, at: int) -> int | None:
    """Find the time of a session's last request up to `at`."""
    query = f"""
        SELECT max((
            SELECT max(at) FROM requests e WHERE scope = s.id AND at <= :at AND {IS_REQUEST} AND slot = (
                SELECT max(slot) FROM rollups INDEXED BY rollups_by_scope WHERE scope = s.id AND first_at <= :at
            )
        )) FROM scopes s WHERE session = :session
    """
    found: int | None = db.execute(query, {"session": session, "at": at}).fetchone()[0]
    return found


class Timeline:
    """The times of one source's requests, in all of its roots or in some."""

    def __init__(
        self, db: sqlite3.Connection, source: str, in_roots: tuple[str, ...] | None = None, *, metered: bool = True
    ) -> None:
        self._db, self._given = db, {"source": source, **roots.argument(in_roots)}
        self._is_own = roots.condition(in_roots, "s.root")
        if not metered:
            self._is_own += f" AND {billing.is_not(Billing.METERED)}"
        self._sums = "rollups u" if in_roots is None and metered else "rollups u CROSS JOIN scopes s ON s.id = u.scope"

    def first_from(self, at: int) -> int | None:
        return self._find("min", "u.slot >= :slot AND u.last_at >= :at ORDER BY u.slot", "at >= :at", at)

    def last_before(self, at: int = END_OF_TIME) -> int | None:
        return self._find("max", "u.slot <= :slot AND u.first_at < :at ORDER BY u.slot DESC", "at < :at", at)

    def _find(self, extreme: str, nearest_slot: str, side: str, at: int) -> int | None:
        slot = f"SELECT u.slot FROM {self._sums} WHERE u.source = :source AND {self._is_own} AND {nearest_slot} LIMIT 1"
        found: int | None = self._db.execute(
            f"""
            SELECT {extreme}(at) FROM requests e CROSS JOIN scopes s ON s.id = scope
            WHERE slot = ({slot}) AND source = :source AND {self._is_own} AND {side} AND {IS_REQUEST}
            """,
            {"at": at, "slot": at // SLOT, **self._given},
        ).fetchone()[0]
        return found
