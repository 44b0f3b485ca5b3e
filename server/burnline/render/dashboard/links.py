"""Links between the views. Each calls one editor command with the parameters of `burnline/page`."""

import json
from datetime import date, timedelta
from urllib.parse import quote

from burnline.domain import periods
from burnline.domain.model import to_instant
from burnline.params import PageParams
from burnline.results import AccountState, Block, CommitRow, ProjectBranchRow, PullRequestRow, Row
from burnline.sources import has_blocks

_COMMAND = "burnline.navigate"
_SCOPE = (
    "timezone",
    "folder",
    "project",
    "branch",
    "commit",
    "source",
    "provider",
    "machine",
    "range",
    "since",
    "until",
)
_WHOLE_PROJECT = dict.fromkeys(("folder", "branch", "pullRequest", "commit"))


def address(row: Row | None) -> str:
    """A pull request's own page."""
    return row.url if isinstance(row, PullRequestRow) and row.url and row.url.startswith("https://") else ""


class Links:
    """Where no editor is there to follow them, every link is empty but a pull request's, which leads to its address."""

    def __init__(self, place: PageParams, *, is_live: bool) -> None:
        self._place, self._is_live = place, is_live

    def back(self) -> str:
        return f"command:{_COMMAND}" if self._is_live and self._place.can_go_back else ""

    def to(self, **place: object) -> str:
        if not self._is_live:
            return ""
        given = {
            name: value for name, value in {"timezone": self._place.timezone, **place}.items() if value is not None
        }
        # VS Code decodes a link twice, so no percent sign may be left after the first time.
        return f"command:{_COMMAND}?" + quote(json.dumps([given], default=str).replace("%", "\\u0025"), safe="")

    def within(self, **changes: object) -> str:
        """Another view of the same project, branch and range."""
        if self._place.view in ("block", "session"):
            return self.to(**changes)
        scope = {name: getattr(self._place, name) for name in _SCOPE} | {"pullRequest": self._place.pull_request}
        if self._place.account is not None:  # then the agent is half of an account's name, and no filter
            scope["source"] = None
        return self.to(**scope | changes)

    def here(self, **changes: object) -> str:
        """This view, of something else."""
        kept = {name: getattr(self._place, name) for name in ("view", "by", "period", "source", "account", "session")}
        return self.within(**kept | changes)

    def project(self, name: str | None, branch: str | None = None, **part: str) -> str:
        return self.within(**_WHOLE_PROJECT | {"project": name, "branch": branch} | part)

    def here_in(self, project: str | None) -> str:
        return self.here(**_WHOLE_PROJECT, project=project)

    def account(self, account: AccountState) -> str:
        period = self._place.period if has_blocks(account.source) else "week"
        return self.here(source=account.source, account=account.account, period=period)

    def day(self, day: date) -> str:
        return self.within(since=day, until=day)

    def session(self, session: str) -> str:
        return self.to(view="session", session=session)

    def block(self, block: Block) -> str:
        """By its middle, which stays in it when a reading corrects its bounds."""
        middle = (to_instant(block.start) + to_instant(block.end)) // 2
        return self.to(view="block", source=block.source, account=block.account, at=middle)

    def row(self, by: str, row: Row) -> str:
        if row.key is None:
            return ""
        if isinstance(row, CommitRow):
            return self.project(row.project, commit=row.key)
        if isinstance(row, PullRequestRow):
            return self.project(None, pullRequest=row.key) or address(row)  # other clones can have a part in it
        if isinstance(row, ProjectBranchRow):
            return self.project(row.project, row.branch) if row.project and row.branch else ""
        match by:
            case "project":
                return self.project(row.key)
            case "session":
                return self.session(row.key)
            case "source":
                return self.within(source=row.key)
            case "machine":
                return self.within(machine=row.key)
            case "day":
                return self.day(date.fromisoformat(row.key))
            case "week":
                monday = date.fromisoformat(row.key)
                return self.within(since=monday, until=monday + timedelta(days=6))
            case "month":
                first = date.fromisoformat(f"{row.key}-01")
                following = periods.first_day("month", first + timedelta(days=31))
                return self.within(since=first, until=following - timedelta(days=1))
        return ""
