"""Packs a ledger's facts into parcels."""

import os
import sqlite3
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from msgspec.structs import replace

from burnline.domain.model import THIS_MACHINE, Machine, id_on, plain_path, valid_text
from burnline.ledger import machines
from burnline.ledger.connection import select_among
from burnline.ledger.exchange.facts import FACTS, OF_CLONES, OF_REPOSITORIES, PACKED, Fact
from burnline.ledger.exchange.parcel import Clone, Parcel
from burnline.ledger.names import Names
from burnline.ledger.places import branch_renames, repositories
from burnline.ledger.unsent import Key

KEYS_IN_A_PARCEL = 5000  # few enough for a status line to take in


def everything(db: sqlite3.Connection, own: Machine) -> Iterator[Parcel]:
    for fact in FACTS:
        keys = db.execute(f"SELECT DISTINCT {fact.key} FROM {fact.table} ORDER BY 1")
        while some := keys.fetchmany(KEYS_IN_A_PARCEL):
            yield from pack(db, own, {fact.table: [key for (key,) in some]})


def pack(db: sqlite3.Connection, own: Machine, keys: Mapping[str, Collection[Key]]) -> list[Parcel]:
    """Pack the rows with these keys, by table, into one parcel for each machine that has any."""
    known = {machine.name: machine for machine in machines.others(db)} | {THIS_MACHINE: own}
    parcels: dict[str, Parcel] = {}
    clones: dict[str, set[int]] = {}
    for fact in (fact for fact in PACKED if fact.table in keys):
        for machine, *fields in _rows(db, fact, keys[fact.table]):
            if machine is None:  # in a ledger that was recovered from damage
                continue
            if machine not in parcels:
                sender = known.get(machine) or Machine(machine)
                parcels[machine], clones[machine] = Parcel(sender.name, sender.heard_at, sender.homes), set()
            if fact.table in _CLONE_TABLES:
                clones[machine].add(fact.make(*fields))
            else:
                getattr(parcels[machine], fact.table).append(fact.make(*fields))
    for machine, parcel in parcels.items():
        _complete(db, parcel, machine, clones[machine])
    return [*parcels.values()]


_CLONE_TABLES = {fact.table for fact in OF_CLONES}


def _rows(db: sqlite3.Connection, fact: Fact, keys: Collection[Key]) -> Iterator[Any]:
    query = f"""
        SELECT {fact.machine}, {", ".join(f"e.{column}" for column in fact.columns)}
        FROM {fact.table} e WHERE e.{fact.key} IN ({{}}) AND {fact.condition}
    """
    return select_among(db, query, sorted(keys))


def _complete(db: sqlite3.Connection, parcel: Parcel, machine: str, clones: set[int]) -> None:
    """Add what a parcel's facts refer to, and put them in their own machine's terms."""
    names = Names(db)
    for key in {each.scope for events in (parcel.requests, parcel.actions, parcel.links) for each in events}:
        if scope := names.scope(key):
            clones.add(scope.repository)
            parcel.scopes[key] = replace(
                scope,
                machine=THIS_MACHINE,
                root=plain_path(scope.root),
                project=scope.project and plain_path(scope.project),
                repository=id_on(machine, scope.repository),
            )
    tariffs = {each.tariff for events in (parcel.requests, parcel.actions) for each in events}
    parcel.tariffs = {key: names.tariff(key) for key in tariffs}
    parcel.readings = [replace(each, root=plain_path(each.root)) for each in parcel.readings]
    for fact in OF_REPOSITORIES:
        rows = getattr(parcel, fact.table)
        clones.update(row.repository for row in rows)
        rows[:] = [replace(row, repository=id_on(machine, row.repository)) for row in rows]
    parcel.repositories = [clone for key in sorted(clones) if (clone := _clone(db, key))]


def _clone(db: sqlite3.Connection, key: int) -> Clone | None:
    if not (found := repositories.with_id(db, key)):
        return None
    return Clone(
        id=id_on(found.machine, key),
        path=plain_path(found.path),
        marks=found.marks,
        git_dir=valid_text(os.fsdecode(found.git_dir)),
        default_branch=found.default_branch,
        origin=found.origin,
        changed_at=found.changed_at,
        renames=branch_renames.of(db, key),
        former_paths=repositories.former_paths_of(db, key),
    )
