"""The links to pull requests that were made by hand.

A repository has one row for each, and the newest wins in any order of arrival. So a removal is a row too. A row keeps
the name that its branch had then, and renames are applied when it is read.
"""

import sqlite3
from collections.abc import Iterable, Sequence

import msgspec
from msgspec.structs import astuple, replace

from burnline.domain.git_facts import Mention
from burnline.ledger.places import branch_renames


class OwnLink(msgspec.Struct, frozen=True):
    repository: int
    hosted_as: str  # in lower case
    number: int
    branch: str
    url: str | None
    at: int
    is_removed: bool = False


_COLUMNS = ", ".join(OwnLink.__struct_fields__)
_RECORD = f"""
    INSERT INTO own_links ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (repository, hosted_as, number)
    DO UPDATE SET (branch, url, at, is_removed) = (excluded.branch, excluded.url, excluded.at, excluded.is_removed)
    WHERE (excluded.at, excluded.is_removed, excluded.branch, coalesce(excluded.url, ''))
        > (at, is_removed, branch, coalesce(url, ''))
"""


def record(db: sqlite3.Connection, links: Iterable[OwnLink]) -> None:
    db.executemany(_RECORD, map(astuple, links))


def hand_over(db: sqlite3.Connection, old: int, new: int) -> None:
    """Give one repository's links to another."""
    record(db, [replace(each, repository=new) for each in _where(db, "repository = ?", old)])
    db.execute("DELETE FROM own_links WHERE repository = ?", (old,))


def by_project(db: sqlite3.Connection) -> dict[str, list[OwnLink]]:
    """Read all links and removals, by their repositories' paths."""
    found: dict[str, list[OwnLink]] = {}
    query = f"SELECT r.path, {_COLUMNS} FROM own_links CROSS JOIN repositories r ON r.id = repository"
    for path, *fields in db.execute(query):
        found.setdefault(path, []).append(OwnLink(*fields))
    return found


def in_force(db: sqlite3.Connection, links: Sequence[OwnLink]) -> list[Mention]:
    """List the links that stand among those of one project, where the newest word on a pull request counts."""
    ordered = sorted(links, key=lambda each: (each.at, each.is_removed, each.branch, each.repository))
    newest = {(each.hosted_as, each.number): each for each in ordered}
    return [_as_mention(db, each) for each in newest.values() if not each.is_removed]


def _as_mention(db: sqlite3.Connection, link: OwnLink) -> Mention:
    """Give a link its branch's present name, and the spelling that logs have for the same pull request."""
    logged = "SELECT min(hosted_as) FROM links WHERE number = ? AND hosted_as = ? COLLATE NOCASE"
    name = db.execute(logged, (link.number, link.hosted_as)).fetchone()[0] or link.hosted_as
    branch = branch_renames.name_today(branch_renames.of(db, link.repository), link.branch, link.at)
    return Mention(name, link.number, False, branch, link.repository, link.at, link.url, count=1, is_by_hand=True)


def _where(db: sqlite3.Connection, condition: str, *given: object) -> list[OwnLink]:
    return [OwnLink(*row) for row in db.execute(f"SELECT {_COLUMNS} FROM own_links WHERE {condition}", given)]
