"""Turns the rows of genai-prices into rates. It runs as a short-lived process, so that their 30 MB do not stay.

It reads a JSON list of tariffs on stdin, and writes each one's rates.
"""

import contextlib
import json
import re
import sys
from collections.abc import Iterator
from datetime import UTC, datetime, time
from itertools import pairwise, product
from pathlib import Path

import genai_prices
import msgspec
from genai_prices.data_snapshot import DataSnapshot, get_snapshot
from genai_prices.types import (
    ModelInfo,
    ModelPrice,
    PriceVariant,
    StartDateConstraint,
    TieredPrices,
    TimeOfDateConstraint,
    _providers_from_raw,
)
from genai_prices.units import UnitRegistry
from genai_prices.update_prices import DEFAULT_UPDATE_URL
from msgspec.structs import replace

from burnline.domain.model import DAY, Tariff, to_datetime, to_instant
from burnline.domain.unit_prices import Prices
from burnline.pricing import listings, peak_hours
from burnline.pricing.modifiers import PRIORITY_LISTED_FROM, modifiers
from burnline.pricing.names import without_fast_ending
from burnline.pricing.rates import ANY_SIZE, Rate
from burnline.system import locations

UPDATE_URL = DEFAULT_UPDATE_URL
MAX_TABLE_BYTES = 50 << 20

_KEYS = ("input_mtok", "output_mtok", "cache_read_mtok", "cache_write_mtok", "cache_write_1h_mtok")
_SEARCH_KEY = "web_searches_kcount"


def downloaded_file() -> Path:
    """Named after the library's version, so that an upgrade's newer table replaces an older download."""
    return locations.prices_dir() / f"genai-prices-{genai_prices.__version__}.json"


def parse(data: bytes) -> DataSnapshot:
    """Raises ValueError. The library can fetch a table but not keep one, so this uses its private reader."""
    try:
        table = json.loads(data)
        raw, units = (table["providers"], UnitRegistry(table["units"])) if isinstance(table, dict) else (table, None)
        providers = _providers_from_raw(raw, units)
    except Exception as error:
        raise ValueError("it is not in the format of genai-prices") from error
    if not any(provider.models for provider in providers):
        raise ValueError("it has no models")
    return DataSnapshot(providers, from_auto_update=True)


def _tables() -> list[DataSnapshot]:
    with contextlib.suppress(OSError, ValueError):
        return [parse(locations.read_small(downloaded_file(), MAX_TABLE_BYTES)), get_snapshot()]
    return [get_snapshot()]


def rates_of(tariff: Tariff, tables: list[DataSnapshot]) -> list[Rate]:
    listing = listings.find(tariff, tables)
    if not listing and (meant := without_fast_ending(tariff)):  # a row of its own wins, as for `grok-3-fast`
        tariff, listing = meant, listings.find(meant, tables)
    if not listing:
        return []
    return [replace(rate, context_window=listing.model.context_window) for rate in _tile(listing, tariff)]


def _tile(listing: listings.Listing, tariff: Tariff) -> Iterator[Rate]:
    model = listing.model
    early_ratios = _first_ratios(model) if listing.provider == "openai" else {}
    conditional = model.prices if isinstance(model.prices, list) else []
    constraints = [price.constraint for price in conditional] + [v.constraint for v in model.price_variants or ()]
    dates = {0, Rate().until} | ({PRIORITY_LISTED_FROM} if tariff.service_tier else set())
    peaks = peak_hours.hours_of(listing)
    dates |= peak_hours.DATES if peaks else set()
    model, times = peak_hours.off_peak(model, peaks), {0, DAY}
    for constraint in constraints:
        if isinstance(constraint, StartDateConstraint):
            dates.add(to_instant(_start(constraint)))
        elif isinstance(constraint, TimeOfDateConstraint):
            times |= {_time_of_day(constraint.start_time), _time_of_day(constraint.end_time)}

    for (since, until), (day_from, day_to) in product(pairwise(sorted(dates)), pairwise(sorted(times))):
        moment = to_datetime(since + day_from)
        factor, context = modifiers(tariff, since, early_ratios)
        if not _lists_every_option(model, context, moment):
            yield Rate(None, since, until, day_from, day_to)
            continue
        listed = model.get_prices(moment, context)
        tiered = (price for key in _KEYS if isinstance(price := getattr(listed, key), TieredPrices))
        thresholds = {0, ANY_SIZE} | {tier.start for price in tiered for tier in price.tiers}
        for above, up_to in pairwise(sorted(thresholds)):
            input, output, read, write_5m, write_1h = (_price(listed, key, above) for key in _KEYS)
            search = _price(listed, _SEARCH_KEY, above) or 0.0
            prices = Prices.complete(input or 0.0, output or 0.0, read, write_5m, write_1h, search)
            for weekdays, peak in peak_hours.factors(peaks, since + day_from).items():
                bounds = since, until, day_from, day_to, above, up_to
                yield Rate(prices.times(factor * peak), *bounds, listing.provider, weekdays=weekdays)


def _lists_every_option(model: ModelInfo, context: dict[str, str], moment: datetime) -> bool:
    """The library answers with the standard rate for an option that it does not know."""
    in_force = (v for v in model.price_variants or () if not v.constraint or v.constraint.active(moment))
    matched = {option for variant in in_force if variant.when.items() <= context.items() for option in variant.when}
    return matched == context.keys()


def _first_ratios(model: ModelInfo) -> dict[str, float]:
    """Each service tier's price over the standard one, on the day that the table first lists the tier."""
    ratios: dict[str, float] = {}
    for variant in sorted(model.price_variants or (), key=_listed_from):
        tier = variant.when.get("service_tier")
        price = _price(variant.prices, "input_mtok", 0)
        standard = _price(model.get_prices(_listed_from(variant)), "input_mtok", 0)
        if tier and price and standard:
            ratios.setdefault(tier, price / standard)
    return ratios


def _listed_from(variant: PriceVariant) -> datetime:
    dated = variant.constraint
    return _start(dated) if isinstance(dated, StartDateConstraint) else to_datetime(PRIORITY_LISTED_FROM)


def _start(constraint: StartDateConstraint) -> datetime:
    return datetime.combine(constraint.start_date, time(), UTC)


def _price(listed: ModelPrice, key: str, above: int) -> float | None:
    price = getattr(listed, key)
    if isinstance(price, TieredPrices):
        price = next((tier.price for tier in reversed(price.tiers) if tier.start <= above), price.base)
    return None if price is None else float(price)


def _time_of_day(moment: time) -> int:
    return to_instant(datetime.combine(to_datetime(DAY), moment, moment.tzinfo or UTC)) % DAY


def main() -> None:
    tables = _tables()
    if "--well-known" in sys.argv:
        listed = (model.id for p in tables[0].providers if p.id in ("anthropic", "openai") for model in p.models)
        known = [Tariff(None, name) for name in listed if re.match(r"claude-[a-z]|gpt-[5-9]", name)]
        sys.stdout.buffer.write(msgspec.json.encode(known))
    elif request := sys.stdin.buffer.readline():
        tariffs = msgspec.json.decode(request, type=list[Tariff])
        sys.stdout.buffer.write(msgspec.json.encode([rates_of(tariff, tables) for tariff in tariffs]))
