"""Brings in another ledger's history, and gives it the places that the disk has today."""

from pathlib import Path

from burnline.ingest import placing, repositories
from burnline.ledger.safety.importing import merge_from
from burnline.ledger.store import Connection


def merge(db: Connection, path: Path) -> int:
    """Merge a ledger's file in, and return how many requests it holds. Raises CommandError."""
    held, _ = merge_from(db, path)
    match_with_disk(db)
    return held


def match_with_disk(db: Connection) -> None:
    """Give this machine's history from another ledger the repositories that are on the disk today."""
    repositories.reunite(db)
    placing.follow_moves(db)
