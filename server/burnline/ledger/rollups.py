"""Sums per quarter of an hour, scope and tariff, which keep queries fast however long the history is.

They hold tokens, never cost. Requests are also split into bands by context size, so that each row has one rate.
"""

import sqlite3
from collections.abc import Iterable

from burnline.ledger.connection import writing
from burnline.ledger.schema import SLOT
from burnline.model import DAY, Role

COUNTED = f"NOT e.replay AND e.role != {Role.WITNESS}"


def _requests(join: str, where: str) -> str:
    return f"""
        SELECT e.slot, e.scope, e.tariff,
            coalesce((SELECT max(above) FROM bands WHERE above < input + cache_read + cache_write), 0) AS band,
            logged_cost > 0 AS logged, 1 AS requests, input, output, cache_read,
            cache_write - cache_write_1h AS cache_write_5m, cache_write_1h, reasoning,
            coalesce(nullif(declared_total, 0), input + output + cache_read + cache_write) AS total, searches,
            logged_cost, 0 AS tool_calls, 0 AS interrupted, at AS first_at, at AS last_at, NULL AS tool, at
        FROM {join} requests e WHERE {where} AND {COUNTED}
    """


def entries(where: str) -> str:
    """SQL for single requests and actions (`e`), in the shape of rollup rows."""
    return f"""
        {_requests("", where)} UNION ALL
        SELECT e.slot, e.scope, e.tariff, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.0, tool IS NOT NULL, tool IS NULL,
            NULL, NULL, tool, at
        FROM actions e WHERE {where}
    """


_IS_STALE = "e.slot = stale.slot AND e.scope = stale.scope"
_SOURCE = "(SELECT source FROM scopes WHERE id = e.scope) AS source"
_RECOUNT_REQUESTS = f"""
    INSERT INTO rollups
    SELECT slot, scope, tariff, band, logged, {_SOURCE}, count(*), sum(input), sum(output), sum(cache_read),
        sum(cache_write_5m), sum(cache_write_1h), sum(reasoning), sum(total), sum(searches), sum(logged_cost), 0, 0,
        min(at), max(at)
    FROM ({_requests("stale CROSS JOIN", _IS_STALE)}) e
    GROUP BY slot, scope, tariff, band, logged HAVING source IS NOT NULL
"""
# Actions have no size, so they join whichever band has a row already.
_RECOUNT_ACTIONS = f"""
    INSERT INTO rollups
    SELECT slot, scope, tariff,
        coalesce((SELECT min(band) FROM rollups WHERE (slot, scope, tariff) = (e.slot, e.scope, e.tariff)), 0),
        0, {_SOURCE}, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.0, calls, everything - calls, NULL, NULL
    FROM (
        SELECT e.slot, e.scope, tariff, count(tool) AS calls, count(*) AS everything
        FROM stale CROSS JOIN actions e WHERE {_IS_STALE} GROUP BY 1, 2, 3
    ) e WHERE source IS NOT NULL
    ON CONFLICT (slot, scope, tariff, band, logged)
    DO UPDATE SET tool_calls = excluded.tool_calls, interrupted = excluded.interrupted
"""


def refresh(db: sqlite3.Connection) -> None:
    """Recount the slots in `stale`, and note how far back that reached."""
    (oldest_slot,) = db.execute("SELECT min(slot) FROM stale").fetchone()
    if oldest_slot is None:
        return
    db.execute("DELETE FROM rollups WHERE (slot, scope) IN (SELECT slot, scope FROM stale)")
    db.execute(_RECOUNT_REQUESTS)
    db.execute(_RECOUNT_ACTIONS)
    db.execute("DELETE FROM stale")
    note_change(db, oldest_slot * SLOT)


def rebuild(db: sqlite3.Connection) -> None:
    db.execute("INSERT OR IGNORE INTO stale SELECT slot, scope FROM requests UNION SELECT slot, scope FROM actions")
    refresh(db)


def split_bands(db: sqlite3.Connection, thresholds: Iterable[int]) -> None:
    """Make sure that no rollup row straddles a long-context threshold."""
    if missing := set(thresholds) - {above for (above,) in db.execute("SELECT above FROM bands")}:
        with writing(db):
            db.executemany("INSERT OR IGNORE INTO bands VALUES (?)", [(above,) for above in missing])
            rebuild(db)


def note_change(db: sqlite3.Connection, oldest: int) -> None:
    # A newer change that reaches as far back makes the older note redundant, so this table stays small.
    db.execute("DELETE FROM changes WHERE oldest_day >= ?", (oldest // DAY,))
    db.execute("INSERT INTO changes (oldest_day) VALUES (?)", (oldest // DAY,))


def changes_since(db: sqlite3.Connection, version: int) -> tuple[int, int | None]:
    """The current version, and the start of the oldest UTC day that changed after the given one."""
    newest, oldest_day = db.execute(
        "SELECT max(version), min(oldest_day) FROM changes WHERE version > ?", (version,)
    ).fetchone()
    return (version, None) if newest is None else (newest, oldest_day * DAY)
