"""Links between the views. Each calls one editor command with the parameters of `burnline/page`."""

import json
from datetime import date, timedelta
from urllib.parse import quote

from burnline import periods
from burnline.model import to_instant
from burnline.params import PageParams
from burnline.results import Block, ProjectBranchRow, Row

_COMMAND = "burnline.navigate"
_SCOPE = ("timezone", "folder", "project", "branch", "source", "provider", "range", "since", "until")


class Links:
    """Where no editor is there to follow them, every link is empty."""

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
        return self.to(**{name: getattr(self._place, name) for name in _SCOPE} | changes)

    def here(self, **changes: object) -> str:
        """This view, of something else."""
        kept = {name: getattr(self._place, name) for name in ("view", "by", "period", "account", "session")}
        return self.within(**kept | changes)

    def project(self, name: str | None, branch: str | None = None) -> str:
        return self.within(folder=None, project=name, branch=branch)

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
        if isinstance(row, ProjectBranchRow):
            return self.project(row.project, row.branch) if row.project and row.branch else ""
        match by:
            case "project":
                return self.project(row.key)
            case "session":
                return self.session(row.key)
            case "source":
                return self.within(source=row.key)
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
