"""What queries return. Each `Result` is public JSON: see docs/protocol.md."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, Literal, Self, get_args

from msgspec import Struct, field
from msgspec.structs import astuple, replace

from burnline.domain.model import DEFAULT_ACCOUNT, FIVE_HOUR_MINUTES
from burnline.domain.sums import Tally
from burnline.domain.unit_prices import Prices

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
    billed_usd: float = 0.0  # the part of the cost that no plan covers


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
        return cls(
            tally.requests,
            tokens,
            usd,
            *counts,
            lower_bound_requests=tally.lower_bounds,
            billed_usd=round(tally.billed, 8),
            **more,
        )

    @classmethod
    def sum(cls, parts: Sequence["Totals"]) -> "Totals":
        tokens = Tokens(*(sum(getattr(part.tokens, name) for part in parts) for name in Tokens.__struct_fields__))
        sums = {
            name: sum(getattr(part, name) for part in parts) for name in Totals.__struct_fields__ if name != "tokens"
        }
        return Totals(tokens=tokens, **sums)

    @property
    def has_usage(self) -> bool:
        """What a running bill holds beyond the logs has tokens, but is no request."""
        return bool(self.requests or self.tokens.total or self.cost_usd)


class Row(Totals):
    key: str | None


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
    pull_request: str | None = None  # then `project` and `branch` tell where it is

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
    is_stopped: bool = False  # in a status: a limit of its account is full, and no extra usage goes on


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


class AccountState(Result):
    source: str
    account: str
    account_label: str
    idle: bool
    only_longer_limits: bool = False  # its plan has no 5-hour limit, so its blocks end in no reset
    machine: str | None = None  # where it is used, if it has no root on this machine

    def owns(self, part: Block | Limit | SpendLimit | Stop) -> bool:
        return (part.source, part.account) == (self.source, self.account)


class Item(Result):
    """A part of the status, for an editor that shows each on its own."""

    id: str  # "limit", "branch", "context", or "warning" and a number for a further limit that runs out
    text: str
    tooltip: str
    severity: Severity = "ok"
    explain: dict[str, str] | None = None  # the parameters of the `explain` for what it shows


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
    live_sessions: list[LiveSession] = []  # those in use: its own, then the latest
    is_session_elsewhere: bool = False  # its checkout has no session, so `session` is another worktree's
    uncommitted: Totals = field(default_factory=lambda: Totals.of(Tally()))
    tracks_commits: bool = False  # its branch has a reflog, without which nothing counts as uncommitted
    pull_request: PullRequest | None = None
    session_machine: str | None = None  # that of `session`, if it is another one


class OtherMachine(Result):
    name: str
    heard_at: datetime | None  # when it last sent anything, by its own clock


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
    accounts: list[AccountState] = []  # last used first, but this machine's that are in use before another's
    show_remaining: bool = False  # the setting, which every view of this status follows
    unpriced_models: list[str] = []  # with unpriced requests in the active blocks or today
    spend_limits: list[SpendLimit] = []
    connectable: list[str] = []  # while no agent is in use, those whose limits could be connected
    awaited: list[str] = []  # the agents that are connected, but have not reported since
    stops: list[Stop] = []
    other_machines: list[OtherMachine] = []  # last heard from first

    @property
    def is_blank(self) -> bool:
        return not (self.has_history or self.blocks or self.limits or self.stops)

    def shown_in(self, folder: Folder | None) -> AccountState | None:
        return (folder and folder.shown) or next(iter(self.accounts), None)

    def is_elsewhere(self, part: Block | Limit | SpendLimit | Stop) -> bool:
        """Tell whether something belongs to another machine's account."""
        return any(each.machine and each.owns(part) for each in self.accounts)

    def for_people(self) -> "Status":
        """Leave out the blocks of accounts with no 5-hour limit, since nothing happens when those end."""
        exempt = [account for account in self.accounts if account.only_longer_limits]
        return replace(self, blocks=[block for block in self.blocks if not any(each.owns(block) for each in exempt)])

    def seen_from(self, folder: Folder | None) -> "Status":
        """What may set the text and colour of a folder's window: its own account first, then other agents in use.

        Of other machines' accounts, only the limits that run low may.
        """
        own, in_use = self.shown_in(folder), [each for each in self.accounts if not each.idle]
        others = [each for each in in_use if not each.machine and not (own and each.source == own.source)]
        is_aside = own and own.idle and any(own.machine or not each.machine for each in in_use)
        accounts = others if is_aside or not own else [own, *others]
        limits = [limit for each in accounts for limit in self.limits if each.owns(limit)]
        further = (each for each in in_use if each.machine and each != own)
        limits += [limit for each in further for limit in self.limits if each.owns(limit) and limit.severity != "ok"]
        blocks = self.for_people().blocks
        return replace(
            self,
            blocks=[block for each in accounts for block in blocks if each.owns(block)] if own else blocks,
            limits=limits if own else self.limits,
            spend_limits=[each for each in self.spend_limits if not own or any(a.owns(each) for a in accounts)],
            stops=[each for each in self.stops if not own or any(a.owns(each) for a in accounts)],
            budgets=[budget for budget in self.budgets if not folder or budget.applies_to(folder)],
        )

    def worst_severity(self) -> Severity:
        yardsticks = (block.yardstick for block in self.blocks if block.yardstick)
        return worst(
            each.severity
            for kind in (self.limits, self.spend_limits, self.stops, self.budgets, [*yardsticks])
            for each in kind
        )


class Refresh(Result):
    ok: bool
    message: str


class Linking(Result):
    ok: bool
    message: str


class Syncing(Result):
    ok: bool
    message: str
    problems: list[str] = []  # the files that do not count yet, each with its reason


class MachineRow(Totals):
    name: str
    is_this: bool
    last_at: datetime | None  # of its last request
    heard_at: datetime | None  # when another machine last sent anything


class Machines(Result):
    machines: list[MachineRow]  # this one first
    forgotten: list[str]
    folder: str | None  # the shared one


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


class CostCheck(Result):
    """For one model, the cost of the runs that the agent has recorded its own figure for."""

    model: str
    runs: int
    cost_usd: float | None
    agents_usd: float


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
    cost_checks: list[CostCheck] = []
    machine: str = ""
    sync_folder: str | None = None
    other_machines: list[OtherMachine] = []
