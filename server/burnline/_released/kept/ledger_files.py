"""Released in `burnline.ledger.files`."""

from burnline.ledger import files
from burnline.ledger.store import Connection


def stamp(db: Connection, path: bytes) -> tuple[int, int, int] | None:
    return known.stamp if (known := files.cursor(db, path)) else None
