"""The providers' own figures for their limits."""

import sqlite3
from collections.abc import Sequence

from msgspec.structs import astuple

from burnline.ledger.connection import writing
from burnline.model import CLOCK_SKEW, END_OF_TIME, Reading

_COLUMNS = ", ".join(Reading.__struct_fields__)


def insert(db: sqlite3.Connection, readings: Sequence[Reading]) -> None:
    """Keep one row per figure and window, with the last time that it was seen."""
    db.executemany(
        """
        INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
        ON CONFLICT (id) DO UPDATE
        SET observed_at = excluded.observed_at, resets_at = excluded.resets_at, revision = excluded.revision
        WHERE reporter = ''
            AND (excluded.revision, excluded.observed_at, excluded.resets_at) > (revision, observed_at, resets_at)
        """,
        [(reading.key, *astuple(reading)) for reading in readings],
    )


def record(db: sqlite3.Connection, readings: Sequence[Reading]) -> None:
    """Like `insert`, in a transaction of its own, which repeats do not need."""

    def is_new(reading: Reading) -> bool:
        known = db.execute("SELECT observed_at FROM readings WHERE id = ?", (reading.key,)).fetchone()
        return not known or (not reading.reporter and known[0] < reading.observed_at)

    if any(map(is_new, readings)):
        with writing(db):
            insert(db, readings)


def current(db: sqlite3.Connection, now: int) -> list[Reading]:
    """The newest reading of each window, if it has not reset yet."""
    windows = db.execute(
        "SELECT DISTINCT source, window_minutes, model FROM readings INDEXED BY readings_by_reset WHERE resets_at > ?",
        (now,),
    ).fetchall()
    seen_by = now + CLOCK_SKEW
    newest = (
        reading for source, minutes, model in windows for reading in latest(db, source, minutes, model, seen_by, 1)
    )
    return [reading for reading in newest if reading.resets_at > now]


def latest(
    db: sqlite3.Connection, source: str, window_minutes: int, model: str | None, seen_by: int, limit: int
) -> list[Reading]:
    """The last readings of one limit, newest first."""
    rows = db.execute(
        f"""
        SELECT {_COLUMNS} FROM readings WHERE source = ? AND window_minutes = ? AND model IS ? AND observed_at <= ?
        ORDER BY observed_at DESC, used_percent DESC LIMIT ?
        """,
        (source, window_minutes, model, seen_by, limit),
    )
    return [Reading(*row) for row in rows]


def hit_and_reset(db: sqlite3.Connection, since: int, now: int) -> list[Reading]:
    """Readings of a full limit whose reset came after `since`."""
    query = f"SELECT {_COLUMNS} FROM readings WHERE resets_at > ? AND resets_at <= ? AND used_percent >= 100"
    return [Reading(*row) for row in db.execute(query, (since, now))]


def resets(
    db: sqlite3.Connection, source: str, window_minutes: int, since: int, seen_by: int = END_OF_TIME
) -> list[tuple[int, int]]:
    """Each reported reset of an account's limit after `since`, with the last time that it was reported."""
    return db.execute(
        """
        SELECT resets_at, max(observed_at) FROM readings INDEXED BY readings_by_reset
        WHERE resets_at > ? AND source = ? AND window_minutes = ? AND model IS NULL AND observed_at <= ?
        GROUP BY resets_at
        """,
        (since, source, window_minutes, seen_by),
    ).fetchall()
