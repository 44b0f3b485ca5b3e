"""What agents themselves say that their runs and sessions have cost."""

import sqlite3
from collections.abc import Iterable

from msgspec.structs import astuple

from burnline.domain.model import RunningCost
from burnline.domain.sums import Run
from burnline.ledger.connection import writing

_KEPT_SESSIONS = 20
_NOTE = """
    INSERT INTO running_costs VALUES (?1, ?2, ?3, ?4)
    ON CONFLICT (session)
    DO UPDATE SET usd = CASE WHEN ?3 > at THEN ?2 ELSE usd END, at = max(at, ?3), is_guess = is_guess OR ?4
"""
# A fork's cost takes in its parent's.
_RUNNING = """
    SELECT session, usd, at, is_guess FROM running_costs c
    WHERE NOT EXISTS (SELECT 1 FROM threads WHERE session = c.session) ORDER BY at
"""


def record(db: sqlite3.Connection, costs: Iterable[RunningCost]) -> None:
    """Store sessions' running costs, in a transaction of its own, which repeats do not need."""
    query = "SELECT 1 FROM running_costs WHERE session = ?1 AND (usd = ?2 OR at >= ?3) AND is_guess >= ?4"
    if news := [astuple(cost) for cost in costs if cost.usd and not db.execute(query, astuple(cost)).fetchone()]:
        with writing(db):
            db.executemany(_NOTE, news)
            newest = f"SELECT session FROM running_costs ORDER BY at DESC LIMIT {_KEPT_SESSIONS}"
            db.execute(f"DELETE FROM running_costs WHERE session NOT IN ({newest})")


def running(db: sqlite3.Connection) -> list[RunningCost]:
    return [RunningCost(*row) for row in db.execute(_RUNNING)]


def priced_runs(db: sqlite3.Connection, model: str, most: int) -> list[Run]:
    """List the last runs that were at the model's standard rates, oldest first."""
    query = "SELECT * FROM runs WHERE model = ? AND usd > 0 AND is_standard ORDER BY at DESC, session DESC LIMIT ?"
    return [Run(*row) for row in db.execute(query, (model, most))][::-1]


def was_guessed(db: sqlite3.Connection, model: str) -> bool:
    """Tell whether the agent had no price for the model in its last run."""
    last = db.execute("SELECT usd FROM runs WHERE model = ? ORDER BY at DESC LIMIT 1", (model,)).fetchone()
    return last is not None and not last[0]


def comparable_runs(db: sqlite3.Connection) -> Iterable[Run]:
    return (Run(*row) for row in db.execute("SELECT * FROM runs WHERE usd > 0 AND is_whole ORDER BY session, at"))
