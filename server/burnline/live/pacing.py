"""Spreads a window's work over its ticks: a check as often as its cost allows, and what fails until the next one."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from burnline.ledger.store import LedgerError

log = logging.getLogger(__name__)

_PAUSE = 4000  # times the check's duration, which caps its share of a core


class PacedCheck:
    def __init__(self, check: Callable[[], bool | None], longest_pause_seconds: float = 20.0) -> None:
        self._check, self._longest_pause, self._due_at = check, longest_pause_seconds, 0.0

    def __call__(self) -> bool:
        """Run the check and give its answer, or False while it is not due."""
        if time.monotonic() < self._due_at:
            return False
        started = time.process_time()  # the disk is asked on another thread
        answer = self._check()
        self._due_at = time.monotonic() + min(_PAUSE * (time.process_time() - started), self._longest_pause)
        return bool(answer)


@contextmanager
def unless_ledger_fails() -> Iterator[None]:
    """Put off work to the next tick if the ledger fails. Indexing and queries are what recover it."""
    try:
        yield
    except LedgerError as error:
        log.info("Put off: %s", error)
