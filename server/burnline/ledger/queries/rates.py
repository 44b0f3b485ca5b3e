"""Loads the rates in force into a connection, so that queries can derive cost from tokens."""

import sqlite3
from collections.abc import Callable, Collection, Mapping, Sequence

from burnline.domain.model import Tariff
from burnline.ledger import rollups
from burnline.ledger.schema import SLOT, SLOTS_PER_DAY
from burnline.pricing.rates import FIRST_WEEKDAY, Rate

RateLookup = Callable[[Collection[Tariff]], Mapping[Tariff, Sequence[Rate]]]

# For each row of usage `u`, exactly one row of `rates r` matches.
JOIN = f"""
    CROSS JOIN rates r ON r.tariff = u.tariff AND u.slot >= +r.since AND u.slot < r.until
    AND u.band >= r.above AND u.band < r.up_to
    AND (r.day_to - r.day_from = {SLOTS_PER_DAY} OR (
        u.slot % {SLOTS_PER_DAY} BETWEEN r.day_from AND r.day_to - 1
        AND (r.weekdays >> ((u.slot / {SLOTS_PER_DAY} + {FIRST_WEEKDAY}) % 7)) & 1
    ))
"""
_ADD = "INSERT INTO rates VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"


def unloaded(db: sqlite3.Connection) -> dict[int, Tariff]:
    rows = db.execute("SELECT * FROM tariffs WHERE NOT EXISTS (SELECT 1 FROM rates WHERE tariff = id)")
    return {key: Tariff(*fields) for key, *fields in rows}


def load(db: sqlite3.Connection, tariffs: Mapping[int, Tariff], look_up: RateLookup) -> None:
    found = look_up(tariffs.values())
    rollups.split_bands(db, (rate.above for rates in found.values() for rate in rates))
    db.executemany(
        _ADD,
        [_row(key, tariff, rate) for key, tariff in tariffs.items() for rate in found[tariff] or [Rate()]],
    )


def replace(db: sqlite3.Connection, changed: Mapping[Tariff, Sequence[Rate]]) -> None:
    """For rates with no thresholds of size, which need no write to the ledger itself."""
    for key, *fields in db.execute("SELECT * FROM tariffs").fetchall():
        if (tariff := Tariff(*fields)) in changed:
            db.execute("DELETE FROM rates WHERE tariff = ?", (key,))
            db.executemany(_ADD, [_row(key, tariff, rate) for rate in changed[tariff] or [Rate()]])


def vary_by_hour(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM rates WHERE day_from > 0").fetchone() is not None


def unload(db: sqlite3.Connection) -> None:
    db.execute("DELETE FROM rates")


def _row(key: int, tariff: Tariff, rate: Rate) -> tuple[object, ...]:
    lower = (rate.since // SLOT, rate.day_from // SLOT, rate.above)
    upper = (rate.until // SLOT, rate.day_to // SLOT, rate.up_to)
    prices = rate.prices.per_unit() if rate.prices else (None,) * 6
    return (key, *lower, *upper, tariff.weight, tariff.provider, tariff.model, *prices, rate.weekdays)
