"""Released in `burnline.ledger.events`."""

from collections.abc import Sequence

from burnline.domain.model import Batch, Chunk
from burnline.ledger import write
from burnline.ledger.store import Connection


def store(db: Connection, chunks: Sequence[Chunk], *, queue: bool = True) -> None:
    with write.opened(db, queue=queue) as change:
        change.add_logs(chunks)


def merge(db: Connection, batches: Sequence[Batch], chunks: Sequence[Chunk] = (), *, is_imported: bool = False) -> None:
    """Store batches inside the caller's write transaction."""
    change = write.Write(db)
    change.add(batches, chunks, is_imported=is_imported)
    change.settle()
