"""What the branches' reflogs have said, and git of their moves. It stays when git forgets it."""

import sqlite3
from collections.abc import Collection, Iterable, Iterator, Sequence

from msgspec.structs import astuple, replace

from burnline.domain.git_facts import COMMITS, Bookmark, BranchEntry, Move, Rename
from burnline.domain.model import END_OF_TIME, SECOND
from burnline.ledger import commit_sums
from burnline.ledger.places import unexamined


def _is_one_of(*moves: Move) -> str:
    return "move IN ({})".format(", ".join(f"'{move}'" for move in moves))


_ENTRY = ", ".join(BranchEntry.__struct_fields__)
# Of two sightings, the greater stays, so their order cannot matter. It is a new row, which open windows notice.
_ADD = f"""
    REPLACE INTO branch_entries (repository, branch, {_ENTRY}) SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10
    WHERE NOT EXISTS (
        SELECT 1 FROM branch_entries WHERE (repository, branch, at, move, new) = (?1, ?2, ?3, ?4, ?6)
        AND (turn, old, subject, heir, began) >= (?8, ?5, ?7, ?9, ?10)
    )
"""
_RANK = "CASE move {} END".format(" ".join(f"WHEN '{move}' THEN {rank}" for rank, move in enumerate(Move)))
_OF_BRANCH = "branch_entries WHERE repository = ? AND branch = ?"
_IS_HELD = f"move = '{Move.HELD}'"
_STARTS = Move.MADE, Move.FETCHED, Move.OLDEST
IS_COMMIT = _is_one_of(*COMMITS)
MOVES_WORK = _is_one_of(Move.PULL, Move.REGAINED, Move.REPLACED, Move.UNDONE, Move.HELD, Move.RESTACKED, Move.STOP)


def bookmarks(db: sqlite3.Connection, repository: int) -> dict[str, Bookmark]:
    query = "SELECT branch, size, modified, offset, tail_hash FROM bookmarks WHERE repository = ?"
    return {branch: Bookmark(*fields) for branch, *fields in db.execute(query, (repository,))}


def record(
    db: sqlite3.Connection, repository: int, branch: str, bookmark: Bookmark, entries: Sequence[BranchEntry]
) -> None:
    """Store what follows the branch's present bookmark, or its whole reflog."""
    if entries:
        add(db, repository, branch, [*_with_turns(db, repository, branch, entries)])
        unexamined.note(db, [(repository, branch)])
    db.execute("INSERT OR REPLACE INTO bookmarks VALUES (?, ?, ?, ?, ?, ?)", (repository, branch, *astuple(bookmark)))


def _with_turns(
    db: sqlite3.Connection, repository: int, branch: str, entries: Sequence[BranchEntry]
) -> Iterator[BranchEntry]:
    """Number the new entries of each second, after those that are stored. A whole reflog repeats some of those."""
    query = f"SELECT at, move, new, turn FROM {_OF_BRANCH} AND at >= ? AND turn > 0 ORDER BY turn"
    stored = db.execute(query, (repository, branch, min(entry.at for entry in entries))).fetchall()
    turns = {at: turn for at, _, _, turn in stored}
    repeated = {row[:3] for row in stored} if entries[0].move in _STARTS else set()
    for entry in entries:
        if (entry.at, entry.move, entry.new) not in repeated:
            turns[entry.at] = turns.get(entry.at, 0) + 1
            yield replace(entry, turn=turns[entry.at])


def add(db: sqlite3.Connection, repository: int, branch: str, entries: Sequence[BranchEntry]) -> None:
    """Store entries that have their turns, in any order."""
    query = f"SELECT coalesce(max(at), {END_OF_TIME}) FROM {_OF_BRANCH}"
    (latest,) = db.execute(query, (repository, branch)).fetchone()
    if db.executemany(_ADD, [(repository, branch, *astuple(entry)) for entry in entries]).rowcount > 0:
        only_goes_on = all(entry.move == Move.COMMIT and entry.at > latest for entry in entries)
        _forget_sums(db, repository, branch, only_uncommitted=only_goes_on)


def _forget_sums(db: sqlite3.Connection, repository: int, branch: str, *, only_uncommitted: bool) -> None:
    """Drop the sums of a branch, and of those that have left it a commit."""
    commit_sums.forget_branch(db, repository, branch, only_uncommitted=only_uncommitted)
    for source in {source for source, _, heir in held_and_rewritten(db, repository) if heir == branch}:
        commit_sums.forget_branch(db, repository, source, only_uncommitted=False)


def held_and_rewritten(db: sqlite3.Connection, repository: int) -> list[tuple[str, str, str]]:
    """List the commits that left a branch for another, and were dropped there: from where, which, and where."""
    held = f"SELECT new, branch FROM branch_entries INDEXED BY held_commits WHERE repository = ? AND {_IS_HELD}"
    if not (sources := dict(db.execute(f"{held} ORDER BY branch", (repository,)).fetchall())):
        return []
    query = f"""
        SELECT CASE move WHEN '{Move.AMEND}' THEN old ELSE new END AS dropped, branch FROM branch_entries
        WHERE repository = ?1 AND {_is_one_of(Move.AMEND, Move.REPLACED, Move.UNDONE)}
        AND dropped IN (SELECT new FROM branch_entries WHERE repository = ?1 AND {_IS_HELD}) ORDER BY at, turn, branch
    """
    found = db.execute(query, (repository,))
    return [(sources[commit], commit, branch) for commit, branch in found if branch != sources[commit]]


def follow_rename(db: sqlite3.Connection, repository: int, rename: Rename) -> None:
    """Move a branch's entries to its new name. Git moves the reflog too, but may have dropped entries from it.

    Those of the rename's own second stay, since they can be of a new branch with the old name.
    """
    renamed = "branch_entries WHERE repository = ?1 AND branch = ?2 AND at >= ?3 AND at < ?4"
    given = repository, rename.old, rename.since, rename.until - SECOND
    if rows := db.execute(f"SELECT ?1, ?5, {_ENTRY} FROM {renamed}", (*given, rename.new)).fetchall():
        # New rows, since the last row's id tells open windows that entries have changed.
        db.executemany(_ADD, rows)
        db.execute(f"DELETE FROM {renamed}", given)
        db.execute("DELETE FROM bookmarks WHERE repository = ? AND branch = ?", (repository, rename.old))
        unexamined.note(db, [(repository, rename.new)])
        for branch in (rename.old, rename.new):
            _forget_sums(db, repository, branch, only_uncommitted=False)


def branch_today(renames: Iterable[Rename], branch: str, entry: BranchEntry) -> str:
    """Name the branch that `follow_rename` would have moved an entry to."""
    for rename in renames:
        if branch == rename.old and rename.since <= entry.at < rename.until - SECOND:
            branch = rename.new
    return branch


def hand_over(db: sqlite3.Connection, old: int, new: int) -> None:
    """Give one repository's entries to another."""
    query = f"SELECT ?, branch, {_ENTRY} FROM branch_entries WHERE repository = ?"
    _take_in(db, db.execute(query, (new, old)).fetchall())
    for table in ("branch_entries", "bookmarks", "unexamined"):
        db.execute(f"DELETE FROM {table} WHERE repository = ?", (old,))


def _take_in(db: sqlite3.Connection, rows: Iterable[tuple[object, ...]]) -> None:
    (last,) = db.execute("SELECT coalesce(max(id), 0) FROM branch_entries").fetchone()
    db.executemany(_ADD, rows)
    changed = db.execute("SELECT DISTINCT repository, branch FROM branch_entries NOT INDEXED WHERE id > ?", (last,))
    unexamined.note(db, changed.fetchall())
    commit_sums.forget_all(db)


def version_of(db: sqlite3.Connection, repository: int) -> tuple[int | None, int]:
    """Give a value that changes whenever a repository gains or loses an entry."""
    last, count = db.execute(
        "SELECT max(id), count(*) FROM branch_entries WHERE repository = ?", (repository,)
    ).fetchone()
    return last, count


def of_branch(db: sqlite3.Connection, repository: int, branch: str) -> dict[int, BranchEntry]:
    """Read a branch's entries by their rows' ids, oldest first. Subjects are left out."""
    columns = _ENTRY.replace("subject", "''")
    query = f"SELECT id, {columns} FROM {_OF_BRANCH} ORDER BY at, turn, {_RANK}, new"
    return {row: BranchEntry(*fields) for row, *fields in db.execute(query, (repository, branch))}


def of_repository(db: sqlite3.Connection, repository: int) -> dict[str, list[BranchEntry]]:
    branches = db.execute("SELECT DISTINCT branch FROM branch_entries WHERE repository = ?", (repository,)).fetchall()
    return {branch: [*of_branch(db, repository, branch).values()] for (branch,) in branches}


def ids_in(db: sqlite3.Connection, repository: int) -> list[str]:
    query = f"SELECT new FROM branch_entries WHERE repository = ? AND {IS_COMMIT}"
    return [commit for (commit,) in db.execute(query, (repository,))]


def described(db: sqlite3.Connection, rows: Collection[int]) -> Iterable[tuple[int, str, str, int, str | None, str]]:
    """Read the row, id, subject, time, project and branch of some commits."""
    query = """
        SELECT e.id, new, subject, coalesce(nullif(began, 0), at),
            (SELECT path FROM repositories r WHERE r.id = repository), branch
        FROM json_each(?) CROSS JOIN branch_entries e ON e.id = value
    """
    return db.execute(query, (str([*rows]),))


def starting(db: sqlite3.Connection, prefix: str) -> list[tuple[int, str, int, str]]:
    """Find the row, id, repository and branch of the commits whose id has a start, oldest first."""
    query = f"""
        SELECT id, new, repository, branch FROM branch_entries WHERE substr(new, 1, length(?1)) = ?1 AND {IS_COMMIT}
        ORDER BY at, turn, repository, branch
    """
    return db.execute(query, (prefix,)).fetchall()
