"""Branches that were renamed. Their usage follows them, whether it was stored before or is read later."""

import sqlite3
from collections.abc import Sequence

from msgspec.structs import astuple, replace

from burnline.domain.git_facts import Rename
from burnline.domain.model import Batch, Scope
from burnline.ledger.places import commits, rescoping
from burnline.ledger.places.rescoping import Choice


def record(db: sqlite3.Connection, repository: int, found: Sequence[Rename]) -> None:
    """Store renames, given oldest first, and move their usage. It needs a write transaction."""
    for rename in found:
        if db.execute("INSERT OR IGNORE INTO renames VALUES (?, ?, ?, ?, ?)", (repository, *astuple(rename))).rowcount:
            scopes = rescoping.scopes_where(db, "repository = ? AND branch = ?", repository, rename.old)
            rescoping.rescope(db, {key: following([rename], scope) for key, scope in scopes.items()})
            commits.follow_rename(db, repository, rename)


def apply(db: sqlite3.Connection, batches: Sequence[Batch]) -> None:
    """Give the batches' events the names that their branches have today."""
    known = {
        repository: of(db, repository)
        for repository in {scope.repository for batch in batches for scope in batch.scopes.values()}
    }
    for batch in batches:
        affected = {
            key: following(known[scope.repository], scope)
            for key, scope in batch.scopes.items()
            if any(rename.old == scope.branch for rename in known[scope.repository])
        }
        if affected:
            rescoping.relabel(batch, affected)


def of(db: sqlite3.Connection, repository: int) -> list[Rename]:
    query = "SELECT old, new, since, until FROM renames WHERE repository = ? ORDER BY until, rowid"
    return [Rename(*row) for row in db.execute(query, (repository,))]


def following(renames: Sequence[Rename], choice: Scope | Choice) -> Choice:
    def renamed(at: int) -> Scope:
        scope = choice if isinstance(choice, Scope) else choice(at)
        branch = scope.branch and name_today(renames, scope.branch, at)
        return scope if branch == scope.branch else replace(scope, branch=branch)

    return renamed


def name_today(renames: Sequence[Rename], branch: str, at: int) -> str:
    """Give the present name of the branch that had a name at a time."""
    for rename in renames:
        if branch == rename.old and rename.since <= at < rename.until:
            branch = rename.new
    return branch
