"""Sends the messages in the outbox, one at a time for each webhook."""

from concurrent.futures import Future
from functools import partial

from burnline.ledger import outbox
from burnline.live.background import Submit, in_background
from burnline.notify import delivery
from burnline.notify.payloads import target_of
from burnline.service.facade import Service


class WebhookSender:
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
