"""Released in `burnline.service.errands`."""

from burnline.live import auto_refresh
from burnline.live.webhooks import WebhookSender


class Errands(WebhookSender):
    def refresh_if_due(self) -> None:
        auto_refresh.refresh_if_due(self._service)
