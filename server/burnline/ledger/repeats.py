"""Tells when a session that says the same again has nothing to add."""

import sqlite3

from burnline.domain.model import Reading
from burnline.ledger.queries import lookups

_LAST_REPORT = """
    SELECT used_percent, min(reported_at, coalesce((SELECT observed_at FROM readings WHERE id = ?), reported_at))
    FROM reports WHERE (reporter, root, window_minutes) = (?, ?, ?)
"""


def is_worth_recording(db: sqlite3.Connection, repeat: Reading) -> bool:
    """Tell whether a report that a pane has made before is missing, or follows a later response.

    It is not once the session has reported another figure, as from a second pane: that one is the newer.
    """
    last = db.execute(_LAST_REPORT, (repeat.key, repeat.reporter, repeat.root, repeat.window_minutes)).fetchone()
    if last is None:
        return True
    percent, dated = last
    responded = lookups.last_request_of(db, repeat.reporter, repeat.observed_at)
    return bool(percent == repeat.used_percent and responded and responded > dated)
