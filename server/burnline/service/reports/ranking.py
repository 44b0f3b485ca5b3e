"""The orders in which reports list their rows."""

from collections.abc import Mapping
from typing import Any

from burnline.domain.sums import Tally


def rank(key: str | None, cost: float, tokens: int) -> tuple[float, int, str]:
    """Give a row's place: by cost, then by tokens, then by name."""
    return -cost, -tokens, key or ""


def costliest_first(tallies: Mapping[Any, Tally]) -> list[tuple[str, Tally]]:
    return sorted(tallies.items(), key=lambda item: rank(item[0], item[1].cost, item[1].total))


def latest_first(tallies: Mapping[Any, Tally]) -> list[tuple[str, Tally]]:
    return sorted(tallies.items(), key=lambda item: (-(item[1].last_at or 0), item[0]))
