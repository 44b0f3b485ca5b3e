"""Surcharges and discounts that genai-prices lacks, and the request context that it is asked with for all others."""

import re
from datetime import UTC, datetime

from burnline.model import Tariff, to_instant
from burnline.pricing.names import plain_name

PRIORITY_LISTED_FROM = to_instant(datetime(2026, 10, 12, tzinfo=UTC))

_BATCH = 0.5
_US_ONLY = 1.1
_FAST_OPUS = 6.0
_FAST_OPUS_MODELS = re.compile(r"claude-opus-4-[67](?!\d)")
_EARLY_PRIORITY = {"gpt-5.5": 2.5, "gpt-5.4": 2.0, "gpt-5.3-codex": 2.0}
_DATE_SUFFIX = re.compile(r"-\d{4}-?\d\d-?\d\d$")


def modifiers(tariff: Tariff, at: int) -> tuple[float, dict[str, str]]:
    """A multiplier and a price context. Each option of the tariff goes into one of them, never both."""
    model = _DATE_SUFFIX.sub("", plain_name(tariff.model or ""))
    factor = _US_ONLY if tariff.region == "us" else 1.0
    context = {}

    if tariff.speed == "fast" and _FAST_OPUS_MODELS.match(model):
        factor *= _FAST_OPUS
    elif tariff.speed:
        context["speed"] = tariff.speed

    if tariff.service_tier == "batch":
        factor *= _BATCH
    elif tariff.service_tier in ("priority", "fast") and at < PRIORITY_LISTED_FROM and model in _EARLY_PRIORITY:
        factor *= _EARLY_PRIORITY[model]
    elif tariff.service_tier:
        context["service_tier"] = tariff.service_tier
    return factor, context
