"""Keeps a session in its project when more of it is read after its directory is gone, as after an upgrade."""

import sqlite3
from collections.abc import Collection
from functools import partial

import msgspec
from msgspec.structs import replace

from burnline.domain.git_facts import Rename
from burnline.domain.model import Placement, Scope
from burnline.ledger.names import SCOPE_COLUMNS
from burnline.ledger.places import branch_renames, rescoping

_STRAYS = f"""
    session IN (SELECT value FROM json_each(?)) AND placement > {Placement.FOUND} AND EXISTS (
        SELECT 1 FROM scopes twin INDEXED BY scopes_by_session
        WHERE (twin.session, twin.directory, twin.placement) = (scopes.session, scopes.directory, {Placement.FOUND})
            AND twin.machine = scopes.machine AND twin.repository NOT IN (0, scopes.repository)
    )
"""
# The scopes in use that the session had there, oldest first.
_TWINS = f"""
    SELECT (SELECT min(first_at) FROM rollups WHERE scope = id) AS since, {SCOPE_COLUMNS}
    FROM scopes INDEXED BY scopes_by_session
    WHERE (session, directory, machine, placement) = (?, ?, ?, {Placement.FOUND}) AND repository AND since NOT NULL
    ORDER BY since
"""


def rejoin(db: sqlite3.Connection, sessions: Collection[str]) -> None:
    """Give the sessions' events in a directory that is gone the repository that it had while it was there."""
    choices = {}
    for key, stray in rescoping.scopes_where(db, _STRAYS, msgspec.json.encode(sessions).decode()).items():
        rows = db.execute(_TWINS, (stray.session, stray.directory, stray.machine))
        if twins := [(since, Scope(*fields)) for since, *fields in rows]:
            choices[key] = partial(_beside, twins, branch_renames.of(db, twins[-1][1].repository), stray)
    if choices:
        rescoping.rescope(db, choices)


def _beside(twins: list[tuple[int, Scope]], renames: list[Rename], stray: Scope, at: int) -> Scope:
    """Place an event like the last one before it. That one's branch holds too, if their logs name the same."""
    twin = next((scope for since, scope in reversed(twins) if since <= at), twins[0][1])
    placed = replace(stray, project=twin.project, repository=twin.repository, placement=Placement.INFERRED.value)
    if twin.logged_branch == stray.logged_branch:
        return replace(placed, branch=twin.branch)
    return branch_renames.following(renames, placed)(at)
