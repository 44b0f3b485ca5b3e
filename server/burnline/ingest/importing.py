"""Brings in another ledger's history, and gives it the places that the disk has today."""

from pathlib import Path

from burnline.ingest import placing, repositories
from burnline.ledger.safety.importing import merge_from
from burnline.ledger.store import Connection


def merge(db: Connection, path: Path) -> int:
    """Merge a ledger's file in, and return how many requests it holds. Raises CommandError."""
    held, _ = merge_from(db, path)
    repositories.reunite(db)
    placing.follow_moves(db)
    return held
