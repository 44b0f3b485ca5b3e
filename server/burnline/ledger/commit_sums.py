"""Keeps `commit_sums` true. It has the rollups of some scopes, split by commit, and a query works out the others.

A scope's rows go whenever its events could belong to other commits. Work can be taken along to a branch, so what
happens on one bears on every session that was there.
"""

import sqlite3

from burnline.domain.git_facts import USUAL_DEFAULT_BRANCHES

UNCOMMITTED = -1  # in the place of a commit's row, as 0 is for what is in none

_FORGET = """
    DELETE FROM commit_sums WHERE scope IN (
        SELECT id FROM scopes s INDEXED BY scopes_by_session WHERE session IN ({sessions}) AND {condition}
    )
"""
_CHANGED = "stale_days CROSS JOIN scopes changed ON changed.id = scope"
_IS_ON_DEFAULT = f"""coalesce(
    changed.branch = (SELECT default_branch FROM repositories WHERE id = changed.repository),
    changed.branch IN {USUAL_DEFAULT_BRANCHES}
)"""
_CLONES = """
    SELECT changed.project UNION SELECT path FROM repositories
    WHERE origin = (SELECT origin FROM repositories WHERE id = changed.repository)
"""
_AROUND_CHANGES = f"""
    SELECT session FROM {_CHANGED} UNION SELECT other.session FROM {_CHANGED} CROSS JOIN scopes other
    ON other.project IN ({_CLONES}) AND other.branch = changed.branch WHERE NOT {_IS_ON_DEFAULT}
"""
_VISITORS = "SELECT session FROM scopes WHERE repository = ? AND branch = ?"
_HAS_UNCOMMITTED = f"EXISTS (SELECT 1 FROM commit_sums WHERE scope = s.id AND entry = {UNCOMMITTED})"


def forget_changed(db: sqlite3.Connection) -> None:
    """Drop the sums that changed events bear on. Call it while `stale_days` has those events' scopes."""
    if _has_any(db):
        db.execute(_FORGET.format(sessions=_AROUND_CHANGES, condition="1"))


def forget_branch(db: sqlite3.Connection, repository: int, branch: str, *, only_uncommitted: bool) -> None:
    if _has_any(db):
        condition = _HAS_UNCOMMITTED if only_uncommitted else "1"
        db.execute(_FORGET.format(sessions=_VISITORS, condition=condition), (repository, branch))


def forget_all(db: sqlite3.Connection) -> None:
    db.execute("DELETE FROM commit_sums")


def _has_any(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM commit_sums").fetchone() is not None
