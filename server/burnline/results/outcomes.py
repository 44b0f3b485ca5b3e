"""What an action did, and what the doctor found."""

from datetime import datetime

from burnline.results.status import OtherMachine
from burnline.results.totals import Result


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


class Installation(Result):
    ok: bool
    message: str
    files: list[str]  # the settings files that are changed, or would be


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
