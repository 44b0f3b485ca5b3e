"""The name of the ledger's own machine, and the others that it has heard of."""

import sqlite3
from collections.abc import Callable, Mapping

import msgspec

from burnline.domain.model import Machine
from burnline.ledger.connection import writing

_HEAR = """
    INSERT INTO machines VALUES (?1, ?2, ?3, 0)
    ON CONFLICT (name) DO UPDATE SET heard_at = ?2, homes = ?3 WHERE (?2, ?3) > (heard_at, homes)
"""
_FORGET = "INSERT OR REPLACE INTO machines VALUES (?, 0, '{}', 1)"


def own(db: sqlite3.Connection) -> Machine | None:
    """Read the name and the homes that the ledger's machine had last. A ledger of an earlier format has none."""
    row = db.execute("SELECT name, homes FROM this_machine").fetchone()
    return Machine(row[0], homes=_homes(row[1])) if row else None


def first_host_name(db: sqlite3.Connection) -> str | None:
    row = db.execute("SELECT host FROM this_machine").fetchone()
    return row[0] if row else None


def name_own(db: sqlite3.Connection, chosen: str | None, host: Callable[[], str], homes: Mapping[str, str]) -> Machine:
    """Give the ledger's machine the chosen name, else the one that its host had at first.

    That is stored, in a transaction of its own, so that a copy of the ledger says whose it is.
    """
    first = first_host_name(db) or host()
    machine = Machine(chosen or first, homes=dict(homes))
    if machine != own(db):
        with writing(db):
            db.execute("DELETE FROM this_machine")
            db.execute("INSERT INTO this_machine VALUES (?, ?, ?)", (machine.name, first, _as_text(homes)))
    return machine


def others(db: sqlite3.Connection) -> list[Machine]:
    """List the other machines by name, the forgotten ones too."""
    rows = db.execute("SELECT name, heard_at, homes, is_forgotten FROM machines ORDER BY name")
    return [Machine(name, heard_at, _homes(homes), bool(is_forgotten)) for name, heard_at, homes, is_forgotten in rows]


def names(db: sqlite3.Connection, *, forgotten: bool = False) -> list[str]:
    return [name for (name,) in db.execute("SELECT name FROM machines WHERE is_forgotten = ? ORDER BY 1", (forgotten,))]


def hear(db: sqlite3.Connection, machine: Machine) -> None:
    db.execute(_HEAR, (machine.name, machine.heard_at, _as_text(machine.homes)))


def ignore(db: sqlite3.Connection, name: str) -> None:
    db.execute(_FORGET, (name,))


def stop_ignoring(db: sqlite3.Connection, name: str) -> None:
    db.execute("DELETE FROM machines WHERE name = ? AND is_forgotten", (name,))


def _as_text(homes: Mapping[str, str]) -> str:
    return msgspec.json.encode(homes, order="sorted").decode()


def _homes(text: str) -> dict[str, str]:
    try:
        return msgspec.json.decode(text, type=dict[str, str])
    except msgspec.DecodeError:  # in a ledger that was recovered from damage
        return {}
