"""The providers' own figures for their limits."""

import sqlite3
from collections.abc import Sequence
from functools import cache

from msgspec.structs import astuple, replace

from burnline.domain.model import (
    CLOCK_SKEW,
    DAY,
    END_OF_TIME,
    MINUTE,
    UNNAMED_WINDOW,
    Account,
    Figure,
    LimitReport,
    Reading,
    StopCause,
)
from burnline.ledger import billing, roots
from burnline.ledger.connection import writing
from burnline.ledger.queries import lookups

_COLUMNS = ", ".join(Reading.__struct_fields__)
_FIRST_AT = "coalesce(first_at, observed_at)"
_REPORTS_KEPT = 35 * DAY  # past the reset of any window
_QUIET = 10 * MINUTE
_IS_LATER = "(excluded.revision, excluded.observed_at, excluded.resets_at) > (revision, observed_at, resets_at)"
# A better parser's times replace all those of an earlier one.
_MERGE = f"""
    INSERT INTO readings SELECT ?1, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?9
    WHERE NOT EXISTS (SELECT 1 FROM retractions WHERE family = ?2 AND member = ?9 AND revision > ?11)
    ON CONFLICT (id) DO UPDATE SET
        first_at = CASE WHEN excluded.revision > revision THEN ?9 ELSE min(?9, {_FIRST_AT}) END,
        observed_at = CASE WHEN {_IS_LATER} THEN ?9 ELSE observed_at END,
        resets_at = CASE WHEN {_IS_LATER} THEN excluded.resets_at ELSE resets_at END,
        revision = excluded.revision
    WHERE {_IS_LATER} OR (excluded.revision = revision AND ?9 < {_FIRST_AT})
"""


def insert(db: sqlite3.Connection, readings: Sequence[Reading]) -> None:
    """Keep one row per figure, window and reporter, with the first and the last sighting that is not retracted."""
    keys = cache(lambda figure: (figure.key, figure.plain_key))  # most readings repeat a figure
    db.executemany(_MERGE, [(*keys(replace(reading, observed_at=0)), *astuple(reading)) for reading in readings])


def record(db: sqlite3.Connection, readings: Sequence[Reading]) -> None:
    """Store readings in a transaction of its own, which repeats do not need.

    A reading with a reporter comes with the time of its report, and is dated here. So read that session's log first.
    """
    if any(_is_news(db, reading) or _bearing_on_extra_usage(db, reading) for reading in readings):
        with writing(db):
            sessions: set[str] = set()
            for reading in sorted(readings, key=lambda reading: reading.observed_at):
                sessions |= billing.add_reports(db, _bearing_on_extra_usage(db, reading))
                insert(db, _new_sightings(db, reading))
                if reading.reporter:
                    _note_report(db, reading)
            billing.settle(db, sessions)


def _bearing_on_extra_usage(db: sqlite3.Connection, reading: Reading) -> list[LimitReport]:
    """Choose the reports to store of a reading: each change, and all that are about a limit that has been full."""
    if not reading.reporter or reading.model is not None:
        return []
    report, previous = _as_report(reading), _previous_report(db, reading)
    if (alike := billing.last_alike(db, report)) == report.at:
        return []
    if previous is None:
        return [report]
    if not _is_repeat(previous, reading) or report.at < previous.observed_at:
        return [report, _as_report(previous)] if report.is_full else [report]  # that one may have been left out
    if not (report.is_full or billing.was_full(db, report)):
        return []
    # An idle session repeats itself every few seconds, and for days.
    responded = lookups.last_request_of(db, reading.reporter, report.at)
    is_idle = alike and responded and alike - responded > _QUIET and report.at - alike < _QUIET
    return [] if is_idle else [report]


def _as_report(reading: Reading) -> LimitReport:
    is_full = reading.used_percent >= 100
    return LimitReport(reading.reporter, reading.window_minutes, reading.observed_at, reading.resets_at, is_full)


def _is_news(db: sqlite3.Connection, reading: Reading) -> bool:
    if reading.reporter and not _is_repeat(_previous_report(db, reading), reading):
        return True
    return bool(_new_sightings(db, reading))


def _new_sightings(db: sqlite3.Connection, report: Reading) -> list[Reading]:
    """Date a report, unless it adds nothing. A repeat is dated back, but does not make its figure any older."""
    query = f"SELECT 1 FROM readings WHERE id = ? AND {_FIRST_AT} <= ? AND observed_at >= ?"
    dated = _dated(db, report)
    return [
        each for each in dated if not db.execute(query, (each.key, report.observed_at, each.observed_at)).fetchone()
    ]


def _dated(db: sqlite3.Connection, report: Reading) -> list[Reading]:
    """Date a report. An idle session repeats its figures, so they are as old as its last response, or have changed."""
    if not report.reporter:
        return [report]
    previous = _previous_report(db, report)
    is_repeat = _is_repeat(previous, report)
    responded = lookups.last_request_of(db, report.reporter, report.observed_at)
    if responded is None or responded < report.resets_at - report.window_minutes * MINUTE - CLOCK_SKEW:
        return [] if is_repeat or _would_lower(db, report) else [report]
    has_changed = previous is not None and not is_repeat and previous.observed_at <= report.observed_at
    return [report if has_changed else replace(report, observed_at=responded)]


def _previous_report(db: sqlite3.Connection, report: Reading) -> Reading | None:
    query = (
        "SELECT used_percent, resets_at, reported_at FROM reports WHERE (reporter, root, window_minutes) = (?, ?, ?)"
    )
    row = db.execute(query, (report.reporter, report.root, report.window_minutes)).fetchone()
    return replace(report, used_percent=row[0], resets_at=row[1], observed_at=row[2]) if row else None


def _is_repeat(previous: Reading | None, report: Reading) -> bool:
    return previous is not None and previous.used_percent == report.used_percent and _same_reset(previous, report)


def _same_reset(one: Reading, other: Reading) -> bool:
    return abs(one.resets_at - other.resets_at) <= MINUTE


def _would_lower(db: sqlite3.Connection, report: Reading) -> bool:
    """Tell whether a higher figure is held for the same reset. Any root with that reset is the same account."""
    newest_first = latest(db, report.source, report.window_minutes, report.model, report.observed_at, 50)
    held = next((each for each in newest_first if _same_reset(each, report)), None)
    return held is not None and held.used_percent > report.used_percent


def _note_report(db: sqlite3.Connection, report: Reading) -> None:
    previous = _previous_report(db, report)
    if previous is None:
        db.execute("DELETE FROM reports WHERE reported_at < ?", (report.observed_at - _REPORTS_KEPT,))
    if previous is None or previous.observed_at <= report.observed_at:
        window = report.reporter, report.root, report.window_minutes
        figure = report.used_percent, report.resets_at, report.observed_at
        db.execute("INSERT OR REPLACE INTO reports VALUES (?, ?, ?, ?, ?, ?)", (*window, *figure))


def current(
    db: sqlite3.Connection, now: int, account: Account | None = None, seen_by: int | None = None
) -> list[Reading]:
    """Find the newest reading of each window that has not reset. With no account, each agent counts as one."""
    own_roots, seen_by = account.roots if account else None, seen_by or now + CLOCK_SKEW
    windows = db.execute(
        f"""
        SELECT DISTINCT source, window_minutes, model FROM readings INDEXED BY readings_by_reset
        WHERE resets_at > :now AND source = coalesce(:source, source) AND window_minutes != {UNNAMED_WINDOW}
            AND {roots.condition(own_roots)}
        """,
        {"now": now, "source": account and account.source, **roots.argument(own_roots)},
    ).fetchall()
    newest = (latest(db, source, minutes, model, seen_by, 1, own_roots) for source, minutes, model in windows)
    return [reading for found in newest for reading in found if reading.resets_at > now]


def latest(
    db: sqlite3.Connection,
    source: str,
    window_minutes: int,
    model: str | None,
    seen_by: int,
    limit: int,
    in_roots: tuple[str, ...] | None = None,
) -> list[Reading]:
    """List the last readings of one limit, newest first."""
    rows = db.execute(
        f"""
        SELECT {_COLUMNS} FROM readings INDEXED BY readings_by_window
        WHERE source = :source AND window_minutes = :minutes AND model IS :model AND observed_at <= :seen_by
            AND {roots.condition(in_roots)}
        ORDER BY observed_at DESC, used_percent DESC LIMIT :limit
        """,
        {"source": source, "minutes": window_minutes, "model": model, "seen_by": seen_by, "limit": limit}
        | roots.argument(in_roots),
    )
    return [Reading(*row) for row in rows]


def last_stop(db: sqlite3.Connection, account: Account, seen_by: int) -> Reading | None:
    """Find an account's newest refusal that has a `StopCause`."""
    found = (latest(db, account.source, UNNAMED_WINDOW, cause.value, seen_by, 1, account.roots) for cause in StopCause)
    return max((stop for stops in found for stop in stops), key=lambda stop: stop.observed_at, default=None)


def last_seen(db: sqlite3.Connection, account: Account, since: int, seen_by: int) -> dict[str | None, int]:
    """Find when each model's limits, and the general ones, were last reported, if that was after `since`."""
    rows = db.execute(
        f"""
        SELECT model, max(observed_at) FROM readings INDEXED BY readings_by_reset
        WHERE resets_at > :since AND source = :source AND observed_at > :since AND observed_at <= :seen_by
            AND window_minutes != {UNNAMED_WINDOW} AND {roots.condition(account.roots)}
        GROUP BY model
        """,
        {"since": since, "seen_by": seen_by, "source": account.source, **roots.argument(account.roots)},
    )
    return dict(rows.fetchall())


def hit_and_reset(db: sqlite3.Connection, since: int, now: int) -> list[Reading]:
    """List the readings of a full limit whose reset came after `since`."""
    query = f"""
        SELECT {_COLUMNS} FROM readings
        WHERE resets_at > ? AND resets_at <= ? AND used_percent >= 100 AND window_minutes != {UNNAMED_WINDOW}
    """
    return [Reading(*row) for row in db.execute(query, (since, now))]


def resets(
    db: sqlite3.Connection,
    source: str,
    window_minutes: int,
    since: int,
    seen_by: int = END_OF_TIME,
    in_roots: tuple[str, ...] | None = None,
) -> list[tuple[int, int]]:
    """List each reported reset of an account's limit after `since`, with the last time that it was reported."""
    return db.execute(
        f"""
        SELECT resets_at, max(observed_at) FROM readings INDEXED BY readings_by_reset
        WHERE resets_at > :since AND source = :source AND window_minutes = :minutes AND model IS NULL
            AND observed_at <= :seen_by AND {roots.condition(in_roots)}
        GROUP BY resets_at
        """,
        {"since": since, "source": source, "minutes": window_minutes, "seen_by": seen_by, **roots.argument(in_roots)},
    ).fetchall()


def are_any(db: sqlite3.Connection, account: Account) -> bool:
    query = f"SELECT 1 FROM readings WHERE source = :source AND {roots.condition(account.roots)}"
    return db.execute(query, {"source": account.source, **roots.argument(account.roots)}).fetchone() is not None


def figures(db: sqlite3.Connection, account: Account, since: int, seen_by: int) -> list[Figure]:
    """List the figures of an account's windows that reset after `since`, whoever reported them."""
    rows = db.execute(
        f"""
        SELECT window_minutes, model, resets_at, used_percent, min({_FIRST_AT}), max(observed_at)
        FROM readings INDEXED BY readings_by_reset
        WHERE resets_at > :since AND source = :source AND {_FIRST_AT} <= :seen_by AND {roots.condition(account.roots)}
        GROUP BY 3, 1, 2, 4
        """,
        {"since": since, "seen_by": seen_by, "source": account.source, **roots.argument(account.roots)},
    )
    return [Figure(*row) for row in rows]


def last_reset(db: sqlite3.Connection, account: Account, window_minutes: int, until: int) -> int:
    """Find the last reset of an account's limit up to a time, or 0."""
    row = db.execute(
        f"""
        SELECT resets_at FROM readings INDEXED BY readings_by_reset
        WHERE resets_at <= :until AND source = :source AND window_minutes = :minutes AND model IS NULL
            AND {roots.condition(account.roots)}
        ORDER BY resets_at DESC LIMIT 1
        """,
        {"until": until, "source": account.source, "minutes": window_minutes, **roots.argument(account.roots)},
    ).fetchone()
    return row[0] if row else 0
