"""The times and context sizes for which prices hold."""

from msgspec import Struct

from burnline.model import DAY, END_OF_TIME, Prices

ANY_SIZE = 2**62


class Rate(Struct, frozen=True):
    """A tariff's rates tile the dates, the UTC times of day and the context sizes, without overlap."""

    prices: Prices | None = None
    since: int = 0
    until: int = END_OF_TIME + DAY
    day_from: int = 0
    day_to: int = DAY
    above: int = 0
    up_to: int = ANY_SIZE
    listed_by: str | None = None  # the provider whose price list this is
    context_window: int | None = None  # the model's, as listed

    def holds_at(self, at: int) -> bool:
        return self.since <= at < self.until and self.day_from <= at % DAY < self.day_to
