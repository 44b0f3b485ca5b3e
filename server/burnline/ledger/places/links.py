"""The sessions' mentions of pull requests."""

import sqlite3
from collections.abc import Iterable, Sequence

import msgspec
from msgspec.structs import astuple

from burnline.domain.git_facts import Mention
from burnline.domain.model import Link, Scope
from burnline.ledger.names import Names


def record(db: sqlite3.Connection, links: Iterable[Link], *, is_imported: bool) -> None:
    """Store links. One that is seen again keeps or changes its place as a request does, so the two stay together."""
    names, columns = Names(db), ", ".join(Link.__struct_fields__)
    stored = "SELECT scope FROM links WHERE (hosted_as, number, at, is_created) = (?, ?, ?, ?)"
    for link in links:
        row = db.execute(stored, astuple(link)[:4]).fetchone()
        held, seen = row and names.scope(row[0]), names.scope(link.scope)
        if not held or (seen and _replaces(names, held, seen, is_imported)):
            db.execute(f"REPLACE INTO links ({columns}) VALUES (?, ?, ?, ?, ?, ?)", astuple(link))


def _replaces(names: Names, held: Scope, seen: Scope, is_imported: bool) -> bool:
    """Tell whether a link takes a new place. The first reading stands, as git knew more, and a backup's came first."""
    if held.directory != seen.directory:
        return names.supersedes(seen, held)
    return is_imported and seen.is_placed_as_well_as(held)


def are_any(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM links").fetchone() is not None


def in_projects(db: sqlite3.Connection, projects: Sequence[str]) -> list[Mention]:
    query = """
        SELECT hosted_as, number, is_created, s.branch, s.repository, min(at), max(url), count(*)
        FROM links CROSS JOIN scopes s ON s.id = scope WHERE +s.project IN (SELECT value FROM json_each(?))
        GROUP BY 1, 2, 3, 4, 5
    """
    return [Mention(*row) for row in db.execute(query, (msgspec.json.encode(projects).decode(),))]


def projects_naming(db: sqlite3.Connection, number: int) -> list[str]:
    query = "SELECT DISTINCT project FROM links JOIN scopes s ON s.id = scope WHERE number = ? AND project NOT NULL"
    return [project for (project,) in db.execute(query, (number,))]
