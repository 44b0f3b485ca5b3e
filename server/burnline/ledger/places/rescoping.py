"""Moves events to other scopes. A scope's id is a hash of its content, so a scope that is in use never changes."""

import sqlite3
from collections.abc import Callable, Mapping
from functools import cache

from msgspec.structs import astuple

from burnline.domain.model import THIS_MACHINE, Batch, Placement, Scope, is_elsewhere
from burnline.ledger import rollups
from burnline.ledger.names import SCOPE_COLUMNS, Names
from burnline.ledger.schema import SLOT

# The scope for an event at a time.
Choice = Callable[[int], Scope]

IS_HERE = f"+machine = '{THIS_MACHINE}'"  # the paths of any other scope mean nothing on this disk
_IS_USED = "EXISTS (SELECT 1 FROM rollups WHERE scope = scopes.id)"
_EVENTS = """
    SELECT id, at FROM {table} WHERE scope = :scope AND slot IN (
        SELECT slot FROM rollups INDEXED BY rollups_by_scope WHERE scope = :scope AND slot BETWEEN :first AND :last
    )
"""
_UNCOUNTED = "SELECT id, at FROM requests INDEXED BY suspects_by_scope WHERE scope = :scope AND role > 1"
_ALL_SLOTS = {"first": 0, "last": 2**62}


def relabel(batch: Batch, choices: Mapping[int, Scope | Choice]) -> None:
    """Give the events of some scopes other ones, before they are stored."""

    def key_of(scope: Scope) -> int:
        if (key := keys.get(scope)) is None:
            key = keys[scope] = scope.key
            batch.scopes[key] = scope
        return key

    keys: dict[Scope, int] = {}
    for key in choices:
        del batch.scopes[key]
    fixed = {key: key_of(choice) for key, choice in choices.items() if isinstance(choice, Scope)}
    timed = {key: choice for key, choice in choices.items() if not isinstance(choice, Scope)}
    for events in (batch.requests, batch.actions, batch.links):
        for event in events:
            if (new := fixed.get(event.scope)) is not None:
                event.scope = new
            elif event.scope in timed:
                event.scope = key_of(timed[event.scope](event.at))


def rescope(db: sqlite3.Connection, choices: Mapping[int, Scope | Choice]) -> None:
    """Give the stored events of some scopes other ones, and mend the sums. It needs a write transaction."""
    names = Names(db)
    key_of = cache(names.add)
    for old, choice in choices.items():
        for table in ("requests", "actions"):
            events = db.execute(_EVENTS.format(table=table), {"scope": old, **_ALL_SLOTS}).fetchall()
            if table == "requests":  # a total is in no sum, and its rest is made anew in the total's scope
                events = [*{*events, *db.execute(_UNCOUNTED, {"scope": old})}]
            chosen = ((row, at, choice if isinstance(choice, Scope) else choice(at)) for row, at in events)
            moves = [(row, at // SLOT, key_of(scope)) for row, at, scope in chosen if scope != names.scope(old)]
            db.executemany(f"UPDATE {table} SET scope = ?3 WHERE id = ?1", moves)
            stale = {(slot, scope) for _, slot, new in moves for scope in (old, new)}
            rollups.mark_stale(db, stale)
        for row, at in db.execute("SELECT id, at FROM links WHERE scope = ?", (old,)).fetchall():
            new = key_of(choice if isinstance(choice, Scope) else choice(at))
            db.execute("UPDATE links SET scope = ? WHERE id = ?", (new, row))
    rollups.refresh(db)


def scopes_where(db: sqlite3.Connection, condition: str, *given: object) -> dict[int, Scope]:
    rows = db.execute(f"SELECT id, {SCOPE_COLUMNS} FROM scopes WHERE {condition}", given)
    return {key: Scope(*fields) for key, *fields in rows}


def pending(db: sqlite3.Connection) -> dict[int, Scope]:
    """Find the scopes that await a place: those of format 1, and those for which the disk did not answer."""
    matters = f"log = 0 OR {_IS_USED} OR id IN (SELECT scope FROM links)"
    return scopes_where(db, f"placement = {Placement.PENDING} AND {IS_HERE} AND ({matters})")


def overwrite(db: sqlite3.Connection, scopes: Mapping[int, Scope]) -> None:
    """Change scopes of format 1 in place: no parser makes their ids again, and they can hold millions of events."""
    update = f"UPDATE scopes SET ({SCOPE_COLUMNS}) = ({', '.join('?' * len(Scope.__struct_fields__))}) WHERE id = ?"
    db.executemany(update, [(*astuple(scope), key) for key, scope in scopes.items()])
    projects = {scope.project for scope in scopes.values() if scope.project}
    db.executemany("INSERT OR IGNORE INTO projects (path) VALUES (?)", zip(projects))
    rollups.note_change(db, 0)


def of_older_parsers(db: sqlite3.Connection, scope: Scope) -> dict[int, Scope]:
    """Find the scopes that older parsers made of this scope's log."""
    condition = f"session = ? AND log = ? AND revision < ? AND {IS_HERE}"
    return scopes_where(db, condition, scope.session, scope.log, scope.revision)


def from_older_parsers(db: sqlite3.Connection, scope: Scope, since: int, until: int) -> dict[int, Scope]:
    """Find the scopes that older parsers gave the events of this scope's log, by the events' times."""
    slots = {"first": since // SLOT, "last": until // SLOT}
    return {
        at: held
        for key, held in of_older_parsers(db, scope).items()
        for table in ("requests", "actions")
        for _, at in db.execute(_EVENTS.format(table=table), {"scope": key, **slots})
    }


def projects_in_use(db: sqlite3.Connection, *placements: Placement) -> list[str]:
    query = f"SELECT DISTINCT project FROM scopes WHERE placement = ? AND project NOT NULL AND {IS_HERE} AND {_IS_USED}"
    return sorted({project for placement in placements for (project,) in db.execute(query, (placement,))})


def hashed(db: sqlite3.Connection) -> dict[int, Scope]:
    """Find the scopes in use whose directory is known only by its hash."""
    found = "SELECT id FROM scopes INDEXED BY hashed_scopes WHERE directory_hash NOT NULL"
    return scopes_where(db, f"id IN ({found}) AND {IS_HERE} AND {_IS_USED}")


def directories(db: sqlite3.Connection) -> list[str]:
    query = f"SELECT directory FROM scopes WHERE directory NOT NULL AND {IS_HERE} UNION SELECT path FROM projects"
    return [path for (path,) in db.execute(query) if not is_elsewhere(path)]
