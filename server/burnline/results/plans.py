"""What a plan covered, and how full its windows got."""

from datetime import date, datetime

from burnline.results.totals import Result, Row


class PlanWindow(Result):
    window_minutes: int
    resets_at: datetime
    peak_percent: float
    full_at: datetime | None
    cost_usd: float
    whole_usd: float | None  # an estimate of what the whole window would hold
    has_reset: bool = True  # also before `resets_at`, if the provider began the next one early
    waited_minutes: int = 0  # from when it was full, or extra usage ended, until it had room
    billed_usd: float = 0.0  # the part of the cost that was extra usage
    unpriced_requests: int = 0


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
    since: date | None = None
    until: date | None = None
    first_at: datetime | None = None  # its first request ever, before which the logs tell nothing
    waited_minutes: int = 0  # the time in which two limits were full counts once
    unseen_percent: float = 0.0  # of its requests, those in no window that a reading tells of


class Plans(Result):
    accounts: list[Plan]  # costliest first
    unmatched_fees: list[str] = []  # the keys of `planFees` that name no account
    unmatched_account: str | None = None  # the one that was asked for, if there is no such
    known_accounts: list[str] = []  # as `claude/work`
