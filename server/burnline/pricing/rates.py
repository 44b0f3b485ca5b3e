"""The times and context sizes for which prices hold."""

from msgspec import Struct

from burnline.domain.model import DAY, END_OF_TIME
from burnline.domain.unit_prices import Prices

ANY_SIZE = 2**62
# Sets of UTC weekdays, with Monday as the lowest bit.
WORKDAYS, WEEKEND, EVERY_DAY = 0b0011111, 0b1100000, 0b1111111
FIRST_WEEKDAY = 3  # the epoch began on a Thursday


class Rate(Struct, frozen=True):
    """A tariff's rates tile the dates, the UTC weekdays and times of day, and the context sizes, without overlap."""

    prices: Prices | None = None
    since: int = 0
    until: int = END_OF_TIME + DAY
    day_from: int = 0
    day_to: int = DAY
    above: int = 0
    up_to: int = ANY_SIZE
    listed_by: str | None = None  # the provider whose price list this is
    context_window: int | None = None  # the model's, as listed
    weekdays: int = EVERY_DAY  # only a rate for a part of the day may have fewer

    def holds_at(self, at: int) -> bool:
        is_its_day = bool(self.weekdays >> (at // DAY + FIRST_WEEKDAY) % 7 & 1)
        return is_its_day and self.since <= at < self.until and self.day_from <= at % DAY < self.day_to
