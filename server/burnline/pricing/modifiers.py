"""Surcharges and discounts that genai-prices lacks, and the request context that it is asked with for all others."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime

from burnline.domain.model import Tariff, to_instant
from burnline.pricing.names import plain_name, stems

PRIORITY_LISTED_FROM = to_instant(datetime(2026, 10, 12, tzinfo=UTC))

_CLAUDE_BATCH = 0.5
_US_ONLY = 1.1
_FAST_OPUS = 6.0
_FAST_OPUS_MODELS = re.compile(r"claude-opus-4-[67](?!\d)")
_ULTRAFAST = 6.0
_ULTRAFAST_MODELS = {"gpt-6-astra", "gpt-6.1-sol"}


def modifiers(tariff: Tariff, at: int, early_ratios: Mapping[str, float] | None = None) -> tuple[float, dict[str, str]]:
    """A multiplier and a price context. Each option of the tariff goes into one of them, never both.

    `early_ratios` has the multiplier of each of the model's tiers for the time before the table lists them.
    """
    model = plain_name(tariff.model or "")
    tier = "priority" if tariff.service_tier == "fast" else tariff.service_tier
    factor = _US_ONLY if tariff.region == "us" else 1.0
    context = {}

    if tariff.speed == "fast" and _FAST_OPUS_MODELS.match(model):
        factor *= _FAST_OPUS
    elif tariff.speed:
        context["speed"] = tariff.speed

    if tier == "batch" and model.startswith("claude"):
        factor *= _CLAUDE_BATCH
    elif tier == "batch":
        context["processing"] = tier
    elif tier == "ultrafast" and _ULTRAFAST_MODELS.intersection(stems(model)):
        factor *= _ULTRAFAST
    elif at < PRIORITY_LISTED_FROM and early_ratios and tier in early_ratios:
        factor *= early_ratios[tier]
    elif tier:
        context["service_tier"] = tier
    return factor, context
