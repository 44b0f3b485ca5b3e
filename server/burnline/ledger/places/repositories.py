"""The repositories that burnline has seen, and where they were before."""

import sqlite3
from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import asdict, astuple, replace

from burnline.domain.git_facts import Marks
from burnline.domain.model import THIS_MACHINE, Placement
from burnline.ledger import commit_sums
from burnline.ledger.places import branch_renames, commits, own_links, rescoping
from burnline.system.paths import comparable

_COLUMNS = "id, path, first_entry, birth, instance, git_dir, checked, default_branch, origin, changed_at, machine"
# Later than the last change, even if the clock was set back.
_NOW = "max(changed_at + 1, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER))"


class Repository(Struct, frozen=True):
    id: int
    path: str
    marks: Marks
    git_dir: bytes
    checked: int = 0  # renames up to this file time, in nanoseconds, are recorded
    default_branch: str | None = None
    origin: str | None = None  # such as "acme/app"
    changed_at: int = 0  # when its path, origin or default branch was last seen to change; the newest wins
    machine: str = THIS_MACHINE


def known(db: sqlite3.Connection) -> list[Repository]:
    """List this machine's repositories."""
    return _where(db, rescoping.IS_HERE)


def everywhere(db: sqlite3.Connection) -> list[Repository]:
    """List the repositories of all machines. Another's path is that of its stored project."""
    return _where(db, "1")


def version(db: sqlite3.Connection) -> tuple[int, ...]:
    """Give a value that changes with any repository's path, marks or origin."""
    return tuple(db.execute("SELECT count(*), sum(changed_at), sum(id % 1000003) FROM repositories").fetchone())


def with_id(db: sqlite3.Connection, key: int) -> Repository | None:
    return next(iter(_where(db, "id = ?", key)), None)


def alike(db: sqlite3.Connection, marks: Marks) -> list[Repository]:
    """Find the repositories here that share one of these marks or, if there is none, have none either."""
    if marks == Marks():
        return _where(db, f"(first_entry, birth, instance) = (0, 0, 0) AND {rescoping.IS_HERE}")
    given = {name: mark for name, mark in asdict(marks).items() if mark}
    shares_one = " OR ".join(f"{name} = ?" for name in given)
    return _where(db, f"({shares_one}) AND {rescoping.IS_HERE}", *given.values())


def _where(db: sqlite3.Connection, condition: str, *given: object) -> list[Repository]:
    rows = db.execute(f"SELECT {_COLUMNS} FROM repositories WHERE {condition} ORDER BY +id", given)
    return [Repository(row[0], row[1], Marks(*row[2:5]), *row[5:]) for row in rows]


def save(db: sqlite3.Connection, repository: Repository) -> None:
    key, path, marks, *rest = astuple(repository)
    row = key, path, *astuple(marks), *rest
    db.execute(f"INSERT OR REPLACE INTO repositories ({_COLUMNS}) VALUES ({', '.join('?' * len(row))})", row)


def replace_with(db: sqlite3.Connection, earlier: Repository | None, later: Repository) -> None:
    """Store what another ledger knows of a repository, in the place of what this one did."""
    if earlier and earlier.path != later.path:
        move(db, earlier, later.path)
    if earlier and earlier.default_branch != later.default_branch:
        commit_sums.forget_all(db)
    save(db, later)


def note_origin(db: sqlite3.Connection, repository: int, origin: str | None) -> None:
    _note(db, repository, "origin", origin)


def _note(db: sqlite3.Connection, repository: int, column: str, value: str | None) -> bool:
    """Set a fact that can change, and tell whether it has."""
    update = f"UPDATE repositories SET {column} = ?1, changed_at = {_NOW} WHERE id = ?2 AND {column} IS NOT ?1"
    return db.execute(update, (value, repository)).rowcount > 0


def note_checked(db: sqlite3.Connection, repository: int, checked: int) -> None:
    db.execute("UPDATE repositories SET checked = ? WHERE id = ?", (checked, repository))


def note_default_branch(db: sqlite3.Connection, repository: int, branch: str | None) -> None:
    if _note(db, repository, "default_branch", branch):
        commit_sums.forget_all(db)


def move(db: sqlite3.Connection, repository: Repository, path: str) -> None:
    """Move a repository's history to its new path, with what was known only by the old one, unless another had that."""
    scopes = rescoping.scopes_where(db, "repository = ?", repository.id)
    rescoping.rescope(db, {key: replace(scope, project=path) for key, scope in scopes.items()})
    if repository.machine:
        return
    if not _where(db, "path = ? AND id != ?", repository.path, repository.id):
        _adopt(db, repository, path)
    db.execute("INSERT OR REPLACE INTO former_paths VALUES (?, ?)", (repository.path, repository.id))


def _adopt(db: sqlite3.Connection, repository: Repository, path: str) -> None:
    """Give a moved repository the events that were read between the move and its discovery."""
    condition = f"repository = 0 AND (project = ? OR placement = {Placement.LOST})"
    renames, choices = branch_renames.of(db, repository.id), {}
    for key, scope in rescoping.scopes_where(db, condition, repository.path).items():
        if scope.project and comparable(scope.project).startswith(comparable(repository.path)):
            placement = min(scope.placement, Placement.INFERRED.value)
            adopted = replace(scope, project=path, repository=repository.id, placement=placement)
            choices[key] = branch_renames.following(renames, adopted)
    rescoping.rescope(db, choices)


def absorb(db: sqlite3.Connection, twin: Repository, repository: Repository) -> None:
    """Make one of two entries for the same clone. Each one's usage follows the renames that only the other knew."""
    own, twins = branch_renames.of(db, repository.id), branch_renames.of(db, twin.id)
    branch_renames.record(db, twin.id, own)
    branch_renames.record(db, repository.id, twins)
    if twin.path != repository.path:
        move(db, twin, repository.path)
    scopes = rescoping.scopes_where(db, "repository = ?", twin.id)
    rescoping.rescope(db, {key: replace(scope, repository=repository.id) for key, scope in scopes.items()})
    db.execute("UPDATE former_paths SET repository = ? WHERE repository = ?", (repository.id, twin.id))
    commits.hand_over(db, twin.id, repository.id)
    own_links.hand_over(db, twin.id, repository.id)
    db.execute("DELETE FROM renames WHERE repository = ?", (twin.id,))
    db.execute("DELETE FROM repositories WHERE id = ?", (twin.id,))


def former_paths(db: sqlite3.Connection) -> dict[str, int]:
    return dict(db.execute("SELECT path, repository FROM former_paths ORDER BY length(path) DESC").fetchall())


def former_paths_of(db: sqlite3.Connection, repository: int) -> list[str]:
    return [path for (path,) in db.execute("SELECT path FROM former_paths WHERE repository = ?", (repository,))]


def add_former_paths(db: sqlite3.Connection, repository: int, paths: Iterable[str]) -> None:
    db.executemany("INSERT OR IGNORE INTO former_paths VALUES (?, ?)", [(path, repository) for path in paths])
