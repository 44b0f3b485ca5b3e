"""What one token of each kind costs."""

from msgspec import Struct, field


class Prices(Struct, frozen=True, rename="camel"):
    """Dollars per million tokens, and per thousand searches."""

    input: float
    output: float
    cache_read: float
    cache_write_5m: float = field(name="cacheWrite5m")
    cache_write_1h: float = field(name="cacheWrite1h")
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
