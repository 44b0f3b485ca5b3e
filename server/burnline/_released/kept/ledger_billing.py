"""Released in `burnline.ledger.billing`."""

from burnline.domain.model import Overrun
from burnline.ledger.store import Connection


def is_known(db: Connection, overrun: Overrun) -> bool:
    query = """
        SELECT min(at) <= ? AND max(at) >= ? FROM limit_reports
        WHERE (session, window_minutes, resets_at) = (?, ?, ?) AND is_full
    """
    given = overrun.first_at, overrun.last_at, overrun.session, overrun.window_minutes, overrun.resets_at
    return bool(db.execute(query, given).fetchone()[0])
