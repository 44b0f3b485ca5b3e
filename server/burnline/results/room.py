"""Whether there is room, and which sessions are using it."""

from datetime import datetime

from burnline.results.sessions import Context, SessionTotals
from burnline.results.totals import Result, Severity, Totals


class Check(Result):
    ok: bool | None  # None if nothing is known
    message: str
    retry_at: datetime | None = None  # when all that lacks room has reset, if it ever does


class TopRow(SessionTotals):
    """A session in use. Its totals are those of the whole session."""

    source: str
    project: str | None  # with `branch`, where its main thread was last
    branch: str | None
    machine: str | None  # if it is another one
    is_subagent: bool  # of an agent that gives those sessions of their own
    last_at: datetime
    recent: Totals  # of the last 10 minutes
    usd_per_hour: float
    points_per_hour: float | None
    window_minutes: int | None  # of the limit whose points those are
    context: Context | None
    severity: Severity  # of its context
    label: str = ""
    description: str = ""
    tooltip: str = ""


class Top(Result):
    sessions: list[TopRow]
    summary: str = ""
