"""What queries return. Each `Result` is public JSON: see docs/protocol.md."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal, Self, get_args

from msgspec import Struct, field
from msgspec.structs import astuple

from burnline.model import FIVE_HOUR_MINUTES, Prices

Severity = Literal["ok", "warning", "critical"]
Basis = Literal["estimated", "reported", "manual"]


def worst(severities: Iterable[Severity]) -> Severity:
    return max(severities, key=get_args(Severity).index, default="ok")


class Tally(Struct, frozen=True, gc=False):
    """Sums over some events, with the times of the first and last request."""

    requests: int = 0
    input: int = 0
    output: int = 0
    cache_read: int = 0
    cache_write_5m: int = 0
    cache_write_1h: int = 0
    reasoning: int = 0
    total: int = 0
    weighted: int = 0
    cost: float = 0.0
    unpriced: int = 0
    tool_calls: int = 0
    interrupted: int = 0
    first_at: int | None = None
    last_at: int | None = None

    @classmethod
    def sum(cls, tallies: Iterable["Tally"]) -> "Tally":
        if not (columns := list(zip(*map(astuple, tallies), strict=True))):
            return cls()
        *counts, firsts, lasts = columns
        times = min(filter(None, firsts), default=None), max(filter(None, lasts), default=None)
        values: list[Any] = [*map(sum, counts), *times]
        return cls(*values)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally.sum((self, other))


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


class Totals(Result):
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
        return cls(tally.requests, tokens, usd, tally.unpriced, tally.tool_calls, tally.interrupted, **more)


class Row(Totals):
    key: str | None


class SessionRow(Row):
    title: str | None
    last_at: datetime | None


class Report(Result):
    rows: list[Row]
    totals: Totals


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

    @property
    def bounds_the_block(self) -> bool:
        return self.window_minutes == FIVE_HOUR_MINUTES and self.model is None


class Budget(Result):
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


class Blocks(Result):
    blocks: list[Block]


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


class SessionChoice(Result):
    id: str
    label: str
    detail: str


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

    @property
    def is_blank(self) -> bool:
        return not (self.has_history or self.blocks or self.limits)

    def worst_severity(self) -> Severity:
        yardsticks = [block.yardstick.severity for block in self.blocks if block.yardstick]
        return worst([*(each.severity for each in self.limits), *(each.severity for each in self.budgets), *yardsticks])


class Refresh(Result):
    ok: bool
    message: str


class ModelPrice(Result):
    model: str
    options: list[str]
    above_tokens: int
    own: bool
    prices: Prices | None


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


class CostParts(Struct):
    input: float = 0
    output: float = 0
    cache_read: float = 0
    cache_write: float = 0
    searches: float = 0
    saved: float = 0  # by the cache; not a part of the cost
    unitemised: float = 0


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
