"""Sums per scope and tariff, for each quarter of an hour (`rollups`) and each UTC day (`daily`).

They hold tokens, never cost. Requests are also split into bands by context size, so that each row has one rate.
"""

import sqlite3
from collections.abc import Iterable

from burnline.domain.model import DAY, Role, Trait
from burnline.ledger import commit_sums
from burnline.ledger.connection import writing
from burnline.ledger.schema import SLOT, SLOTS_PER_DAY

COUNTED = f"NOT e.replay AND e.role NOT IN ({Role.WITNESS}, {Role.TOTAL}, {Role.CHECKPOINT})"
IS_REQUEST = f"{COUNTED} AND e.stands_for"  # a rest that stands for none opens no block, and dates no session

# The bits of the column `logged`.
HAS_COST = 1
IS_LOWER_BOUND = 2
_PROMPT = "coalesce(nullif(last_prompt, 0), input + cache_read + cache_write)"
_IS_SUM = f"role = {Role.REST} OR traits & {Trait.TURN}"  # then its input is no context size
_KEYS = ", printf('%016x%016x', family, member) AS key", ", printf('%016x', key)"


def requests(join: str, where: str, more: str = "") -> str:
    """Build SQL for single requests (`e`), in the shape of rollup rows, and with `more` columns."""
    return f"""
        SELECT e.slot, e.scope, e.tariff,
            CASE WHEN {_PROMPT} <= (SELECT min(above) FROM bands WHERE above > 0) OR {_IS_SUM} THEN 0
                ELSE coalesce((SELECT max(above) FROM bands WHERE above < {_PROMPT}), 0) END AS band,
            {HAS_COST} * (logged_cost > 0 OR traits & {Trait.PAID})
                + {IS_LOWER_BOUND} * (traits & {Trait.LOWER_BOUND} > 0) AS logged,
            stands_for AS requests, input, output, cache_read,
            cache_write - cache_write_1h AS cache_write_5m, cache_write_1h, reasoning,
            coalesce(nullif(declared_total, 0), input + output + cache_read + cache_write) AS total, searches,
            logged_cost + shared_cost AS logged_cost, 0 AS tool_calls, 0 AS interrupted,
            CASE WHEN stands_for THEN at END AS first_at, CASE WHEN stands_for THEN at END AS last_at,
            NULL AS tool, at, traits, last_prompt, last_cached {more}
        FROM {join} requests e WHERE {where} AND {COUNTED}
    """


def entries(where: str, join: str = "", *, with_keys: bool = False) -> str:
    """Build SQL for single requests and actions (`e`), in the shape of rollup rows. A key is given as text."""
    of_request, of_action = _KEYS if with_keys else ("", "")
    return f"""
        {requests(join, where, of_request)} UNION ALL
        SELECT e.slot, e.scope, e.tariff, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.0, tool IS NOT NULL, tool IS NULL,
            NULL, NULL, tool, at, 0, 0, 0 {of_action}
        FROM {join} actions e WHERE {where}
    """


_SOURCE = "(SELECT source FROM scopes WHERE id = e.scope) AS source"
_KEY = "slot, scope, tariff, band, logged"
_SUMMED = (
    *("requests", "input", "output", "cache_read", "cache_write_5m", "cache_write_1h", "reasoning", "total"),
    *("searches", "logged_cost", "tool_calls", "interrupted"),
)
_ADD_UP = f"""
    INSERT INTO rollups SELECT * FROM additions WHERE source IS NOT NULL ON CONFLICT ({_KEY}) DO UPDATE SET
        {", ".join(f"{name} = {name} + excluded.{name}" for name in _SUMMED)},
        first_at = coalesce(min(first_at, excluded.first_at), first_at, excluded.first_at),
        last_at = coalesce(max(last_at, excluded.last_at), last_at, excluded.last_at)
"""
_RECOUNT_DAYS = f"""
    INSERT INTO daily
    SELECT d.slot, d.scope, tariff, band, logged, source, {", ".join(f"sum({name})" for name in _SUMMED)},
        min(first_at), max(last_at)
    FROM stale_days d CROSS JOIN rollups u INDEXED BY rollups_by_scope
    WHERE u.scope = d.scope AND u.slot >= d.slot AND u.slot < d.slot + {SLOTS_PER_DAY} GROUP BY 1, 2, 3, 4, 5
"""


def add_new(db: sqlite3.Connection, newest_known_request: int, newest_known_action: int) -> None:
    _add(db, "", "e.id > :request", "e.id > :action", {"request": newest_known_request, "action": newest_known_action})


def mark_stale(db: sqlite3.Connection, slots_and_scopes: Iterable[tuple[int, int]]) -> None:
    db.executemany("INSERT OR IGNORE INTO stale VALUES (?, ?)", slots_and_scopes)


def refresh(db: sqlite3.Connection) -> None:
    """Recount the slots in `stale`, then the days that changed, and note how far back that reached."""
    if db.execute("SELECT 1 FROM stale").fetchone():
        _mark_days(db, "stale")
        db.execute("DELETE FROM rollups WHERE (slot, scope) IN (SELECT slot, scope FROM stale)")
        is_stale = "e.slot = stale.slot AND e.scope = stale.scope"
        _add(db, "stale CROSS JOIN", is_stale, is_stale, {})
        db.execute("DELETE FROM stale")

    (oldest_slot,) = db.execute("SELECT min(slot) FROM stale_days").fetchone()
    if oldest_slot is not None:
        db.execute("DELETE FROM daily WHERE (slot, scope) IN (SELECT slot, scope FROM stale_days)")
        db.execute(_RECOUNT_DAYS)
        commit_sums.forget_changed(db)
        db.execute("DELETE FROM stale_days")
        note_change(db, oldest_slot * SLOT)


def _add(db: sqlite3.Connection, join: str, which_requests: str, which_actions: str, given: dict[str, int]) -> None:
    of_requests = f"""
        SELECT {_KEY}, {_SOURCE}, {", ".join(f"sum({name})" for name in _SUMMED[:-2])}, 0, 0,
            min(first_at), max(last_at)
        FROM ({requests(join, which_requests)}) e GROUP BY +slot, scope, tariff, band, logged
    """
    # Actions have no size, so they join whichever band has a row already.
    of_actions = f"""
        SELECT slot, scope, tariff,
            coalesce((SELECT min(band) FROM rollups WHERE (slot, scope, tariff) = (e.slot, e.scope, e.tariff)), 0),
            0, {_SOURCE}, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.0, calls, everything - calls, NULL, NULL
        FROM (
            SELECT e.slot, e.scope, tariff, count(tool) AS calls, count(*) AS everything
            FROM {join} actions e WHERE {which_actions} GROUP BY +e.slot, 2, 3
        ) e
    """
    for sums in (of_requests, of_actions):
        db.execute(f"INSERT INTO additions {sums}", given)
        db.execute(_ADD_UP)
        _mark_days(db, "additions")
        db.execute("DELETE FROM additions")


def _mark_days(db: sqlite3.Connection, table: str) -> None:
    db.execute(f"INSERT OR IGNORE INTO stale_days SELECT slot - slot % {SLOTS_PER_DAY}, scope FROM {table}")


def lacking_commit_sums(db: sqlite3.Connection) -> list[int]:
    query = """
        SELECT id FROM scopes s WHERE repository AND NOT EXISTS (SELECT 1 FROM commit_sums WHERE scope = s.id)
            AND EXISTS (SELECT 1 FROM rollups WHERE scope = s.id)
    """
    return [scope for (scope,) in db.execute(query)]


def split_by_commit(db: sqlite3.Connection, scopes: list[int]) -> None:
    """Fill `commit_sums` for some scopes. It needs the function that a commit's labels give the connection."""
    events = entries("e.slot = used.slot AND e.scope = used.scope", join="used CROSS JOIN")
    query = f"""
        WITH used AS (
            SELECT DISTINCT slot, scope FROM json_each(?)
            CROSS JOIN rollups INDEXED BY rollups_by_scope ON scope = value
        )
        INSERT OR REPLACE INTO commit_sums
        SELECT {_KEY}, entry_at(scope, at), {", ".join(f"sum({name})" for name in _SUMMED)}, min(first_at), max(last_at)
        FROM ({events}) GROUP BY 1, 2, 3, 4, 5, 6
    """
    db.execute(query, (str(scopes),))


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
    """Return the current version, and the start of the oldest UTC day that changed after the given one."""
    newest, oldest_day = db.execute(
        "SELECT max(version), min(oldest_day) FROM changes WHERE version > ?", (version,)
    ).fetchone()
    return (version, None) if newest is None else (newest, oldest_day * DAY)
