"""The only module that imports genai-prices. It runs as a short-lived process, so that its 30 MB do not stay.

It reads a JSON list of tariffs on stdin, and writes each one's rates.
"""

import sys
from collections.abc import Iterator
from datetime import UTC, datetime, time
from itertools import pairwise, product

import msgspec
from genai_prices.data_snapshot import DataSnapshot, get_snapshot
from genai_prices.types import ModelInfo, ModelPrice, StartDateConstraint, TieredPrices, TimeOfDateConstraint

from burnline.model import DAY, Tariff, to_datetime, to_instant
from burnline.pricing.modifiers import PRIORITY_LISTED_FROM, modifiers
from burnline.pricing.names import candidates
from burnline.pricing.rates import ANY_SIZE, Prices, Rate

_KEYS = ("input_mtok", "output_mtok", "cache_read_mtok", "cache_write_mtok", "cache_write_1h_mtok")
_SEARCH_KEY = "web_searches_kcount"


def rates_of(tariff: Tariff, table: DataSnapshot) -> list[Rate]:
    for provider, name in candidates(tariff):
        try:
            _, model = table.find_provider_model(name, None, provider, None)
        except LookupError:
            continue
        if model.prices != []:
            return list(_tile(model, tariff))
    return []


def _tile(model: ModelInfo, tariff: Tariff) -> Iterator[Rate]:
    conditional = model.prices if isinstance(model.prices, list) else []
    constraints = [price.constraint for price in conditional] + [v.constraint for v in model.price_variants or ()]
    dates = {0, Rate().until} | ({PRIORITY_LISTED_FROM} if tariff.service_tier else set())
    times = {0, DAY}
    for constraint in constraints:
        if isinstance(constraint, StartDateConstraint):
            dates.add(to_instant(datetime.combine(constraint.start_date, time(), UTC)))
        elif isinstance(constraint, TimeOfDateConstraint):
            times |= {_time_of_day(constraint.start_time), _time_of_day(constraint.end_time)}

    for (since, until), (day_from, day_to) in product(pairwise(sorted(dates)), pairwise(sorted(times))):
        factor, context = modifiers(tariff, since)
        listed = model.get_prices(to_datetime(since + day_from), context)
        tiered = (price for key in _KEYS if isinstance(price := getattr(listed, key), TieredPrices))
        thresholds = {0, ANY_SIZE} | {tier.start for price in tiered for tier in price.tiers}
        for above, up_to in pairwise(sorted(thresholds)):
            input, output, read, write_5m, write_1h = (_price(listed, key, above) for key in _KEYS)
            search = _price(listed, _SEARCH_KEY, above) or 0.0
            prices = Prices.complete(input or 0.0, output or 0.0, read, write_5m, write_1h, search)
            yield Rate(prices.times(factor), since, until, day_from, day_to, above, up_to)


def _price(listed: ModelPrice, key: str, above: int) -> float | None:
    price = getattr(listed, key)
    if isinstance(price, TieredPrices):
        price = next((tier.price for tier in reversed(price.tiers) if tier.start <= above), price.base)
    return None if price is None else float(price)


def _time_of_day(moment: time) -> int:
    return to_instant(datetime.combine(to_datetime(DAY), moment, moment.tzinfo or UTC)) % DAY


def main() -> None:
    table = get_snapshot()
    if request := sys.stdin.buffer.read():
        tariffs = msgspec.json.decode(request, type=list[Tariff])
        sys.stdout.buffer.write(msgspec.json.encode([rates_of(tariff, table) for tariff in tariffs]))


if __name__ == "__main__":
    main()
