"""The one way in which events reach the ledger. Writing them twice, or in any order, gives the same ledger."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from burnline.domain.model import Batch, Chunk
from burnline.ledger import billing, events, files, readings, rollups, unsent
from burnline.ledger.connection import writing
from burnline.ledger.counting import former_owners, parser_corrections, replayed_requests, session_recount, successors
from burnline.ledger.names import Names
from burnline.ledger.places import branch_renames, links, removed_directories
from burnline.ledger.queries import conversations


@contextmanager
def opened(db: sqlite3.Connection, *, queue: bool = True) -> Iterator["Write"]:
    """Open a write in a transaction of its own, and settle it before that commits."""
    with writing(db, queue=queue):
        write = Write(db)
        yield write
        write.settle()


def restore_former_owners(db: sqlite3.Connection) -> None:
    """Give deleted sessions their events back, once no log is left that an older parser has read."""
    if former_owners.are_any(db):
        with opened(db) as write:
            write.give_back()


def settle_billing(db: sqlite3.Connection) -> None:
    """Work out the extra usage that an upgrade has left open, even if no log has changed."""
    if billing.is_unsettled(db):
        with writing(db, queue=True):
            billing.settle(db, set())


class Write:
    """Stores events and collects what they change, so that what follows from them is worked out once, in order."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db, self._names = db, Names(db)
        self._newest_known = events.last_id(db, events.REQUESTS)
        self._families: set[int] = set()  # in which a request has changed its role or session, or is gone
        self._batches: list[Batch] = []

    def add_logs(self, chunks: Sequence[Chunk]) -> None:
        """Store what was read from logs, with the cursors behind it."""
        current = files.not_overtaken(self._db, chunks)
        batches = [chunk.batch for chunk in current]
        branch_renames.apply(self._db, batches)
        self.add(batches, current)

    def add(self, batches: Sequence[Batch], chunks: Sequence[Chunk] = (), *, is_imported: bool = False) -> None:
        """Store batches, which come from the chunks of logs or from another ledger."""
        db = self._db
        last_ids = events.last_id(db, events.REQUESTS), events.last_id(db, events.ACTIONS)
        self._batches += batches
        files.save(db, chunks)
        self._add_facts(batches, is_imported)
        is_upgrade = not is_imported and successors.find(db, batches)
        self._families |= events.add(self._names, batches, is_imported=is_imported, is_upgrade=is_upgrade)
        if unsent.is_watched(db):
            for table, known in zip((events.REQUESTS, events.ACTIONS), last_ids, strict=True):
                unsent.note_rows(db, table.name, known, events.last_id(db, table))
        retractions = [each for batch in batches for each in batch.retractions]
        retractions += parser_corrections.note_holdings(db, chunks)
        self._families |= parser_corrections.retract(db, retractions, *last_ids)
        self._families |= replayed_requests.add_parts(db, [part for batch in batches for part in batch.parts])
        rollups.add_new(db, *last_ids)
        # SQLite gives out the ids of retracted requests again, if they were the last.
        self._newest_known = min(self._newest_known, events.last_id(db, events.REQUESTS))

    def give_back(self) -> None:
        """Give the events that a fork's log has taken back to their former owners."""
        self._families |= former_owners.give_back(self._names)

    def remove_scopes(self, condition: str, *given: object) -> None:
        """Remove some scopes with all their events. Those may have been the evidence against any that are left."""
        db, scopes = self._db, f"SELECT id FROM scopes WHERE {condition}"
        db.execute(f"INSERT OR IGNORE INTO stale SELECT slot, scope FROM rollups WHERE scope IN ({scopes})", given)
        lost = db.execute(f"SELECT family FROM requests WHERE scope IN ({scopes})", given)
        self._families |= {family for (family,) in lost}
        for table in ("requests", "actions", "links", "former_owners"):
            db.execute(f"DELETE FROM {table} WHERE scope IN ({scopes})", given)
        rollups.refresh(db)
        db.execute(f"DELETE FROM scopes WHERE {condition}", given)
        self._newest_known = 0

    def settle(self) -> None:
        """Work out all that follows from the changes. Each step reads what the one before it has left."""
        db, batches = self._db, self._batches
        new_sessions = (thread.session for batch in batches for thread in batch.threads)
        spans = [span for batch in batches for span in batch.spans]
        replayed_requests.judge(db, self._newest_known, self._families, new_sessions)
        session_recount.settle(db, self._newest_known, spans)
        rollups.refresh(db)
        removed_directories.rejoin(db, {scope.session for batch in batches for scope in batch.scopes.values()})
        billing.store(db, batches)

    def _add_facts(self, batches: Sequence[Batch], is_imported: bool) -> None:
        """Store all that is neither a request nor an action."""
        self._names.store(batches)
        conversations.insert(self._db, batches)
        links.record(self._db, (link for batch in batches for link in batch.links), is_imported=is_imported)
        readings.insert(self._db, [reading for batch in batches for reading in batch.readings])
        events.add_sessions(self._db, batches)
