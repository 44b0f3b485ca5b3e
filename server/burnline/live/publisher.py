"""Recomputes the status only when something that it depends on has changed, and passes it on only if it differs."""

import time
from collections.abc import Callable

from burnline import workspace
from burnline.domain.model import MINUTE, to_instant
from burnline.ledger.store import LedgerError
from burnline.params import StatusParams
from burnline.results import Status
from burnline.service.facade import Service
from burnline.workspace.coverage import with_links_resolved

_INDEXING_STATUS_SECONDS = 1.0


class Publisher:
    def __init__(self, service: Service, on_change: Callable[[Status], None]) -> None:
        self.status: Status | None = None
        self.computations = 0
        self._service, self._on_change = service, on_change
        self._inputs: object = None
        self._checkouts: object = None
        self._computed_at = 0.0

    def invalidate(self) -> None:
        self._inputs = None

    def update(self) -> None:
        service, now = self._service, self._service.clock()
        checkouts = [(space, space.tip()) for space in map(workspace.resolve, service.folders)]
        if checkouts != self._checkouts:  # there is a new commit, or a folder whose repository may have moved
            self._checkouts = checkouts
            service.follow_repositories()
        try:
            version: object = service.store.version()
        except LedgerError:
            version = now  # computing the status recovers from it
        patterns = [with_links_resolved(rule.project) for rule in service.config.settings.budgets if rule.project]
        inputs = (
            service.store.obstacle,
            service.sharing.failure,
            version,
            now // MINUTE,
            checkouts,
            patterns,
            service.connections.connected(),
        )
        if inputs != self._inputs or self._has_expired(now) or service.may_mend_prices():
            self._compute()
            self._inputs = inputs

    def update_while_indexing(self) -> None:
        just_begun = not self.status or self.status.state == "ready"
        if just_begun or time.monotonic() - self._computed_at >= _INDEXING_STATUS_SECONDS:
            self._compute()
            self.invalidate()

    def _has_expired(self, now: int) -> bool:
        if not self.status:
            return True
        ends = [block.end for block in self.status.blocks] + [limit.resets_at for limit in self.status.limits]
        return any(to_instant(end) <= now for end in ends)

    def _compute(self) -> None:
        status = self._service.status(StatusParams())
        self._computed_at = time.monotonic()
        self.computations += 1
        if status != self.status:
            self.status = status
            self._on_change(status)
