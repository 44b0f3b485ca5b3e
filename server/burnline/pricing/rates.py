"""Prices, and the times and context sizes for which they hold."""

from msgspec import Struct

from burnline.model import DAY, END_OF_TIME

ANY_SIZE = 2**62


class Prices(Struct, frozen=True):
    """Dollars per million tokens, and per thousand searches."""

    input: float
    output: float
    cache_read: float
    cache_write_5m: float
    cache_write_1h: float
    search: float

    @classmethod
    def complete(
        cls,
        input: float,
        output: float,
        cache_read: float | None,
        cache_write_5m: float | None,
        cache_write_1h: float | None,
        search: float,
    ) -> "Prices":
        """Tokens of a kind with no price of its own cost as much as the wider kind that they belong to."""
        write = input if cache_write_5m is None else cache_write_5m
        read = input if cache_read is None else cache_read
        return cls(input, output, read, write, write if cache_write_1h is None else cache_write_1h, search)

    @property
    def per_million(self) -> tuple[float, ...]:
        return self.input, self.output, self.cache_read, self.cache_write_5m, self.cache_write_1h

    def times(self, factor: float) -> "Prices":
        """Multipliers apply to tokens, never to searches."""
        input, output, read, write_5m, write_1h = (price * factor for price in self.per_million)
        return Prices(input, output, read, write_5m, write_1h, self.search)

    def per_unit(self) -> tuple[float, ...]:
        return *(price / 1e6 for price in self.per_million), self.search / 1e3


class Rate(Struct, frozen=True):
    """A tariff's rates tile the dates, the UTC times of day and the context sizes, without overlap."""

    prices: Prices | None = None
    since: int = 0
    until: int = END_OF_TIME + DAY
    day_from: int = 0
    day_to: int = DAY
    above: int = 0
    up_to: int = ANY_SIZE
