"""Whether the limits and budgets that apply leave room for a job."""

from datetime import datetime

from msgspec import Struct

from burnline.results import AccountState, Budget, Limit, SpendLimit, Stop

Bound = Limit | SpendLimit | Budget


def left(bound: Bound) -> float:
    """Give the percentage that is left, which is below 0 for an overspent budget."""
    estimate = bound.estimated_percent if isinstance(bound, Limit) else None
    return round(100 - (estimate or bound.used_percent), 6)


class Room(Struct, frozen=True):
    need: float
    account: AccountState | None
    has_had_reading: bool
    reported: list[Bound]
    renewed: list[Bound]  # those that have reset since their last reading
    stop: Stop | None

    @property
    def tightest(self) -> Bound | None:
        return min([*self.reported, *self.renewed], key=left, default=None)

    @property
    def lacking(self) -> list[Bound]:
        return [bound for bound in (*self.reported, *self.renewed) if left(bound) < self.need]

    @property
    def is_enough(self) -> bool | None:
        """Tell whether there is room. None means that nothing is known."""
        if self.stop or self.lacking:
            return False
        return True if self.has_had_reading or self.tightest else None

    @property
    def retry_at(self) -> datetime | None:
        """Give the time by which all that lacks room has reset, if it ever does."""
        resets = [bound.resets_at for bound in self.lacking]
        return None if self.stop or None in resets else max(filter(None, resets), default=None)
