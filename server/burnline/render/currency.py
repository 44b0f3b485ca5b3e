"""The currency that amounts are written in.

Each thread has its own: that of the service which it last made, configured or asked. So an answer that is worded
after its query is in the right one, and no wording function needs to be handed the settings.
"""

import math
from contextvars import ContextVar

from burnline.settings import Currency

_DOLLARS = Currency("$", 1)
_WHOLE_UNITS_FROM = 100  # at this rate, one unit is worth no more than a cent
_chosen: ContextVar[Currency | None] = ContextVar("currency", default=None)


def use(currency: Currency | None) -> None:
    _chosen.set(currency)


def chosen() -> Currency | None:
    """Give the user's own currency, if one is set."""
    return _chosen.get()


def local(usd: float) -> float:
    return usd * (chosen() or _DOLLARS).per_usd


def symbol() -> str:
    return (chosen() or _DOLLARS).symbol


def decimals() -> int:
    """Count the places that tell about a cent: none for the yen, two for the euro, more for a far dearer unit."""
    rate = local(1)
    return 0 if rate >= _WHOLE_UNITS_FROM else max(2, 1 - math.floor(math.log10(rate)))


def least() -> float:
    """Give the smallest local amount that can be written."""
    return 10.0 ** -decimals()


def written(amount: float, places: int | None = None) -> str:
    """Write an amount that is local already."""
    return f"{symbol()}{amount:,.{decimals() if places is None else places}f}"
