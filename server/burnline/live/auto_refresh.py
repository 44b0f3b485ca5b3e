"""Refreshes the limits in the background, when that is due."""

import logging
from concurrent.futures import Future
from functools import partial

from burnline.claude_code.refresh import refresh_limits
from burnline.claude_code.refresh_timer import claim_refreshes
from burnline.live.background import in_background
from burnline.results import Refresh
from burnline.service.facade import Service

log = logging.getLogger(__name__)


def refresh_if_due(service: Service) -> None:
    if homes := claim_refreshes(service):
        in_background(partial(refresh_limits, service.config.settings, homes)).add_done_callback(_log_failure)


def _log_failure(refreshed: Future[Refresh]) -> None:
    if not refreshed.result().ok:
        log.warning("%s", refreshed.result().message)
