"""Released in `burnline.ledger.netting`."""

from collections.abc import Mapping, Sequence

from burnline.domain.model import Role, Span
from burnline.ledger.counting.totals_against_records import Entry, netted


def net(sessions: Sequence[Sequence[Entry]], copied: Mapping[int, set[int]]) -> list[Entry]:
    """Its totals have the start of their span in `member`."""
    for entry in (entry for session in sessions for entry in session if entry.request.role == Role.TOTAL):
        entry.span = entry.span or Span(entry.request.family, entry.request.member, entry.request.at)
    return netted(sessions, copied)
