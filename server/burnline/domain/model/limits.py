"""Accounts, and what providers report of their limits."""

from enum import StrEnum

from msgspec import Struct

from burnline.domain.model.ids import identity
from burnline.domain.model.machines import THIS_MACHINE, id_on, split_root
from burnline.domain.model.times import MINUTE

FIVE_HOUR_MINUTES = 300
WEEK_MINUTES = 7 * 24 * 60
UNNAMED_WINDOW = 0  # the length of the window in a refusal that does not say which limit is hit
DEFAULT_ACCOUNT = "default"


class StopCause(StrEnum):
    """What stops an account, if none of its windows does. A refusal's `Reading` has it in place of a model."""

    CREDITS = "credits"
    SPEND_CAP = "spendCap"


class LimitReport(Struct, frozen=True, array_like=True):
    """Whether a session found one of its account's limits full at one time. Extra usage follows from these."""

    session: str
    window_minutes: int
    at: int
    resets_at: int
    is_full: bool
    credits: float | None = None  # the balance, where that pays for going on


class Overrun(Struct, array_like=True):
    """The first and the last time at which a session reported a limit as full."""

    session: str
    window_minutes: int
    resets_at: int
    first_at: int
    last_at: int

    @property
    def reports(self) -> list[LimitReport]:
        times = self.first_at, self.last_at
        return [LimitReport(self.session, self.window_minutes, at, self.resets_at, True) for at in times]


class SpendReading(Struct, array_like=True):
    """A gateway's figure for its limit on spending, whose window is not known."""

    source: str
    root: str
    used_percent: float
    resets_at: int | None
    observed_at: int


class Reading(Struct, frozen=True, array_like=True):
    """The provider's own figure for one limit. A `reporter` is a session that passed it on, perhaps long after."""

    source: str
    root: str
    model: str | None
    window_minutes: int
    used_percent: float
    resets_at: int
    observed_at: int
    reporter: str = ""
    revision: int = 1  # of the parser that made it

    @property
    def key(self) -> int:
        """Repeats of one figure for one window share it."""
        machine, root = split_root(self.root)
        window = self.source, root, self.model, self.window_minutes, self.resets_at // MINUTE
        return id_on(machine, identity(*window, float(self.used_percent), self.reporter))

    @property
    def plain_key(self) -> int:
        """The key that it has on its own machine, by which a retraction names it."""
        return id_on(split_root(self.root)[0], self.key)


class Figure(Struct, frozen=True, gc=False):
    """One level of one window, with the first and the last time at which a reading gave it."""

    window_minutes: int
    model: str | None
    resets_at: int
    used_percent: float
    first_at: int
    last_at: int


class Account(Struct, frozen=True):
    """One subscription to an agent, and the roots whose logs it pays for."""

    source: str
    name: str = DEFAULT_ACCOUNT
    roots: tuple[str, ...] | None = None  # None if it is the agent's only one, and so has them all
    has_readings: bool = False  # then it is a plan, which metered requests do not use up
    machine: str = THIS_MACHINE  # another one, if it has no root on this one

    @property
    def label(self) -> str:
        """Its name, where that is needed. Another machine's account always has that machine in it."""
        if self.machine and self.name == DEFAULT_ACCOUNT:
            return f"@{self.machine}"
        return "" if self.roots is None and not self.machine else self.name
