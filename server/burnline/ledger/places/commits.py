"""What the branches' reflogs have said. It stays when git forgets it."""

import sqlite3
from collections.abc import Collection, Iterable, Sequence

from msgspec.structs import astuple

from burnline.domain.git_facts import Bookmark, BranchEntry, Move, Rename
from burnline.domain.model import END_OF_TIME, SECOND
from burnline.ledger import commit_sums

_ENTRY = ", ".join(BranchEntry.__struct_fields__)
_ADD = f"INSERT OR IGNORE INTO branch_entries (repository, branch, {_ENTRY}) VALUES (?, ?, ?, ?, ?, ?, ?)"
IS_COMMIT = f"move IN ('{Move.COMMIT}', '{Move.AMEND}')"


def bookmarks(db: sqlite3.Connection, repository: int) -> dict[str, Bookmark]:
    query = "SELECT branch, size, modified, offset, tail_hash FROM bookmarks WHERE repository = ?"
    return {branch: Bookmark(*fields) for branch, *fields in db.execute(query, (repository,))}


def record(
    db: sqlite3.Connection, repository: int, branch: str, bookmark: Bookmark, entries: Sequence[BranchEntry]
) -> None:
    query = f"SELECT coalesce(max(at), {END_OF_TIME}) FROM branch_entries WHERE repository = ? AND branch = ?"
    (latest,) = db.execute(query, (repository, branch)).fetchone()
    if db.executemany(_ADD, [(repository, branch, *astuple(entry)) for entry in entries]).rowcount > 0:
        only_goes_on = all(entry.move == Move.COMMIT and entry.at >= latest for entry in entries)
        commit_sums.forget_branch(db, repository, branch, only_uncommitted=only_goes_on)
    db.execute("INSERT OR REPLACE INTO bookmarks VALUES (?, ?, ?, ?, ?, ?)", (repository, branch, *astuple(bookmark)))


def follow_rename(db: sqlite3.Connection, repository: int, rename: Rename) -> None:
    """Move a branch's entries to its new name. Git moves the reflog too, but may have dropped entries from it.

    Those of the rename's own second stay, since they can be of a new branch with the old name.
    """
    renamed = "branch_entries WHERE repository = ?1 AND branch = ?2 AND at >= ?3 AND at < ?4"
    given = repository, rename.old, rename.since, rename.until - SECOND
    # New rows, since the last row's id tells open windows that entries have changed.
    copy = f"REPLACE INTO branch_entries (repository, branch, {_ENTRY}) SELECT ?1, ?5, {_ENTRY} FROM {renamed}"
    if db.execute(f"{copy} ORDER BY id", (*given, rename.new)).rowcount:
        db.execute(f"DELETE FROM {renamed}", given)
        db.execute("DELETE FROM bookmarks WHERE repository = ? AND branch = ?", (repository, rename.old))
        for branch in (rename.old, rename.new):
            commit_sums.forget_branch(db, repository, branch, only_uncommitted=False)


def copy_from(db: sqlite3.Connection, other: sqlite3.Connection) -> None:
    db.executemany(_ADD, other.execute(f"SELECT repository, branch, {_ENTRY} FROM branch_entries ORDER BY id"))
    commit_sums.forget_all(db)


def hand_over(db: sqlite3.Connection, old: int, new: int) -> None:
    """Give one repository's entries to another."""
    query = f"SELECT ?, branch, {_ENTRY} FROM branch_entries WHERE repository = ? ORDER BY id"
    db.executemany(_ADD, db.execute(query, (new, old)).fetchall())
    for table in ("branch_entries", "bookmarks"):
        db.execute(f"DELETE FROM {table} WHERE repository = ?", (old,))
    commit_sums.forget_all(db)


def version_of(db: sqlite3.Connection, repository: int) -> tuple[int | None, int]:
    """Give a value that changes whenever a repository gains or loses an entry."""
    last, count = db.execute(
        "SELECT max(id), count(*) FROM branch_entries WHERE repository = ?", (repository,)
    ).fetchone()
    return last, count


def of_branch(db: sqlite3.Connection, repository: int, branch: str) -> dict[int, BranchEntry]:
    """Read a branch's entries by their rows' ids, oldest first."""
    query = "SELECT id, at, move, old, new FROM branch_entries WHERE repository = ? AND branch = ? ORDER BY at, id"
    return {row: BranchEntry(*fields) for row, *fields in db.execute(query, (repository, branch))}


def described(db: sqlite3.Connection, rows: Collection[int]) -> Iterable[tuple[int, str, str, int, str | None, str]]:
    """Read the row, id, subject, time, project and branch of some commits."""
    query = """
        SELECT e.id, new, subject, at, (SELECT path FROM repositories r WHERE r.id = repository), branch
        FROM json_each(?) CROSS JOIN branch_entries e ON e.id = value
    """
    return db.execute(query, (str([*rows]),))


def rows_starting(db: sqlite3.Connection, prefix: str) -> list[int]:
    query = f"SELECT id FROM branch_entries WHERE substr(new, 1, length(?1)) = ?1 AND {IS_COMMIT}"
    return [row for (row,) in db.execute(query, (prefix,))]
