"""Released names that burnline itself no longer uses."""

import re

from burnline.live import auto_refresh
from burnline.live.webhooks import WebhookSender
from burnline.paths import canonical_directory


class Errands(WebhookSender):
    def refresh_if_due(self) -> None:
        auto_refresh.refresh_if_due(self._service)


def canonical_project(path: str) -> str:
    return canonical_directory(re.sub(r"(?s)(?<=.)[/\\]\.claude[/\\]worktrees[/\\].+", "", path))
