"""Decides which requests only replay another one.

The evidence can arrive before or after the suspect, so every suspect is stored, and judged again when evidence comes.
"""

import sqlite3
from collections.abc import Iterable, Sequence

from burnline.domain.model import Part, Role

_SESSION = "(SELECT session FROM scopes WHERE id = requests.scope)"

_STARTED = "(SELECT started FROM scopes WHERE id = requests.scope)"
_IS_REPLAY = f"""
    CASE WHEN role = {Role.SIDECHAIN} THEN EXISTS (
        SELECT 1 FROM requests other WHERE other.family = requests.family AND other.role = {Role.PLAIN}
    ) WHEN role IN ({Role.FORKED}, {Role.FORK_BURST}) THEN EXISTS (
        WITH RECURSIVE ancestors (session) AS (
            SELECT parent FROM threads WHERE session = {_SESSION}
            UNION SELECT parent FROM threads JOIN ancestors USING (session)
        )
        SELECT 1 FROM requests other CROSS JOIN scopes ON scopes.id = other.scope
        WHERE other.family = requests.family AND CASE scopes.session
            WHEN {_SESSION} THEN scopes.started < {_STARTED} ELSE scopes.session IN ancestors
        END
    ) OR role = {Role.FORK_BURST} AND NOT EXISTS (
        SELECT 1 FROM threads child JOIN threads parent ON parent.session = child.parent
        WHERE child.session = {_SESSION}
    ) WHEN role = {Role.SUMMARY} THEN NOT EXISTS (
        SELECT 1 FROM parts summed WHERE summed.family = requests.family
            AND NOT EXISTS (SELECT 1 FROM parts counted WHERE counted.name = summed.name AND counted.family = 0)
    ) WHEN role >= {Role.RECORDED} THEN replay ELSE 0 END
"""

_FAMILY = "INSERT OR IGNORE INTO suspects SELECT id FROM requests WHERE family = ? AND (role OR replay)"
_DESCENDANTS = """
    WITH RECURSIVE descendants (session) AS (
        SELECT session FROM threads WHERE parent = ?
        UNION SELECT threads.session FROM threads JOIN descendants ON threads.parent = descendants.session
    )
    INSERT OR IGNORE INTO suspects
    SELECT requests.id FROM descendants CROSS JOIN scopes USING (session) CROSS JOIN requests ON scope = scopes.id
    WHERE role > 1
"""


def add_parts(db: sqlite3.Connection, parts: Sequence[Part]) -> set[int]:
    """Store which logs are counted and summed up. Return the families of the summaries that this bears on."""
    db.executemany("INSERT OR IGNORE INTO parts VALUES (?, ?)", [(part.name, part.family) for part in parts])
    query = "SELECT family FROM parts WHERE name = ? AND family != 0"
    return {family for part in parts for (family,) in db.execute(query, (part.name,))}


def judge(
    db: sqlite3.Connection, newest_known_request: int, families: Iterable[int], new_sessions: Iterable[str]
) -> None:
    """Judge the suspects that new requests, changed families or new sessions bear on."""
    db.execute(
        """
        INSERT OR IGNORE INTO suspects
        SELECT id FROM requests INDEXED BY suspects_by_family WHERE role > 0 AND family IN (
            SELECT family FROM requests new WHERE id > ? AND EXISTS (
                SELECT 1 FROM requests INDEXED BY suspects_by_family WHERE role > 0 AND family = new.family
            )
        )
        """,
        (newest_known_request,),
    )
    for session in new_sessions:
        db.execute(_DESCENDANTS, (session,))
    db.executemany(_FAMILY, zip(families))
    if not db.execute("SELECT 1 FROM suspects").fetchone():  # compiling the rest takes longer than most writes
        return
    db.execute(f"DELETE FROM suspects WHERE (SELECT replay = ({_IS_REPLAY}) FROM requests WHERE id = suspects.id)")
    db.execute("UPDATE requests SET replay = NOT replay WHERE id IN suspects")
    db.execute("INSERT OR IGNORE INTO stale SELECT slot, scope FROM requests WHERE id IN suspects")
    db.execute("DELETE FROM suspects")
