"""Limits, budgets and blocks."""

from datetime import datetime
from typing import Literal, Protocol

from burnline.domain.model import DEFAULT_ACCOUNT, FIVE_HOUR_MINUTES
from burnline.results.totals import Bounded, Result, Row, Severity, Totals

Basis = Literal["estimated", "reported", "manual"]


class BurnRate(Result):
    tokens_per_minute: int
    usd_per_hour: float


class Forecast(Result):
    """The block at its end, at the current burn rate."""

    cost_usd: float
    tokens: int
    used_percent: float | None = None  # of the 5-hour limit, at most 100
    cost_when_full_usd: float | None = None


class Yardstick(Result):
    kind: Literal["blockLimit", "percentile90"]
    usd: float
    used_percent: float
    reached_at: datetime | None
    severity: Severity

    @property
    def is_own(self) -> bool:
        return self.kind == "blockLimit"


class Lead(Result):
    """The window of the limit that leads an account with no 5-hour limit."""

    totals: Totals
    points_per_day: float | None  # what is left, spread until the reset; None on the last day
    percent_at_reset: float | None  # at the window's average pace, and at most 100


class Limit(Result):
    source: str
    model: str | None
    window_minutes: int
    used_percent: float
    resets_at: datetime
    observed_at: datetime
    estimated_percent: float | None
    hits_at: datetime | None
    severity: Severity
    reported_severity: Severity
    root: str
    account: str = DEFAULT_ACCOUNT
    account_label: str = ""  # empty for an agent's only account
    idle: bool = False
    percent_per_usd: float | None = None
    extra: Totals | None = None  # what is billed in this window, since it became full
    lead: Lead | None = None  # where it takes the place of a 5-hour limit

    @property
    def bounds_the_block(self) -> bool:
        return self.window_minutes == FIVE_HOUR_MINUTES and self.model is None

    @property
    def explain(self) -> dict[str, str]:
        """The parameters of the `explain` for its window."""
        period = "block" if self.window_minutes <= FIVE_HOUR_MINUTES else "week"
        return {"period": period, "source": self.source, "account": self.account}


class SpendLimit(Result):
    """A gateway's limit on spending."""

    source: str
    account: str
    account_label: str
    used_percent: float
    resets_at: datetime | None
    observed_at: datetime
    severity: Severity


class Stop(Result):
    """What has stopped an account since its last request, where no reset will end that."""

    source: str
    account: str
    account_label: str
    cause: str  # a `StopCause`
    observed_at: datetime
    severity: Severity


class _Place(Protocol):
    project: str
    branch: str | None


class Budget(Bounded):
    project: str | None
    branch: str | None
    period: str
    usd: float
    spent_usd: float
    used_percent: float
    unpriced_requests: int
    resets_at: datetime | None
    last_spent_at: datetime | None
    severity: Severity
    pull_request: str | None = None  # then `project` and `branch` tell where it is

    @property
    def is_local(self) -> bool:
        return self.project is not None or self.branch is not None

    def applies_to(self, folder: _Place) -> bool:
        return self.project in (None, folder.project) and self.branch in (None, folder.branch)


class Block(Totals):
    source: str
    start: datetime
    end: datetime
    active: bool
    gap: bool
    basis: Basis
    models: list[Row]
    burn_rate: BurnRate | None = None
    forecast: Forecast | None = None
    yardstick: Yardstick | None = None
    account: str = DEFAULT_ACCOUNT
    account_label: str = ""
    is_stopped: bool = False  # in a status: a limit of its account is full, and no extra usage goes on


class Blocks(Result):
    blocks: list[Block]
    blocks_left_out: int = 0
