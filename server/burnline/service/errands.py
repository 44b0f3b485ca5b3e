"""A follower's slow side jobs. Each runs on a thread of its own, so that none can hold up the status."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

from burnline.ledger import claims, outbox, readings
from burnline.ledger.connection import writing
from burnline.ledger.lookups import Timeline
from burnline.model import FIVE_HOUR_MINUTES, MINUTE
from burnline.notify import delivery
from burnline.notify.payloads import target_of
from burnline.results import Refresh
from burnline.service.facade import Service
from burnline.service.refresh import refresh_limits

log = logging.getLogger(__name__)

T = TypeVar("T")
# Hands work back to the follower's thread.
Submit = Callable[[Callable[[Service], Any]], object]


def in_background(work: Callable[[], T]) -> Future[T]:
    """Unlike an executor's, the thread does not keep the process alive."""

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    future: Future[T] = Future()
    future.set_running_or_notify_cancel()
    threading.Thread(target=run, daemon=True).start()
    return future


class Errands:
    def __init__(self, service: Service, submit: Submit) -> None:
        self._service, self._submit = service, submit
        self._busy_targets: set[int] = set()

    def send_webhooks(self) -> None:
        service = self._service
        idle = {
            t: hook for hook in service.config.settings.webhooks if (t := target_of(hook)) not in self._busy_targets
        }
        if idle and (letter := outbox.lease(service.store.db, idle, service.clock())):
            self._busy_targets.add(letter.target)
            sending = in_background(partial(delivery.post, idle[letter.target].url, letter.body))
            sending.add_done_callback(lambda sent: self._submit(lambda _: self._note_outcome(letter, sent)))

    def _note_outcome(self, letter: outbox.Letter, sent: Future[delivery.Failure | None]) -> None:
        self._busy_targets.discard(letter.target)
        db = self._service.store.db
        if failure := sent.result():
            outbox.failed(db, letter, failure.reason, failure.retry_at(letter.attempts, self._service.clock()))
        else:
            outbox.delivered(db, letter)

    def refresh_if_due(self) -> None:
        """Only while Claude is in use, if no other source has a recent reading, and in one window."""
        service, now = self._service, self._service.clock()
        settings, db = service.config.settings, service.store.db
        if not settings.refresh_minutes or service.store.obstacle:
            return
        interval = settings.refresh_minutes * MINUTE
        newest = readings.latest(db, "claude", FIVE_HOUR_MINUTES, None, now, 1)
        is_fresh = bool(newest) and newest[0].observed_at > now - interval
        if is_fresh or not claims.is_free(db, "refresh", now) or not Timeline(db, "claude").first_from(now - interval):
            return
        with writing(db):
            is_ours = claims.take(db, "refresh", now, now + interval)
        if is_ours:
            in_background(partial(refresh_limits, settings)).add_done_callback(_log_failure)


def _log_failure(refreshed: Future[Refresh]) -> None:
    if not refreshed.result().ok:
        log.warning("%s", refreshed.result().message)
