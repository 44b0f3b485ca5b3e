"""The agents' homes that the ledger has events or readings from."""

import sqlite3

import msgspec

from burnline.domain.model import FIVE_HOUR_MINUTES, WEEK_MINUTES

# SQLite would read the whole index for DISTINCT.
_EACH_ROOT = """
    WITH RECURSIVE found (root) AS (
        SELECT min(root) FROM {table} WHERE source = ?1
        UNION ALL SELECT (SELECT min(root) FROM {table} WHERE source = ?1 AND root > found.root) FROM found
        WHERE found.root IS NOT NULL
    ) SELECT root FROM found WHERE root IS NOT NULL
"""


def of_source(db: sqlite3.Connection, source: str) -> set[str]:
    return _each_root(db, "scopes", source) | _each_root(db, "readings", source)


def with_readings(db: sqlite3.Connection, source: str, now: int) -> list[str]:
    """List the roots that have readings. A refusal that has reset does not count: any folder can hold an old one."""
    query = "SELECT 1 FROM readings WHERE source = ? AND root = ? AND (used_percent < 100 OR resets_at > ?)"
    return [root for root in _each_root(db, "readings", source) if db.execute(query, (source, root, now)).fetchone()]


def weekly_resets(db: sqlite3.Connection, source: str, root: str) -> list[int]:
    query = "SELECT DISTINCT resets_at FROM readings WHERE source = ? AND root = ? AND window_minutes = ? ORDER BY 1"
    return [reset for (reset,) in db.execute(query, (source, root, WEEK_MINUTES))]


def five_hour_resets(db: sqlite3.Connection, source: str, root: str) -> list[tuple[int, int]]:
    """List a root's account-wide 5-hour resets in order, each with the last time at which it was reported."""
    query = """
        SELECT resets_at, max(observed_at) FROM readings INDEXED BY readings_by_root
        WHERE source = ? AND root = ? AND window_minutes = ? AND model IS NULL GROUP BY 1
    """
    return db.execute(query, (source, root, FIVE_HOUR_MINUTES)).fetchall()


def _each_root(db: sqlite3.Connection, table: str, source: str) -> set[str]:
    return {root for (root,) in db.execute(_EACH_ROOT.format(table=table), (source,))}


def condition(roots: tuple[str, ...] | None, column: str = "root") -> str:
    """Build SQL that keeps the given roots, or all. It takes the argument `:roots`."""
    return "1" if roots is None else f"+{column} IN (SELECT value FROM json_each(:roots))"


def argument(roots: tuple[str, ...] | None) -> dict[str, str]:
    return {"roots": msgspec.json.encode(roots).decode()}
