"""Works out how many of a rest's cache writes were for an hour, where the running bill does not say."""

from collections.abc import Iterable, Sequence
from functools import cache
from operator import mul

from msgspec.structs import replace

from burnline.domain.model import Request, Tariff
from burnline.domain.unit_prices import Prices
from burnline.pricing.book import PriceBook

_TOLERANCE = 0.005  # of the record's cost


def by_cost(usd: float, rest: tuple[Tariff, Request], covered: Sequence[tuple[Tariff, Request]]) -> int | None:
    """Find the number with which the rest and the covered requests cost `usd`, if list prices give one."""
    tariff, left = rest
    if not usd or not (own := _list_prices(tariff, left.at)) or own.cache_write_1h <= own.cache_write_5m:
        return None
    unexplained = usd - _cost(own, replace(left, cache_write_1h=0))
    for each, sums in covered:
        if not (prices := _list_prices(each, sums.at)):
            return None
        unexplained -= _cost(prices, sums)
    surcharge = (own.cache_write_1h - own.cache_write_5m) / 1e6
    tokens = min(max(0, round(unexplained / surcharge)), left.cache_write)
    return tokens if abs(unexplained - tokens * surcharge) <= _TOLERANCE * usd else None


def like(writes: int, examples: Iterable[Request]) -> int | None:
    """Split writes as some requests do theirs, if those wrote anything."""
    counts = [(each.cache_write_1h, each.cache_write) for each in examples if each.cache_write]
    return round(writes * sum(long for long, _ in counts) / sum(whole for _, whole in counts)) if counts else None


def _cost(prices: Prices, request: Request) -> float:
    return float(sum(map(mul, prices.per_unit(), request.priced_counts)))


def _list_prices(tariff: Tariff, at: int) -> Prices | None:
    rates = _price_lists().look_up([tariff])[tariff]
    return next((rate.prices for rate in rates if rate.holds_at(at) and not rate.above), None)


@cache
def _price_lists() -> PriceBook:
    """Open the lists without the user's own prices, which the agent does not know."""
    return PriceBook({})
