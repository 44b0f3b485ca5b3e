"""The last figure that each home has reported for a gateway's limit on spending."""

import sqlite3
from collections.abc import Iterable

from msgspec.structs import astuple

from burnline.domain.model import CLOCK_SKEW, DAY, SpendReading
from burnline.ledger.connection import writing

_LIFE = DAY  # of a figure with no reset
_NOTE = """
    INSERT INTO spend_readings VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (source, root)
    DO UPDATE SET used_percent = ?3, resets_at = ?4, observed_at = ?5 WHERE ?5 > observed_at
"""


def record(db: sqlite3.Connection, readings: Iterable[SpendReading]) -> None:
    """Store newer figures, in a transaction of its own, which a repeated report does not need."""
    query = "SELECT 1 FROM spend_readings WHERE source = ? AND root = ? AND observed_at >= ?"
    if news := [new for new in readings if not db.execute(query, (new.source, new.root, new.observed_at)).fetchone()]:
        with writing(db):
            db.executemany(_NOTE, map(astuple, news))


def current(db: sqlite3.Connection, now: int) -> list[SpendReading]:
    """List the figures that still hold, oldest first."""
    query = f"""
        SELECT * FROM spend_readings WHERE coalesce(resets_at, observed_at + {_LIFE}) > ?1
            AND observed_at <= ?1 + {CLOCK_SKEW} ORDER BY observed_at
    """
    return [SpendReading(*row) for row in db.execute(query, (now,))]


def lapsed(db: sqlite3.Connection, now: int) -> list[SpendReading]:
    """List the figures whose reset has passed, oldest first."""
    query = "SELECT * FROM spend_readings WHERE resets_at <= ? ORDER BY observed_at"
    return [SpendReading(*row) for row in db.execute(query, (now,))]
