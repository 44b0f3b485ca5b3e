"""Tells the user of each problem and alert once, and sets off the webhooks and refreshes that a status calls for."""

from collections.abc import Callable

from burnline.config import Complaint
from burnline.live.alerts import Alerts
from burnline.live.auto_refresh import refresh_if_due
from burnline.live.background import Submit
from burnline.live.focus import Focus
from burnline.live.publisher import Publisher
from burnline.live.webhooks import WebhookSender
from burnline.render.messages import Message, with_its_command
from burnline.results import Severity, Status
from burnline.service.facade import Service
from burnline.settings import Webhook

# Shows an alert with a way to `explain`.
Offer = Callable[[Message], None]


class Dispatcher:
    def __init__(
        self,
        service: Service,
        announce: Callable[[Severity, str], None],
        submit: Submit,
        *,
        alerts: bool,
        offer: Offer | None = None,
        focus: Focus | None = None,
    ) -> None:
        self._service, self._announce, self._gives_alerts = service, announce, alerts
        self._offer, self._focus = offer, focus
        self._webhooks = WebhookSender(service, submit)
        self._complaints: set[Complaint] = set()
        self._handled = 0
        self._known_webhooks: set[Webhook] = set()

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
            alerts = Alerts(self._service, publisher.status)
            self._give(alerts, publisher.status)
            webhooks = {*self._service.config.settings.webhooks}
            alerts.forget_webhooks(self._known_webhooks - webhooks)
            self._known_webhooks = webhooks
            alerts.queue_webhooks()
            refresh_if_due(self._service)
            self._handled = publisher.computations
        elif publisher.status and self._focus and self._focus.wants_another_look:
            self._give(Alerts(self._service, publisher.status), publisher.status)
        self._webhooks.send_webhooks()

    def _give(self, alerts: Alerts, status: Status) -> None:
        for message in alerts.editor_alerts(self._focus) if self._gives_alerts else ():
            if message.explain and self._offer:
                self._offer(message)
            else:
                self._announce(message.severity, with_its_command(message, status.accounts))
