"""DeepSeek's peak hours. genai-prices applies them at every date, on every day, and at the latest price."""

from dataclasses import replace
from datetime import UTC, datetime

from genai_prices.types import ModelInfo, TimeOfDateConstraint

from burnline.domain.model import to_datetime, to_instant
from burnline.pricing.listings import Listing
from burnline.pricing.rates import EVERY_DAY, WEEKEND, WORKDAYS

# The hours lie within one day both in UTC and in Beijing, so UTC's dates and weekdays serve.
_BEGAN = to_instant(datetime(2026, 8, 17, tzinfo=UTC))
_WORKDAYS_ONLY_FROM = to_instant(datetime(2026, 8, 23, tzinfo=UTC))
DATES = {_BEGAN, _WORKDAYS_ONLY_FROM}
_FACTOR = 2.0
_NIGHT_DISCOUNTS = ("deepseek-chat", "deepseek-reasoner")  # their hours are an older scheme


def hours_of(listing: Listing) -> list[TimeOfDateConstraint]:
    prices = listing.model.prices
    if listing.provider != "deepseek" or listing.model.id in _NIGHT_DISCOUNTS or not isinstance(prices, list):
        return []
    return [price.constraint for price in prices if isinstance(price.constraint, TimeOfDateConstraint)]


def off_peak(model: ModelInfo, hours: list[TimeOfDateConstraint]) -> ModelInfo:
    if not isinstance(model.prices, list) or not hours:
        return model
    return replace(model, prices=[price for price in model.prices if price.constraint not in hours])


def factors(hours: list[TimeOfDateConstraint], at: int) -> dict[int, float]:
    """The multiplier of the off-peak price for each set of weekdays, at this date and time of day."""
    if at < _BEGAN or not any(each.active(to_datetime(at)) for each in hours):
        return {EVERY_DAY: 1.0}
    return {EVERY_DAY: _FACTOR} if at < _WORKDAYS_ONLY_FROM else {WORKDAYS: _FACTOR, WEEKEND: 1.0}
