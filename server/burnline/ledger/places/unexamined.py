"""The branches that have moved since git was last asked. This is no history: only this machine's git can answer."""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple


class Attempt(NamedTuple):
    """The last one, which got no answer."""

    git: int = 0  # a hash of the program, or 0 if there was none yet
    again_at: int | None = None  # only if it took too long


def note(db: sqlite3.Connection, branches: Iterable[tuple[int, str]]) -> None:
    """Note that git is to be asked about some repositories' branches."""
    db.executemany("REPLACE INTO unexamined VALUES (?, ?, 0, NULL)", branches)


def of(db: sqlite3.Connection, repository: int) -> dict[str, Attempt]:
    rows = db.execute("SELECT branch, git, again_at FROM unexamined WHERE repository = ?", (repository,))
    return {branch: Attempt(*fields) for branch, *fields in rows}


def put_off(db: sqlite3.Connection, repository: int, branch: str, attempt: Attempt) -> None:
    db.execute("REPLACE INTO unexamined VALUES (?, ?, ?, ?)", (repository, branch, *attempt))


def settle(db: sqlite3.Connection, repository: int, branch: str) -> None:
    db.execute("DELETE FROM unexamined WHERE repository = ? AND branch = ?", (repository, branch))
