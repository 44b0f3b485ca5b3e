"""Removes all that belongs to another machine."""

import sqlite3

from burnline.domain.model import root_on
from burnline.ledger import commit_sums, files, machines, rollups, shared_files, write
from burnline.ledger.connection import writing
from burnline.ledger.exchange.facts import OF_REPOSITORIES, OF_SESSIONS

_ONLY_ITS_SESSIONS = """
    SELECT session FROM scopes WHERE machine = ?1 EXCEPT SELECT session FROM scopes WHERE machine != ?1
"""
_ITS_REPOSITORIES = "SELECT id FROM repositories WHERE machine = ?"


def forget(db: sqlite3.Connection, machine: str) -> None:
    """Remove a machine's facts in a transaction of its own, and ignore those that come later.

    The logs and the folder are then unread, since they can hold the same requests.
    """
    with write.opened(db) as change:
        for table in (*(fact.table for fact in OF_SESSIONS), "runs"):
            db.execute(f"DELETE FROM {table} WHERE session IN ({_ONLY_ITS_SESSIONS})", (machine,))
        change.remove_scopes("machine = ?", machine)
        db.execute("DELETE FROM spans WHERE family NOT IN (SELECT family FROM requests)")
        db.execute("DELETE FROM readings WHERE substr(root, 1, length(?1)) = ?1", (root_on(machine, ""),))
        for table in (*(fact.table for fact in OF_REPOSITORIES), "renames"):
            db.execute(f"DELETE FROM {table} WHERE repository IN ({_ITS_REPOSITORIES})", (machine,))
        db.execute("DELETE FROM repositories WHERE machine = ?", (machine,))
        commit_sums.forget_all(db)
        rollups.note_change(db, 0)
        machines.ignore(db, machine)
        shared_files.read_again(db)
        files.forget_all(db)


def remember(db: sqlite3.Connection, machine: str) -> None:
    with writing(db, queue=True):
        machines.stop_ignoring(db, machine)
        shared_files.read_again(db)
