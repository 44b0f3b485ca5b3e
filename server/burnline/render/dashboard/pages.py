"""Each view of the dashboard, as a page."""

from collections.abc import Sequence
from datetime import tzinfo
from functools import cache, partial

import jinja2
from msgspec.structs import replace

from burnline.domain.model import to_datetime
from burnline.domain.sums import Tally
from burnline.params import Filters, PageParams, Range
from burnline.render import limits, words
from burnline.render.breakdown import BlockDetail, Breakdown, Course, Projects
from burnline.render.causes import in_place_of_a_summary
from burnline.render.dashboard import charts, rows
from burnline.render.dashboard.limit_chart import limit_chart
from burnline.render.dashboard.links import Links, address
from burnline.render.documents import explanation, reports, sessions
from burnline.render.documents.reports import unbound_keys
from burnline.render.documents.summary import STANDS_FOR_IT
from burnline.render.status import setup_notes
from burnline.render.steps import FrontEnd
from burnline.render.writers.document import Document, Heading, Paragraph
from burnline.results import AccountState, Blocks, CommitRow, Explanation, MachineRow, Report, Row, Session, Totals

_RANGES: dict[Range, str] = {"today": "Today", "week": "This week", "month": "This month", "all": "All time"}
_GROUPINGS = {"projectBranch": "branch", "pullRequest": "pull request", "source": "agent"}


class Pages:
    def __init__(
        self,
        place: PageParams,
        now: int,
        zone: tzinfo,
        projects: Projects,
        *,
        is_live: bool,
        machines: Sequence[MachineRow] = (),
    ) -> None:
        """`machines` is empty where there is only one."""
        self._place, self._now, self._zone, self._projects, self._is_live = place, now, zone, projects, is_live
        self._links, self._machines = Links(place, is_live=is_live), machines

    def overview(self, data: Breakdown) -> str:
        place, now, zone = self._place, self._now, self._zone
        is_detail = self._is_live and bool(place.names_work or place.since or place.until)
        curves = [] if is_detail else data.curves
        return self._render(
            "overview",
            title=self._subject(data.shipped) if self._is_live or data.shipped else "Agent usage",
            address=address(data.shipped),
            stands_for_it=STANDS_FOR_IT,
            overall=Totals.of(data.whole),
            data=data,
            gauges=[] if is_detail else limits.gauges(data.status, now, zone),
            setup=[] if is_detail else [*limits.stop_notes(data.status, now), *setup_notes.of(data.status)],
            active=[(block, charts.block_spend(block, curve, now, zone)) for block, curve in curves],
            leading=[
                (limit, limit_chart(limit, curve, now, zone), limits.outlook(limit, now, zone))
                for limit, curve in ([] if is_detail else data.limit_curves)
            ],
            daily=charts.daily(data.days, self._links.day),
            recent=charts.recent_blocks(data.blocks, zone, self._links.block),
            summary=self._summary(data.session) if data.session else [],
            course=self._course(data.course),
        )

    def report(self, result: Report) -> str:
        by, limit = self._place.by, self._place.limit
        entries = rows.of_report(by, result.rows[:limit], self._links, self._zone)
        return self._render(
            "table",
            title=f"Usage by {_GROUPINGS.get(by, by)}",
            overall=result.totals,
            entries=rows.with_news(entries, self._machines, self._now) if by == "machine" else entries,
            total=result.totals,
            has_more=len(result.rows) > limit,
            unbound=unbound_keys(result),
        )

    def blocks(self, result: Blocks) -> str:
        return self._render(
            "table",
            title="5-hour blocks",
            overall=Totals.of(Tally(unpriced=sum(block.unpriced_requests for block in result.blocks))),
            entries=rows.of_blocks(result.blocks, self._links, self._zone),
            total=None,
            has_more=result.blocks_left_out > 0,
        )

    def block(self, detail: BlockDetail | None) -> str:
        if not detail:
            return self._render("base", title="No block found")
        block = detail.block
        return self._render(
            "block",
            title=f"{limits.owner_name(block)} block {rows.block_span(block, self._zone)}",
            overall=block,
            detail=detail,
            spend=charts.block_spend(block, detail.curve, self._now, self._zone),
        )

    def session(self, session: Session | None, course: Course | None) -> str:
        if not session:
            return self._render("base", title="No session found")
        return self._render(
            "session",
            title=session.title or f"Session {reports.short_id(session.id)}",
            overall=session,
            session=session,
            summary=self._summary(session),
            course=self._course(course),
        )

    def explanation(self, result: Explanation, accounts: Sequence[AccountState] = ()) -> str:
        def is_shown(account: AccountState) -> bool:
            is_asked_for = (account.source, account.account) == (self._place.source, self._place.account)
            return is_asked_for or limits.owner_name(account) == result.owner

        choices = [(limits.owner_name(each), self._links.account(each), is_shown(each)) for each in accounts]
        return self._render("explain", title="What used it up", overall=result.totals, result=result, accounts=choices)

    def _subject(self, shipped: Row | None) -> str:
        place, project = self._place, self._projects.chosen
        where = " ⎇ ".join(filter(None, [project and words.base_name(project), place.branch]))
        if place.commit:
            where = f"Commit {reports.short_commit(place.commit)}" + (
                f": {shipped.subject}" if isinstance(shipped, CommitRow) else ""
            )
        elif place.pull_request:
            where = f"Pull request {shipped.key if shipped else place.pull_request}"
        if place.since and place.since == place.until:
            return " · ".join(filter(None, [f"{place.since:%A} {place.since}", where]))
        return where or "Agent usage"

    def _scope(self) -> str:
        place, project = self._place, self._projects.chosen
        if not self._is_live:
            return reports.describe_filters(place) or "all projects"
        if place.view == "session":
            return ""
        if place.view in ("block", "blocks"):
            return "all projects"
        if place.account is not None:  # the page names its account itself
            place = replace(place, source=None)
        rest = (
            replace(place, folder=None, since=None, until=None)
            if place.since == place.until
            else replace(place, folder=None)
        )
        day = str(place.since) if place.since and place.since == place.until else ""
        where = words.short_path(project) if project else "all projects"
        return ", ".join(filter(None, [where, reports.describe_filters(rest), day]))

    def _summary(self, session: Session) -> list[Document]:
        """In sections. The page has its own heading, and its own notes on prices."""
        sections: list[Document] = []
        notes, awaits_content = reports.price_notes(session), False
        for part in sessions.session(session, self._zone)[1:]:
            if part in notes:
                continue
            if awaits_content or (sections and isinstance(part, Paragraph)):
                sections[-1].append(part)
            else:
                sections.append([part])
            awaits_content = isinstance(part, Heading)
        return sections

    def _course(self, course: Course | None) -> tuple[charts.Chart | None, charts.Chart] | None:
        return charts.session_course(course, self._zone) if course and course.steps else None

    def _render(self, template: str, **values: object) -> str:
        place, zone = self._place, self._zone
        shared = {
            "with_commands": FrontEnd("vscode" if self._is_live else None).text,
            "overall": None,  # the totals whose marks the footer explains
            "place": place,
            "has_dates": bool(place.since or place.until),
            "is_live": self._is_live,
            "links": self._links,
            "projects": self._projects,
            "machines": [machine.name for machine in self._machines],
            "scope": self._scope(),
            "as_of": f"{words.day_and_clock(to_datetime(self._now), zone)} {zone}",
            "zone": zone,
            "period_of": partial(explanation.subject, params=Filters(), zone=zone),
        }
        return _environment().get_template(f"{template}.html").render(shared | values)


@cache
def _environment() -> jinja2.Environment:
    def finalize(value: object) -> object:
        if type(value) is float:
            return f"{value:.2f}"
        return words.printable(value) if type(value) is str else value

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("burnline.render.dashboard"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(words=words, rows=rows, limits=limits, sessions=sessions, Totals=Totals, RANGES=_RANGES)
    environment.globals.update(in_place_of_a_summary=in_place_of_a_summary)
    environment.filters.update(kind=lambda part: type(part).__name__, base_name=words.base_name)
    return environment
