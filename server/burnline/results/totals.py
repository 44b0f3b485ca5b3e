"""Sums of usage, on which the other results build."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, Self, get_args

from msgspec import Struct, field
from msgspec.structs import astuple

from burnline.domain.sums import Tally

Severity = Literal["ok", "warning", "critical"]


def worst(severities: Iterable[Severity]) -> Severity:
    return max(severities, key=get_args(Severity).index, default="ok")


class Result(Struct, rename="camel"):
    pass


class Tokens(Result):
    input: int
    output: int
    cache_read: int
    cache_write_5m: int = field(name="cacheWrite5m")
    cache_write_1h: int = field(name="cacheWrite1h")
    reasoning: int
    total: int
    weighted: int


class Bounded(Result, kw_only=True):
    """Apart, so that the positions of released fields stay."""

    lower_bound_requests: int = 0
    billed_usd: float = 0.0  # the part of the cost that no plan covers


class Totals(Bounded):
    requests: int
    tokens: Tokens
    cost_usd: float
    unpriced_requests: int
    tool_calls: int
    interrupted: int

    @classmethod
    def of(cls, tally: Tally, **more: Any) -> Self:
        tokens = Tokens(*astuple(tally)[1:9])
        usd = round(tally.cost, 8)
        counts = tally.unpriced, tally.tool_calls, tally.interrupted
        return cls(
            tally.requests,
            tokens,
            usd,
            *counts,
            lower_bound_requests=tally.lower_bounds,
            billed_usd=round(tally.billed, 8),
            **more,
        )

    @classmethod
    def sum(cls, parts: Sequence["Totals"]) -> "Totals":
        tokens = Tokens(*(sum(getattr(part.tokens, name) for part in parts) for name in Tokens.__struct_fields__))
        sums = {
            name: sum(getattr(part, name) for part in parts) for name in Totals.__struct_fields__ if name != "tokens"
        }
        return Totals(tokens=tokens, **sums)

    @property
    def has_usage(self) -> bool:
        """What a running bill holds beyond the logs has tokens, but is no request."""
        return bool(self.requests or self.tokens.total or self.cost_usd)


class Row(Totals):
    key: str | None
