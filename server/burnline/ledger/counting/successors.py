"""Speeds an upgrade up, in which a newer parser gives most events as they were, in a scope of its own revision.

Whether such a sighting simply replaces the stored one is decided once for each pair of scopes, and SQL does the rest.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Sequence

import msgspec

from burnline.domain.model import Batch, Role
from burnline.ledger.counting.seen_twice import keeping_place
from burnline.ledger.places import rescoping

_IS_SUCCESSOR = "at = excluded.at AND EXISTS (SELECT 1 FROM successors WHERE old = scope AND new = excluded.scope)"
# In the clause of an insert that meets a stored event. One of another role may bear on which others count.
REPLACES = {
    "requests": f"role = excluded.role AND role < {Role.RECORDED} AND {_IS_SUCCESSOR}",
    "actions": _IS_SUCCESSOR,
}
_OUTDATED = f"""
    session IN (SELECT value FROM json_each(?)) AND revision < ? AND {rescoping.IS_HERE}
    AND EXISTS (SELECT 1 FROM rollups WHERE scope = id)
"""


def find(db: sqlite3.Connection, batches: Sequence[Batch]) -> bool:
    """Fill the table `successors` for one write, and tell whether there are any."""
    fresh = {key: scope for batch in batches for key, scope in batch.scopes.items()}
    sessions = msgspec.json.encode({scope.session for scope in fresh.values()}).decode()
    newest = max((scope.revision for scope in fresh.values()), default=0)
    stored = defaultdict(list)
    for key, scope in rescoping.scopes_where(db, _OUTDATED, sessions, newest).items():
        stored[scope.session, scope.log].append((key, scope))
    pairs = [
        (old_key, new_key)
        for new_key, new in fresh.items()
        for old_key, old in (*stored[new.session, new.log], *stored[new.session, 0])  # format 1 knew no logs
        if old.revision < new.revision and keeping_place(new, old, same_time=True) == new
    ]
    db.execute("DELETE FROM successors")
    db.executemany("INSERT OR IGNORE INTO successors VALUES (?, ?)", pairs)
    return bool(pairs)


def mark_stale(db: sqlite3.Connection) -> None:
    """Mark the sums of the scopes whose events were replaced, and those of their successors."""
    for side in ("old", "new"):
        sums = "successors CROSS JOIN rollups INDEXED BY rollups_by_scope ON scope = old"
        db.execute(f"INSERT OR IGNORE INTO stale SELECT slot, {side} FROM {sums}")
