"""What a plan covered, and how full its windows got."""

from datetime import datetime

from burnline.results.totals import Result, Row


class PlanWindow(Result):
    window_minutes: int
    resets_at: datetime
    peak_percent: float
    full_at: datetime | None
    cost_usd: float
    whole_usd: float | None  # an estimate of what the whole window would hold


class SmallerPlan(Result):
    """How many of the windows that have reset would have been full, with a share of this limit."""

    percent: int
    window_minutes: int
    full: int
    of: int


class Plan(Result):
    source: str
    account: str
    fee_usd: float | None
    months: list[Row]
    windows: list[PlanWindow]  # oldest first
    smaller: list[SmallerPlan]
    account_label: str = ""


class Plans(Result):
    accounts: list[Plan]
