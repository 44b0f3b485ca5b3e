"""The sums that the ledger gives, and that results are made from. They are not public JSON."""

from collections.abc import Iterable
from typing import Any, TypeVar

from msgspec import Struct
from msgspec.structs import astuple

from burnline.domain.model import Trait

KeyT = TypeVar("KeyT")


class Tally(Struct, frozen=True, gc=False):
    """Sums over some events, with the times of the first and last request."""

    requests: int = 0
    input: int = 0
    output: int = 0
    cache_read: int = 0
    cache_write_5m: int = 0
    cache_write_1h: int = 0
    reasoning: int = 0
    total: int = 0
    weighted: int = 0
    cost: float = 0.0
    unpriced: int = 0
    tool_calls: int = 0
    interrupted: int = 0
    first_at: int | None = None
    last_at: int | None = None
    lower_bounds: int = 0  # requests of which not all is logged
    billed: float = 0.0  # the part of the cost that no plan covers

    @classmethod
    def sum(cls, tallies: Iterable["Tally"]) -> "Tally":
        if not (columns := list(zip(*map(astuple, tallies), strict=True))):
            return cls()
        *counts, firsts, lasts, lower_bounds, billed = columns
        times = min(filter(None, firsts), default=None), max(filter(None, lasts), default=None)
        values: list[Any] = [*map(sum, counts), *times, sum(lower_bounds), sum(billed)]
        return cls(*values)

    @staticmethod
    def by_key(pairs: Iterable[tuple[KeyT, "Tally"]]) -> dict[KeyT, "Tally"]:
        sums: dict[KeyT, Tally] = {}
        for key, tally in pairs:
            sums[key] = sums[key] + tally if key in sums else tally
        return sums

    def __add__(self, other: "Tally") -> "Tally":
        return Tally.sum((self, other))


class CostParts(Struct):
    input: float = 0
    output: float = 0
    cache_read: float = 0
    cache_write: float = 0
    searches: float = 0
    saved: float = 0  # by the cache; not a part of the cost
    unitemised: float = 0


class Exchange(Struct, gc=False):
    """One priced request, with what tells its part in a conversation."""

    at: int
    subagent: bool
    thread: str
    traits: int
    is_selected: bool  # else it is only there to be compared with
    model: str | None
    input: int
    output: int
    cache_read: int
    cache_write_5m: int
    cache_write_1h: int
    reasoning: int
    total: int
    weight: int
    cost: float | None
    # What a token costs more than one that is read from the cache.
    input_surcharge: float | None
    write_5m_surcharge: float | None
    write_1h_surcharge: float | None
    requests: int = 1
    last_prompt: int = 0  # these two as in `Request`
    last_cached: int = 0

    @property
    def cache_write(self) -> int:
        return self.cache_write_5m + self.cache_write_1h

    @property
    def prompt(self) -> int:
        return self.input + self.cache_read + self.cache_write_5m + self.cache_write_1h

    @property
    def context(self) -> int:
        return self.last_prompt or self.prompt

    @property
    def cached(self) -> int:
        return self.last_cached if self.last_prompt else self.cache_read + self.cache_write

    def tally(self) -> Tally:
        tokens = self.input, self.output, self.cache_read, self.cache_write_5m, self.cache_write_1h, self.reasoning
        return Tally(
            *(self.requests, *tokens, self.total, self.total * self.weight),
            cost=self.cost or 0.0,
            unpriced=self.requests if self.cost is None else 0,
            first_at=self.at,
            last_at=self.at,
            lower_bounds=self.requests if self.traits & Trait.LOWER_BOUND else 0,
        )


class Run(Struct, gc=False):
    """What one of an agent's own records adds for a model, with the agent's own price for that."""

    session: str
    model: str  # without its release stamp
    at: int
    since: int
    until: int
    input: int
    output: int
    cache_read: int
    cache_write_5m: int
    cache_write_1h: int
    searches: int
    usd: float  # 0 if the agent had to guess
    is_standard: bool  # no request in it had another speed, tier or region
    is_whole: bool  # it holds all of the session's requests in its time, as it does not after a kill

    @property
    def counts(self) -> tuple[int, ...]:
        """In the order of `Prices`."""
        return self.input, self.output, self.cache_read, self.cache_write_5m, self.cache_write_1h, self.searches
