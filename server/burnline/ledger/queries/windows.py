"""Finds out which windows an account's plan has, from the readings that came with its requests."""

import sqlite3
from collections.abc import Iterator

from burnline.domain.model import FIVE_HOUR_MINUTES, MINUTE, UNNAMED_WINDOW, Account, Reading
from burnline.ledger import readings, roots
from burnline.ledger.queries.lookups import Timeline

_PROMPTLY = 5 * MINUTE  # a later report drops a window that has reset meanwhile


def last_request_with_longer_reading(
    db: sqlite3.Connection, account: Account, timeline: Timeline, seen_by: int, *, has_lone_refusals: bool
) -> int | None:
    """Find the newest request that a reading of an account-wide limit longer than 5 hours promptly followed.

    With `has_lone_refusals`, a full reading that no session reported is taken for a refusal, which does not count.
    """
    query = f"""
        SELECT observed_at FROM readings INDEXED BY readings_by_window
        WHERE source = :source AND window_minutes = :minutes AND model IS NULL AND observed_at <= :seen_by
            AND {roots.condition(account.roots)} AND NOT (:has_lone_refusals AND used_percent >= 100 AND reporter = '')
        ORDER BY observed_at DESC LIMIT 1
    """
    given = {"source": account.source, "has_lone_refusals": has_lone_refusals, **roots.argument(account.roots)}
    lengths = [*_lengths_over(db, account.source, FIVE_HOUR_MINUTES)]
    while True:
        rows = (db.execute(query, given | {"minutes": minutes, "seen_by": seen_by}).fetchone() for minutes in lengths)
        read_at = max((row[0] for row in rows if row), default=None)
        requested = read_at and timeline.last_before(read_at + 1)
        if not read_at or not requested:
            return None
        if read_at - requested <= _PROMPTLY:
            return int(requested)
        seen_by = requested + _PROMPTLY


def last_readings(db: sqlite3.Connection, account: Account, seen_by: int) -> list[Reading]:
    """Find the newest reading of each account-wide limit that an account has ever had."""
    return [
        reading
        for minutes in _lengths_over(db, account.source, UNNAMED_WINDOW)
        for reading in readings.latest(db, account.source, minutes, None, seen_by, 1, account.roots)
    ]


def _lengths_over(db: sqlite3.Connection, source: str, minutes: int) -> Iterator[int]:
    """List the lengths of an agent's windows that are longer than that, with one step in the index for each."""
    query = "SELECT min(window_minutes) FROM readings WHERE source = ? AND window_minutes > ?"
    while minutes := db.execute(query, (source, minutes)).fetchone()[0]:
        yield minutes
