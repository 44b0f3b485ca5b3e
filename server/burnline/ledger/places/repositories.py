"""The repositories that burnline has seen, and where they were before."""

import sqlite3

from msgspec import Struct
from msgspec.structs import astuple, replace

from burnline.ledger.places import rescoping
from burnline.model import Marks


class Repository(Struct, frozen=True):
    id: int
    path: str
    marks: Marks
    git_dir: bytes
    checked: int = 0  # renames up to this file time, in nanoseconds, are recorded


def known(db: sqlite3.Connection) -> list[Repository]:
    rows = db.execute("SELECT id, path, first_entry, birth, git_dir, checked FROM repositories")
    return [Repository(key, path, Marks(first, birth), *rest) for key, path, first, birth, *rest in rows]


def save(db: sqlite3.Connection, repository: Repository) -> None:
    row = repository.id, repository.path, *astuple(repository.marks), repository.git_dir, repository.checked
    db.execute("INSERT OR REPLACE INTO repositories VALUES (?, ?, ?, ?, ?, ?)", row)


def note_checked(db: sqlite3.Connection, repository: int, checked: int) -> None:
    db.execute("UPDATE repositories SET checked = ? WHERE id = ?", (checked, repository))


def move(db: sqlite3.Connection, repository: Repository, path: str) -> None:
    """Its history follows it. So does what was only known by the old path, unless another repository has had that."""
    is_shared = any(other.path == repository.path and other.id != repository.id for other in known(db))
    condition = "project = ? AND repository IN (?, ?)"
    scopes = rescoping.scopes_where(db, condition, repository.path, repository.id, repository.id if is_shared else 0)
    moved = {key: replace(scope, project=path, repository=repository.id) for key, scope in scopes.items()}
    rescoping.rescope(db, moved)
    db.execute("INSERT OR REPLACE INTO former_paths VALUES (?, ?)", (repository.path, repository.id))


def former_paths(db: sqlite3.Connection) -> dict[str, int]:
    return dict(db.execute("SELECT path, repository FROM former_paths ORDER BY length(path) DESC").fetchall())
