"""Tells the user of each problem and alert once, and sets off the webhooks and refreshes that a status calls for."""

from collections.abc import Callable

from burnline.config import Complaint
from burnline.results import Severity
from burnline.service.errands import Errands, Submit
from burnline.service.facade import Service
from burnline.service.notifier import Notifier
from burnline.service.publisher import Publisher


class Announcer:
    def __init__(
        self, service: Service, announce: Callable[[Severity, str], None], submit: Submit, *, alerts: bool
    ) -> None:
        self._service, self._announce, self._gives_alerts = service, announce, alerts
        self._errands = Errands(service, submit)
        self._complaints: set[Complaint] = set()
        self._handled = 0

    def tell_problems(self) -> None:
        service = self._service
        for complaint in service.config.complaints:
            if complaint not in self._complaints:
                self._announce("warning", str(complaint))
        self._complaints = set(service.config.complaints)
        while service.store.notices:
            self._announce("warning", service.store.notices.pop(0))

    def act_on(self, publisher: Publisher) -> None:
        if publisher.status and publisher.computations != self._handled:
            notifier = Notifier(self._service, publisher.status)
            for message in notifier.editor_alerts() if self._gives_alerts else ():
                self._announce(message.severity, message.title)
            notifier.queue_webhooks()
            self._errands.refresh_if_due()
            self._handled = publisher.computations
        self._errands.send_webhooks()
