"""Each view of the dashboard, as a page."""

from collections.abc import Sequence
from datetime import date, timedelta, tzinfo
from functools import cache, partial

import jinja2
from msgspec.structs import replace

from burnline.domain import periods
from burnline.domain.model import to_datetime
from burnline.domain.sums import Tally
from burnline.params import Filters, PageParams
from burnline.render import limits, words
from burnline.render.breakdown import BlockDetail, Breakdown, Course, Projects
from burnline.render.causes import in_place_of_a_summary
from burnline.render.dashboard import charts, filters, plan_charts, rows
from burnline.render.dashboard.limit_chart import limit_chart
from burnline.render.dashboard.links import Links, address
from burnline.render.documents import explanation, plan, plan_verdict, reports, sessions
from burnline.render.documents.reports import unbound_keys
from burnline.render.documents.summary import STANDS_FOR_IT
from burnline.render.status import setup_notes
from burnline.render.steps import FrontEnd
from burnline.render.writers.document import Document, Heading, Paragraph
from burnline.results import (
    AccountState,
    Block,
    Blocks,
    CommitRow,
    Explanation,
    MachineRow,
    Report,
    Row,
    Session,
    Totals,
)
from burnline.results.plans import Plans
from burnline.sources import label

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
        dates: tuple[date | None, date | None] = (None, None),
    ) -> None:
        """`machines` is empty where there is only one. `dates` are the first and last day of the range."""
        self._place, self._now, self._zone, self._projects, self._is_live = place, now, zone, projects, is_live
        self._links, self._machines = Links(place, is_live=is_live, dates=dates), machines
        self._dates = dates

    def overview(self, data: Breakdown) -> str:
        place, now, zone = self._place, self._now, self._zone
        is_detail = self._is_live and bool(place.names_work or filters.dates_name(place))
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

    def session(
        self,
        session: Session | None,
        course: Course | None,
        listed: tuple[Totals, Block | Explanation | None] | None = None,
    ) -> str:
        """`listed` is its part in the list that led here, with that list's block or period."""
        if not session:
            return self._render("base", title="No session found")
        return self._render(
            "session",
            title=session.title or f"Session {reports.short_id(session.id)}",
            overall=session,
            session=session,
            about_the_part=self._about_the_part(session, *listed) if listed else "",
            summary=self._summary(session),
            course=self._course(course),
        )

    def explanation(self, result: Explanation, accounts: Sequence[AccountState] = ()) -> str:
        def is_shown(account: AccountState) -> bool:
            is_asked_for = (account.source, account.account) == (self._place.source, self._place.account)
            return is_asked_for or limits.owner_name(account) == result.owner

        choices = [(limits.owner_name(each), self._links.account(each), is_shown(each)) for each in accounts]
        if len(choices) > 1 and not result.period:  # a block or a week is always one account's
            choices.insert(0, ("All accounts", self._links.all_accounts(), self._place.account is None))
        links = Links(replace(self._place, period=result.period), is_live=self._is_live, dates=self._dates)
        sessions = rows.of_report("session", result.sessions, links, self._zone)
        return self._render(
            "explain",
            title="What used it up",
            overall=result.totals,
            result=result,
            accounts=choices,
            costliest=sessions,
        )

    def plans(self, result: Plans) -> str:
        now, zone = self._now, self._zone
        today = periods.local_date(now, zone)
        return self._render(
            "plan",
            title="Is the plan right?",
            overall=Totals.sum([month for each in result.accounts for month in each.months]),
            plans=[
                (
                    each,
                    plan_verdict.topics(each, now, zone),
                    plan_verdict.months_of(each, now, zone),
                    plan_charts.of_plan(each, zone),
                )
                for each in result.accounts
            ],
            notes=plan.notes(result),
            caveat=plan.CAVEAT if any(each.windows for each in result.accounts) else "",
            a_year_ago=periods.last_of_month(date(today.year - 1, today.month, 1)) + timedelta(days=1),
        )

    def _subject(self, shipped: Row | None) -> str:
        """Name what the overview sums, so that no heading stands over two costs."""
        place = self._place
        if place.commit:
            subject = f": {shipped.subject}" if isinstance(shipped, CommitRow) else ""
            where = f"Commit {reports.short_commit(place.commit)}{subject}"
        elif place.pull_request:
            where = f"Pull request {shipped.key if shipped else place.pull_request}"
        else:
            where = f"{filters.chosen_name(self._projects)} {f'⎇ {place.branch}' if place.branch else ''}".strip()
        session = place.session and f"Session {reports.short_id(place.session)}"
        whose = session, place.source and label(place.source), place.provider, place.machine
        return " · ".join(filter(None, [filters.dates_name(place), where, *whose])) or "Agent usage"

    def _scope(self) -> str:
        """Where there are chips, they name the filters."""
        if not self._is_live:
            return reports.describe_filters(self._place) or "all projects"
        return "all projects" if self._place.view in ("block", "blocks", "plan") else ""

    def _neighbours(self) -> list[tuple[str, str]]:
        """Link to the months before and after the one that is shown, up to this one."""
        if not (first := filters.month_of(*self._dates)):
            return []
        before, after = (periods.first_day("month", first + timedelta(days=days)) for days in (-1, 31))
        found = [(f"← {before:%B}", before), (f"{after:%B} →", after)]
        today = periods.local_date(self._now, self._zone)
        return [(text, self._links.month(month)) for text, month in found if month <= today]

    def _about_the_part(self, session: Session, part: Totals, period: Block | Explanation | None) -> str:
        if (part.requests, words.cost(part)) == (session.requests, words.cost(session)):
            return ""
        names = [each.text for each in filters.in_force(self._place, self._projects)]
        if isinstance(period, Block):
            names = [f"{limits.owner_name(period)} block {rows.block_span(period, self._zone)}"]
        elif period:
            names.insert(0, explanation.subject(period, Filters(), self._zone))
        whole = f"This page shows the whole session, which cost {words.cost(session)}."
        return f"{whole} Of that, {words.cost(part)} is within {' and '.join(f'“{name}”' for name in names)}."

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
            "accounts": [],
            "dates": filters.dates_name(place),
            "is_one_day": self._dates[0] is not None and self._dates[0] == self._dates[1],
            "in_force": filters.in_force(place, self._projects),
            "neighbours": self._neighbours(),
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
    environment.globals.update(words=words, rows=rows, limits=limits, sessions=sessions, Totals=Totals)
    environment.globals.update(
        charts=charts, filters=filters, plan_verdict=plan_verdict, in_place_of_a_summary=in_place_of_a_summary
    )
    environment.filters.update(kind=lambda part: type(part).__name__, base_name=words.base_name)
    return environment
