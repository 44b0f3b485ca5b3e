"""The status, and which of its parts a window shows."""

from datetime import datetime
from typing import Literal

from msgspec import field
from msgspec.structs import replace

from burnline.domain.sums import Tally
from burnline.results.limits import Block, Budget, Limit, SpendLimit, Stop
from burnline.results.reports import PullRequest
from burnline.results.sessions import Context, LiveSession, SessionTotals
from burnline.results.totals import Result, Row, Severity, Totals, worst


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

    id: str  # "limit", "budget", "branch", "context", or "warning" and a number for a further limit that runs out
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
