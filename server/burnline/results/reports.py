"""Reports, summaries, prices and exported events."""

from datetime import datetime
from typing import Literal

from msgspec import field

from burnline.domain.unit_prices import Prices
from burnline.results.totals import Result, Row, Totals


class SessionRow(Row):
    title: str | None
    last_at: datetime | None
    first_at: datetime | None = None
    source: str | None = None
    project: str | None = None  # with `branch`, where most of its requests were made
    branch: str | None = None
    machine: str | None = None  # likewise, if that is another one


class ProjectRow(Row):
    origin: str | None


class ProjectBranchRow(Row):
    project: str | None
    branch: str | None


class CommitRow(ProjectBranchRow):
    subject: str | None
    at: datetime | None


class PullRequestRow(ProjectBranchRow):
    url: str | None
    last_at: datetime | None


class PullRequest(Result):
    key: str
    url: str | None
    totals: Totals


class Report(Result):
    rows: list[Row]
    totals: Totals
    rows_left_out: int = 0


class PullRequestReport(Report):
    unbound: list[str] = []  # the keys of those that a log shows created, but that are bound to no branch


class Summary(Result):
    """Of a commit, else of a pull request, else of a branch."""

    branch: str | None
    pull_request: PullRequest | None
    commit: str | None
    totals: Totals
    taken_along: Totals  # the part that was done on the default branch
    uncommitted: Totals
    commits: list[CommitRow]  # oldest first, then what is in no commit
    sources: list[Row]
    models: list[Row]
    sessions: list[Row]  # the costliest
    session_count: int
    markdown: str = ""


class MachineRow(Totals):
    name: str
    is_this: bool
    last_at: datetime | None  # of its last request
    heard_at: datetime | None  # when another machine last sent anything


class Machines(Result):
    machines: list[MachineRow]  # this one first
    forgotten: list[str]
    folder: str | None  # the shared one


class ModelPrice(Result):
    model: str
    options: list[str]
    above_tokens: int
    own: bool
    prices: Prices | None
    listed_by: str | None = None


class PriceList(Result):
    models: list[ModelPrice]


class Event(Result):
    time: datetime
    kind: Literal["request", "toolCall", "interruption", "rest"]
    subagent: bool
    source: str
    root: str
    session: str
    project: str | None
    branch: str | None
    provider: str | None
    model: str | None
    tool: str | None
    input: int
    output: int
    cache_read: int
    cache_write_5m: int = field(name="cacheWrite5m")
    cache_write_1h: int = field(name="cacheWrite1h")
    reasoning: int
    total: int
    searches: int
    cost_usd: float | None
    cost_basis: Literal["logged", "estimated", "unpriced"] | None
    directory: str | None = None
    lower_bound: bool = False
    billing: str | None = None
    side_call: str | None = None
    commit: str | None = None
    pull_request: str | None = None
    id: str = ""
    machine: str = ""
    origin: str | None = None
