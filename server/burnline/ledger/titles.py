"""Stores sessions' titles, and removes every trace of one that turns out to be a prompt.

An empty title stands for one that is withheld. It outranks that one, so no older backup brings the text back.
"""

import os
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from typing import Any

import msgspec
from msgspec.structs import astuple

from burnline.domain.model import HOUR, Title
from burnline.ledger import claims
from burnline.ledger.connection import is_replaced, writing
from burnline.sources import SOURCES, parser_of
from burnline.sources.base import Parser
from burnline.sources.collector import Collector
from burnline.sources.lines import Lines

_MERGE = """
    INSERT INTO titles VALUES (?, ?, ?, ?)
    ON CONFLICT (session) DO UPDATE SET text = excluded.text, custom = excluded.custom, at = excluded.at
    WHERE (excluded.custom, excluded.at) >= (custom, at)
"""
_REPLACED = "SELECT 1 FROM titles WHERE session = ? AND custom <= ? AND text != ''"
_NEXT_WIPE = "wipe removed titles"
_CURSORS = """
    SELECT files.id, files.path, state FROM json_each(?) CROSS JOIN files ON files.id = value
    WHERE source = ? AND revision <= ? AND length(state)
"""


def store(db: sqlite3.Connection, titles: Sequence[Title]) -> None:
    for title in titles:
        if not title.text and db.execute(_REPLACED, (title.session, title.custom)).fetchone():
            claims.hold(db, _NEXT_WIPE, 0)
        db.execute(_MERGE, astuple(title))


def withhold_from_cursors(db: sqlite3.Connection, logs: Iterable[int]) -> None:
    """Withhold the titles of the forks among these logs, going by the copy of each chat that its cursor once held.

    That copy has the title too, and tells a fork even if the log is gone.
    """
    if not (listed := [*logs]):
        return
    for agent in (agent for agent in SOURCES.values() if agent.titled_cursors_until):
        for log, path, state in db.execute(_CURSORS, (str(listed), agent.name, agent.titled_cursors_until)).fetchall():
            with suppress(msgspec.DecodeError):
                _withhold_from_cursor(db, log, parser_of(agent.name, name := os.fsdecode(path))("", name, state))


def _withhold_from_cursor(db: sqlite3.Connection, log: int, parser: Collector[Any]) -> None:
    if isinstance(parser, Parser):
        parser.feed(Lines(b"", 0, 0))
    if withheld := [title for title in parser.take_batch().titles if not title.text]:
        store(db, withheld)
        db.execute("UPDATE files SET state = ? WHERE id = ?", (parser.saved_state(), log))
        claims.hold(db, _NEXT_WIPE, 0)


def wipe_removed(db: sqlite3.Connection, now: int) -> None:
    """Rebuild the file if a title was removed, since SQLite leaves old text in free space and in its journal.

    If the disk is full or the ledger is locked, it is tried again in an hour.
    """
    due = claims.held_until(db, _NEXT_WIPE)
    if due is None or due > now or not (path := db.execute("PRAGMA database_list").fetchone()[2]):
        return
    with writing(db, queue=True):
        if not claims.take(db, _NEXT_WIPE, now, now + HOUR):
            return
    # This connection would build the new file in memory, where it keeps its temporary tables.
    with suppress(sqlite3.OperationalError), closing(sqlite3.connect(path, isolation_level=None)) as own:
        own.executescript("VACUUM; PRAGMA wal_checkpoint(FULL)")
        is_replaced(db)  # lets it see, while the journal still shows so, that the new file continues the old
        own.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        with writing(db, queue=True):
            if claims.held_until(db, _NEXT_WIPE):  # else another title was removed meanwhile
                claims.release(db, _NEXT_WIPE)
