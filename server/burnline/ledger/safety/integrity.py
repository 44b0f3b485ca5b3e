"""Checks that a ledger's file is sound and that its sums agree with its events, and counts wrong sums again."""

import math
import sqlite3

from burnline.ledger import rollups
from burnline.ledger.connection import is_damage, snapshot, writing
from burnline.ledger.schema import SLOTS_PER_DAY

_TABLES = ("requests", "actions", "rollups", "daily")
_IN_DAY = f"e.slot >= :day AND e.slot < :day + {SLOTS_PER_DAY}"
_COUNTS = (
    *("requests", "input", "output", "cache_read", "cache_write_5m", "cache_write_1h", "reasoning", "total"),
    *("searches", "logged_cost"),
)
_OF_REQUESTS = ", ".join([*(f"total({name})" for name in _COUNTS), "min(first_at)", "max(last_at)"])
_EVENTS = f"SELECT e.*, source FROM ({rollups.entries(_IN_DAY)}) e JOIN scopes ON scopes.id = e.scope"


def damage(db: sqlite3.Connection) -> str | None:
    """The first fault that SQLite's own check finds."""
    try:
        finding: str = db.execute("PRAGMA main.integrity_check(1)").fetchall()[0][0]
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise
        return str(error)
    return None if finding == "ok" else finding.splitlines()[-1]


def repair_sums(db: sqlite3.Connection) -> int:
    """Return how many UTC days had wrong sums."""
    with snapshot(db):
        wrong = [day for day in _days(db) if not _adds_up(db, day)]
    for day in wrong:
        with writing(db):
            for table in _TABLES:  # the sums too, since their events may be gone
                slots = f"SELECT slot, scope FROM {table} e WHERE {_IN_DAY}"
                db.execute(f"INSERT OR IGNORE INTO stale {slots}", {"day": day})
            db.execute(f"DELETE FROM daily AS e WHERE {_IN_DAY}", {"day": day})
            rollups.refresh(db)
    return len(wrong)


def _days(db: sqlite3.Connection) -> list[int]:
    """The first slot of each day that has events or sums. Going day by day keeps the memory small."""
    starts = " UNION ".join(f"SELECT slot - slot % {SLOTS_PER_DAY} FROM {table}" for table in _TABLES)
    return [day for (day,) in db.execute(starts)]


def _adds_up(db: sqlite3.Connection, day: int) -> bool:
    quarters, whole_day = (f"SELECT * FROM {table} e WHERE {_IN_DAY}" for table in ("rollups", "daily"))
    if not _agree(_sums(db, _EVENTS, "slot", day), _sums(db, quarters, "slot", day)):
        return False
    return _agree(_sums(db, quarters, ":day", day), _sums(db, whole_day, "slot", day))


def _sums(db: sqlite3.Connection, rows: str, slot: str, day: int) -> list[object]:
    """All values in a fixed order. Actions are summed apart, because they may be kept in any band."""
    key = f"{slot}, scope, tariff, source"
    queries = (
        f"""SELECT {key}, band, logged, {_OF_REQUESTS} FROM ({rows}) WHERE {" OR ".join(_COUNTS)}
            GROUP BY 1, 2, 3, 4, 5, 6 ORDER BY 1, 2, 3, 4, 5, 6""",
        f"""SELECT {key}, total(tool_calls), total(interrupted) FROM ({rows}) WHERE tool_calls OR interrupted
            GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4""",
    )
    return [value for query in queries for row in db.execute(query, {"day": day}) for value in row]


def _agree(expected: list[object], kept: list[object]) -> bool:
    return expected == kept or (len(expected) == len(kept) and all(map(_is_close, expected, kept)))


def _is_close(one: object, other: object) -> bool:
    """Costs that are added in another order differ in their last digits."""
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-12)
    return one == other
