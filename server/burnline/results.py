"""What queries return. Every struct but `Tally` is public JSON: see docs/protocol.md."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal, Self

from msgspec import Struct, field
from msgspec.structs import astuple

Severity = Literal["ok", "warning", "critical"]
Basis = Literal["estimated", "reported", "manual"]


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


class Block(Totals):
    source: str
    start: datetime
    end: datetime
    active: bool
    gap: bool
    basis: Basis
    models: list[Row]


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
    limits: list[object] = []
    budgets: list[object] = []
    today: Totals
    folders: list[Folder]
    has_history: bool
    warnings: list[str]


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
