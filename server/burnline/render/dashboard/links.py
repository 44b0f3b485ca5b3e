"""Links between the views. Each calls one editor command with the parameters of `burnline/page`."""

import json
from datetime import date, timedelta
from urllib.parse import quote

from burnline.domain import periods
from burnline.domain.model import to_instant
from burnline.params import PageParams
from burnline.render.dashboard import filters
from burnline.results import AccountState, Block, CommitRow, ProjectBranchRow, PullRequestRow, Row
from burnline.sources import has_blocks

_COMMAND = "burnline.navigate"
_FILTERS = "folder", "project", "branch", "commit", "provider", "machine", "range", "since", "until"
_WHOLE_PROJECT = dict.fromkeys(("folder", "branch", "pullRequest", "commit"))


def address(row: Row | None) -> str:
    """A pull request's own page."""
    return row.url if isinstance(row, PullRequestRow) and row.url and row.url.startswith("https://") else ""


class Links:
    """Where no editor is there to follow them, every link is empty but a pull request's, which leads to its address."""

    def __init__(
        self, place: PageParams, *, is_live: bool, dates: tuple[date | None, date | None] = (None, None)
    ) -> None:
        """`dates` are the first and last day of the page's range."""
        self._place, self._is_live, self._dates = place, is_live, dates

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
        """Another view, with the same filters."""
        place = self._place
        kept = {name: getattr(place, name) for name in _FILTERS} | {"pullRequest": place.pull_request}
        return self.to(**kept | {"source": filters.source_of(place), "session": filters.session_of(place)} | changes)

    def here(self, **changes: object) -> str:
        """This view, of something else."""
        place = self._place
        kept = {name: getattr(place, name) for name in ("view", "by", "period", "session")} | {"at": place.at or None}
        return self.within(**kept | self._whose(place.source, place.account) | changes)

    def more(self) -> str:
        """This list with more rows, which the reader goes on in."""
        return self.here(limit=max(4 * self._place.limit, 100), fromTop=False)

    def project(self, name: str | None, branch: str | None = None, **part: str) -> str:
        return self.within(**_WHOLE_PROJECT | {"project": name, "branch": branch} | part)

    def here_in(self, project: str | None) -> str:
        return self.here(**_WHOLE_PROJECT, project=project)

    def account(self, account: AccountState) -> str:
        period = self._place.period if has_blocks(account.source) else "week"
        return self.here(**self._whose(account.source, account.account), period=period)

    def all_accounts(self) -> str:
        return self.here(**self._whose(filters.source_of(self._place), None))

    def day(self, day: date) -> str:
        return self.between(day, day)

    def between(self, first: date, last: date) -> str:
        """The overview of some dates, as far as they are in the range: that is what a row or a bar has counted."""
        since, until = self._dates
        return self.within(range="all", since=max(first, since or first), until=min(last, until or last))

    def month(self, first: date) -> str:
        """This view, of another month."""
        return self.here(range="all", since=first, until=periods.last_of_month(first))

    def session(self, session: str) -> str:
        """With all that narrows this page, so that the session can tell which part of it was listed."""
        return self.here(view="session", by=None, session=session)

    def block(self, block: Block) -> str:
        """By its middle, which stays in it when a reading corrects its bounds."""
        middle = (to_instant(block.start) + to_instant(block.end)) // 2
        return self.within(view="block", at=middle, **self._whose(block.source, block.account))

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
                return self.between(monday, monday + timedelta(days=6))
            case "month":
                first = date.fromisoformat(f"{row.key}-01")
                return self.between(first, periods.last_of_month(first))
        return ""

    def _whose(self, source: str | None, account: str | None) -> dict[str, object]:
        is_filter = account is not None and source is not None and source == filters.source_of(self._place)
        return {"source": source, "account": account, "sourceIsFilter": is_filter or None}
