"""The sessions' mentions of pull requests."""

import sqlite3
from collections.abc import Iterable, Sequence

import msgspec
from msgspec.structs import astuple

from burnline.domain.git_facts import Mention
from burnline.domain.model import Link, Scope
from burnline.ledger.counting.seen_twice import standing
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
    if held.machine or seen.machine:
        return (seen.copied, seen.started, standing(names, seen)) < (held.copied, held.started, standing(names, held))
    if held.directory != seen.directory:
        return names.supersedes(seen, held)
    return is_imported and seen.is_placed_as_well_as(held)


def are_any(db: sqlite3.Connection) -> bool:
    """Tell whether there is a link, logged or by hand."""
    return db.execute("SELECT 1 FROM links UNION ALL SELECT 1 FROM own_links").fetchone() is not None


def in_projects(db: sqlite3.Connection, projects: Sequence[str]) -> list[Mention]:
    query = """
        SELECT hosted_as, number, is_created, s.branch, s.repository, min(at), max(url), count(*)
        FROM scopes s INDEXED BY scopes_by_project CROSS JOIN links INDEXED BY links_by_scope ON scope = s.id
        WHERE s.project IN (SELECT value FROM json_each(?)) GROUP BY 1, 2, 3, 4, 5
    """
    return [Mention(*row) for row in db.execute(query, (msgspec.json.encode(projects).decode(),))]


def projects_naming(db: sqlite3.Connection, number: int, hosted_as: str | None = None) -> list[str]:
    """List the projects with a link to a number. With a name, links that give another are left out."""
    named, given = ("1", ()) if hosted_as is None else ("hosted_as IN (?, '')", (hosted_as,))
    query = f"""
        SELECT DISTINCT project FROM links CROSS JOIN scopes s ON s.id = scope
        WHERE number = ? AND {named} AND project NOT NULL
    """
    return [project for (project,) in db.execute(query, (number, *given))]
