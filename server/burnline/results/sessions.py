"""Sessions, their context, and what used up a window."""

from datetime import datetime
from typing import Literal

from msgspec import field

from burnline.results.totals import Result, Row, Severity, Totals

MissCause = Literal["idle", "model", "changed", "unknown"]


class Context(Result):
    """A session's main thread now. What is not known is null."""

    session: str
    tokens: int | None = None
    window: int | None = None
    compacted: bool = False
    cache_expires_at: datetime | None = None
    cold_resume_usd: float | None = None
    warm_resume_usd: float | None = None
    last_at: datetime | None = None  # of its newest request


class LiveSession(Result):
    title: str | None
    context: Context
    severity: Severity


class TurnRow(Totals):
    session: str
    at: datetime


class CacheMisses(Result):
    cause: MissCause
    count: int
    extra_usd: float
    unpriced: int = 0  # how many of them have no known cost


class NotKnown(Result):
    """For how many requests the logs, or an old ledger, cannot tell."""

    turns: int = 0
    cache_misses: int = 0


class Explanation(Result, kw_only=True):
    summary: list[str] = []
    period: Literal["block", "week"] | None
    since: datetime | None
    until: datetime | None
    owner: str | None  # the agent and account, where the period is theirs
    totals: Totals
    long_context: Totals
    sessions: list[Row]
    skills: list[Row]
    subagents: list[Row]
    all_subagents: Totals
    turns: list[TurnRow]
    turn_count: int
    cache_misses: list[CacheMisses]
    not_known: NotKnown
    side_calls: list[Row] = []


class SessionTotals(Totals):
    id: str
    title: str | None


class Session(SessionTotals):
    source: str
    project: str | None
    branches: list[str]
    first_at: datetime | None
    last_at: datetime | None
    cache_hit_rate: float | None
    subagents: Totals
    models: list[Row]
    tools: list[Row]
    markdown: str = ""
    context: Context | None = None
    cache_misses: list[CacheMisses] = []
    turns: list[TurnRow] = []
    not_known: NotKnown = field(default_factory=NotKnown)
    side_calls: list[Row] = []
    machine: str | None = None  # where most of its requests were made, if that is another one


class SessionChoice(Result):
    id: str
    label: str
    detail: str
