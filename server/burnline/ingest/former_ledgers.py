"""Merges in the ledgers that an earlier release kept under XDG_* on macOS."""

import os
from pathlib import Path

from burnline.domain.model import identity, valid_text
from burnline.errors import CommandError
from burnline.ingest.discovery import Unreadable
from burnline.ledger import claims, locks
from burnline.ledger.connection import writing
from burnline.ledger.store import Store
from burnline.system import locations


def merge(store: Store) -> Unreadable:
    """Merge each former ledger, and again after an older window has written to it. Return those that failed."""
    failed: Unreadable = {}
    for folder in locations.former_folders("data"):
        ledger = folder / store.path.name
        try:
            if os.path.isfile(ledger):
                _merge_if_changed(store, ledger)
        except (CommandError, OSError) as error:
            failed[os.fsencode(ledger)] = valid_text(f"the history in this earlier ledger is not counted: {error}")
    return failed


def _merge_if_changed(store: Store, ledger: Path) -> None:
    from burnline.ingest import importing

    db, key = store.db, valid_text(f"merged {ledger}")
    # Taken before the merge, so that a write in the meantime leads to another.
    state = abs(identity(str([locations.signature(ledger), locations.signature(f"{ledger}-wal")])))
    if claims.held_until(db, key) == state:
        return
    with locks.exclusive(store.path.with_name("merge.lock")):
        if claims.held_until(db, key) != state:  # or another window was first
            importing.merge(db, ledger)
            with writing(db, queue=True):
                claims.hold(db, key, state)
