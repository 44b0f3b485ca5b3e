"""What agents themselves say that their runs and sessions have cost."""

import sqlite3
from collections.abc import Iterable

from msgspec.structs import astuple

from burnline.domain.model import Role, RunningCost, Trait
from burnline.domain.sums import Run
from burnline.ledger.connection import writing

_KEPT_SESSIONS = 20
_ENOUGH_RUNS = 5  # one for each kind of token
_IS_SPLIT_BY_GUESS = f"""EXISTS (
    SELECT 1 FROM scopes s INDEXED BY scopes_by_session CROSS JOIN requests e INDEXED BY suspects_by_scope
    ON e.scope = s.id AND e.role > 1 AND e.role = {Role.REST} CROSS JOIN tariffs t ON t.id = e.tariff
    WHERE s.session = runs.session AND e.at = runs.at AND e.traits & {Trait.UNSPLIT} AND instr(t.model, runs.model)
)"""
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
    """List the last runs that were at the model's standard rates, oldest first.

    Those with a guessed split of their cache writes are left out, unless the others are both few and fewer.
    """
    newest = "SELECT * FROM runs WHERE model = ? AND usd > 0 AND is_standard ORDER BY at DESC, session DESC LIMIT ?"
    query = f"SELECT {_IS_SPLIT_BY_GUESS}, * FROM ({newest}) runs ORDER BY at, session"
    runs = [(is_guess, Run(*fields)) for is_guess, *fields in db.execute(query, (model, most))]
    certain = [run for is_guess, run in runs if not is_guess]
    return certain if len(certain) >= min(_ENOUGH_RUNS, len(runs) / 2) else [run for _, run in runs]


def was_guessed(db: sqlite3.Connection, model: str) -> bool:
    """Tell whether the agent had no price for the model in its last run."""
    last = db.execute("SELECT usd FROM runs WHERE model = ? ORDER BY at DESC LIMIT 1", (model,)).fetchone()
    return last is not None and not last[0]


def comparable_runs(db: sqlite3.Connection) -> Iterable[Run]:
    return (Run(*row) for row in db.execute("SELECT * FROM runs WHERE usd > 0 AND is_whole ORDER BY session, at"))
