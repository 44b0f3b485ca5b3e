"""What queries return. Each `Result` is public JSON: see docs/protocol.md."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal, Self, get_args

from msgspec import Struct, field
from msgspec.structs import astuple, replace

from burnline.model import DEFAULT_ACCOUNT, FIVE_HOUR_MINUTES, Prices
from burnline.sums import Tally

Severity = Literal["ok", "warning", "critical"]
MissCause = Literal["idle", "model", "changed", "unknown"]
Basis = Literal["estimated", "reported", "manual"]


def worst(severities: Iterable[Severity]) -> Severity:
    return max(severities, key=get_args(Severity).index, default="ok")


class Result(Struct, rename="camel"):
    pass


class Tokens(Result):
    input: int
    output: int
    cache_read: int
    cache_write_5m: int = field(name="cacheWrite5m")
    cache_write_1h: int = field(name="cacheWrite1h")
    reasoning: int
    total: int
    weighted: int


class _Bounded(Result, kw_only=True):
    """Apart, so that the positions of released fields stay."""

    lower_bound_requests: int = 0


class Totals(_Bounded):
    requests: int
    tokens: Tokens
    cost_usd: float
    unpriced_requests: int
    tool_calls: int
    interrupted: int

    @classmethod
    def of(cls, tally: Tally, **more: Any) -> Self:
        tokens = Tokens(*astuple(tally)[1:9])
        usd = round(tally.cost, 8)
        counts = tally.unpriced, tally.tool_calls, tally.interrupted
        return cls(tally.requests, tokens, usd, *counts, lower_bound_requests=tally.lower_bounds, **more)


class Row(Totals):
    key: str | None


class SessionRow(Row):
    title: str | None
    last_at: datetime | None
    first_at: datetime | None = None
    source: str | None = None
    project: str | None = None  # with `branch`, where most of its requests were made
    branch: str | None = None


class ProjectBranchRow(Row):
    project: str | None
    branch: str | None


class Report(Result):
    rows: list[Row]
    totals: Totals
    rows_left_out: int = 0


class BurnRate(Result):
    tokens_per_minute: int
    usd_per_hour: float


class Forecast(Result):
    """The block at its end, at the current burn rate."""

    cost_usd: float
    tokens: int


class Yardstick(Result):
    kind: Literal["blockLimit", "percentile90"]
    usd: float
    used_percent: float
    reached_at: datetime | None
    severity: Severity

    @property
    def is_own(self) -> bool:
        return self.kind == "blockLimit"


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

    @property
    def bounds_the_block(self) -> bool:
        return self.window_minutes == FIVE_HOUR_MINUTES and self.model is None


class Budget(_Bounded):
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

    @property
    def is_local(self) -> bool:
        return self.project is not None or self.branch is not None

    def applies_to(self, folder: "Folder") -> bool:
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


class Blocks(Result):
    blocks: list[Block]
    blocks_left_out: int = 0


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


class SessionChoice(Result):
    id: str
    label: str
    detail: str


class AccountState(Result):
    source: str
    account: str
    account_label: str
    idle: bool

    def owns(self, part: Block | Limit) -> bool:
        return (part.source, part.account) == (self.source, self.account)


class Item(Result):
    """A part of the status, for an editor that shows each on its own."""

    id: Literal["limit", "branch", "context"]
    text: str
    tooltip: str
    severity: Severity = "ok"


class Folder(Result):
    uri: str
    project: str
    branch: str | None
    claude_project_dir: str | None
    today: Totals
    project_totals: Totals
    branch_totals: Totals
    block_totals: Totals
    session: SessionTotals | None
    text: str = ""
    tooltip: str = ""
    severity: Severity = "ok"
    items: list[Item] = []
    shown: AccountState | None = None  # whose limits and block its window shows
    context: Context | None = None  # of its latest session
    live_sessions: list[LiveSession] = []  # those in use, the latest first


class Status(Result, kw_only=True):
    state: Literal["indexing", "ready"]
    text: str = ""
    tooltip: str = ""
    severity: Severity = "ok"
    blocks: list[Block]
    limits: list[Limit]
    budgets: list[Budget]
    today: Totals
    folders: list[Folder]
    recent_days: list[Row]
    has_history: bool
    warnings: list[str]
    items: list[Item] = []
    setup: list[str] = []  # the agents in use whose limits are not connected
    accounts: list[AccountState] = []  # last used first
    show_remaining: bool = False  # the setting, which every view of this status follows

    @property
    def is_blank(self) -> bool:
        return not (self.has_history or self.blocks or self.limits)

    def shown_in(self, folder: Folder | None) -> AccountState | None:
        return (folder and folder.shown) or next(iter(self.accounts), None)

    def seen_from(self, folder: Folder | None) -> "Status":
        """What may set the text and colour of a folder's window: its own account first, then other agents in use."""
        own = self.shown_in(folder)
        others = [each for each in self.accounts if not each.idle and not (own and each.source == own.source)]
        is_aside = own and own.idle and any(not each.idle for each in self.accounts)
        accounts = others if is_aside or not own else [own, *others]
        return replace(
            self,
            blocks=[block for each in accounts for block in self.blocks if each.owns(block)] if own else self.blocks,
            limits=[limit for each in accounts for limit in self.limits if each.owns(limit)] if own else self.limits,
            budgets=[budget for budget in self.budgets if not folder or budget.applies_to(folder)],
        )

    def worst_severity(self) -> Severity:
        yardsticks = [block.yardstick.severity for block in self.blocks if block.yardstick]
        return worst([*(each.severity for each in self.limits), *(each.severity for each in self.budgets), *yardsticks])


class Refresh(Result):
    ok: bool
    message: str


class Installation(Result):
    ok: bool
    message: str
    files: list[str]  # the settings files that are changed, or would be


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
    kind: Literal["request", "toolCall", "interruption"]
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


class RootFinding(Result):
    source: str
    path: str
    exists: bool
    files: int
    bytes: int


class FileProblem(Result):
    file: str
    reason: str
    line: int | None = None


class FolderFinding(Result):
    path: str
    project: str
    worktrees: list[str]
    branch: str | None
    claude_project_dir: str | None
    covered_projects: list[str]
    git_dir: str | None = None
    reflog_since: datetime | None = None


class Diagnosis(Result):
    version: str
    config_file: str
    ledger_file: str
    timezone: str
    requests: int
    roots: list[RootFinding]
    folders: list[FolderFinding]
    unpriced_models: list[str]
    problems: list[FileProblem]
    unplaced_directories: list[str] = []
    setup: list[str] = []  # what to do so that limits are reported; no problem as such
