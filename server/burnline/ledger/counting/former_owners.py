"""Leaves a deleted session its events when a newer parser reads their copies in a fork.

The newer parser's sighting wins at first. Only when all logs are read is it known that the original's will not come.
"""

import sqlite3

from msgspec.structs import replace

from burnline.domain.model import Action, Request, Scope
from burnline.ledger import rollups
from burnline.ledger.names import Names
from burnline.ledger.schema import SLOT

_IS_THE_EVENT = {"requests": "family = :family AND member = :member", "actions": "key = :family"}
_WAS_READ_AGAIN = """
    SELECT 1 FROM scopes INDEXED BY scopes_by_session
    WHERE session = ? AND source = ? AND subagent = ? AND revision > ? AND ? IN (0, log)
        AND log IN (SELECT id FROM files) AND machine = ''
"""


def note(db: sqlite3.Connection, event: Request | Action) -> None:
    """Remember where an event was before a newer parser read its copy."""
    key = ("requests", event.family, event.member) if isinstance(event, Request) else ("actions", event.id, 0)
    db.execute("INSERT INTO former_owners VALUES (?, ?, ?, ?, ?, ?)", (*key, event.at, event.scope, event.tariff))


def are_any(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM former_owners").fetchone() is not None


def give_back(names: Names) -> set[int]:
    """Give each noted event to its former owner, unless that one's log was read again. Return their families."""
    db, families = names.db, set()
    for table, family, member, at, scope, tariff in db.execute("SELECT * FROM former_owners").fetchall():
        if table in _IS_THE_EVENT and (owner := names.scope(scope)) and not _was_read_again(db, owner):
            _move(names, table, {"family": family, "member": member, "at": at, "tariff": tariff}, owner)
            families.add(family)
    db.execute("DELETE FROM former_owners")
    return families


def _was_read_again(db: sqlite3.Connection, owner: Scope) -> bool:
    given = owner.session, owner.source, owner.subagent, owner.revision, owner.log
    return db.execute(_WAS_READ_AGAIN, given).fetchone() is not None


def _move(names: Names, table: str, event: dict[str, int], owner: Scope) -> None:
    """Move an event to its owner's scope. The counts stay the newer parser's, so the scope gets that revision."""
    db, which = names.db, _IS_THE_EVENT[table]
    for slot, key in db.execute(f"SELECT slot, scope FROM {table} WHERE {which}", event).fetchall():
        if copy := names.scope(key):
            scope = names.add(replace(owner, revision=copy.revision))
            db.execute(
                f"UPDATE {table} SET at = :at, scope = :scope, tariff = :tariff WHERE {which}", event | {"scope": scope}
            )
            rollups.mark_stale(db, [(slot, key), (event["at"] // SLOT, scope)])
