"""Gathers the figures of each view of the dashboard."""

from collections import Counter
from datetime import date
from functools import partial

from msgspec.structs import astuple, replace

from burnline import workspace
from burnline.domain import periods
from burnline.domain.model import DAY, MINUTE, Account, to_instant
from burnline.domain.sums import CostParts
from burnline.engine.blocks import SAME_RESET, Window
from burnline.ledger import readings
from burnline.ledger.queries import lookups, usage
from burnline.ledger.queries.usage import Selection
from burnline.params import Grouping, PageParams, Range
from burnline.render import causes, models
from burnline.render.breakdown import BlockDetail, Breakdown, Projects, Trend, Usage
from burnline.results import AccountState, Block, Blocks, Explanation, Limit, Report, Row, Status, Totals
from burnline.service.dashboard import ranges
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.service.limits import blocks, outlook, plans, status
from burnline.service.moment import Moment
from burnline.service.reports import conversations, explain, machines, reports
from burnline.sources import SOURCES
from burnline.system.paths import base_name, comparable

_BLOCKS = 18
_BLOCK_SEARCHES = 7 * DAY, 90 * DAY
_RANKED_ROWS = 8
_PROJECT_CHOICES = 6
_RANKINGS: dict[str, Grouping] = {
    "project": "project",
    "branch": "projectBranch",
    "session": "session",
    "model": "model",
    "tool": "tool",
}
_BOUNDED: tuple[Range, ...] = "today", "week", "month", "lastMonth"
_ACCOUNT_IN_USE = 7 * DAY
_CURVE_STEP = 5 * MINUTE
_READINGS = 2000


class Figures:
    def __init__(self, service: Service, history: History, place: PageParams, moment: Moment) -> None:
        self._service, self._history, self._place, self._moment = service, history, place, moment
        self._has_dates = bool(place.since or place.until)
        self._today = periods.local_date(moment.now, moment.zone)
        self.dates = self._dates_of(place.range)
        self.selection = reports.select(history, place, moment.zone)  # whatever the range
        self._project_folder = place.project and history.projects().folder_of(place.project)
        self.machines = machines.listed(history, None).machines if len(machines.names(history)) > 1 else []
        if place.project is not None:
            index, stored = history.projects(), lookups.projects_after(history.db, 0)
            named = tuple(path for _, path in stored if index.name_of(path) == place.project)
            self.selection = replace(self.selection, projects=named)

    def projects(self) -> Projects:
        """The chosen one, and those that were used last."""
        place = self._place
        chosen, inside = (place.project, 0) if place.project or not place.folder else self._of_folder(place.folder)
        used = self._history.by_project(Selection())
        known = {*filter(None, [*used, chosen])}
        namesakes = Counter(map(base_name, known))
        ambiguous = frozenset(name for name in known if namesakes[base_name(name)] > 1)
        if place.view not in ("overview", "report", "explain"):
            return Projects([], chosen, inside, ambiguous)
        latest = sorted(filter(None, used), key=lambda name: -(used[name].last_at or 0))[:_PROJECT_CHOICES]
        names = sorted({*latest, *filter(None, [chosen])}, key=lambda name: (base_name(name).casefold(), name))
        return Projects(names, chosen, inside, ambiguous)

    def overview(self, *, with_commits: bool = False) -> Breakdown:
        history, current = self._history, self._status()
        chosen, trend = self._usage_in(self._place.range, with_commits), self._trend(self._place.range)
        session = reports.session(history, self.selection.session) if self.selection.session else None
        return Breakdown(
            status=current,
            whole=chosen.whole,
            curves=[(block, self._curve(block)) for block in current.for_people().blocks],
            days=trend.sums,
            unit=trend.unit,
            last_day=trend.last_day,
            blocks=self._recent_blocks(),
            rankings=chosen.rankings,
            cost_parts=chosen.cost_parts,
            subagents=chosen.subagents,
            explanation=self._lead_explanation(),
            course=conversations.course(history, session.id) if session else None,
            session=session,
            periods={name: self._total_of(name) for name in _BOUNDED},
            shipped=self._shipped(),
            limit_curves=[(limit, self._limit_curve(limit)) for limit in current.limits if limit.lead],
        )

    def for_a_browser(self) -> Breakdown:
        """It leads to no list of commits, so a project's page has one."""
        with_commits = bool(self._place.folder)
        data = self.overview(with_commits=with_commits)
        if not (self._has_dates or self.selection.session):
            data.other_ranges = {
                name: replace(self._usage_in(name, with_commits), trend=self._trend(name)) for name in _BOUNDED
            }
        return data

    def report(self) -> Report:
        """Dates, sessions, commits and pull requests go newest first."""
        history, place, selection = self._history, self._place, self._in_range(self._place.range)
        if place.by == "session":
            rows = reports.recent_sessions(history, selection, place.limit + 1)
            return Report([*rows], Totals.of(history.total(selection)))
        if place.by == "model":
            return self._by_model(selection, place.limit + 1)
        by = _RANKINGS.get(place.by, place.by)
        result = reports.report(history, selection, by, self._moment.zone, place.limit + 1, "recent")
        return replace(result, rows=result.rows[::-1]) if by in ("day", "week", "month") else result

    def blocks(self) -> Blocks:
        """Newest first."""
        found = self._windows(self._in_range(self._place.range))[::-1]
        shown = [self._counted(account, window) for account, window in found[: self._place.limit]]
        return Blocks(shown, len(found) - len(shown))

    def block(self) -> BlockDetail | None:
        if not (found := self._chosen_window()):
            return None
        history, now, (account, window) = self._history, self._moment.now, found
        block, tally = blocks.counted(history, account, window, now)
        ends_in_a_reset = not plans.has_only_longer_limits(history, account)
        if block.active and ends_in_a_reset:
            outlook.add_forecast(history, block, window, tally, now)
        during = blocks.during(account, window)
        explanation = self._summarised(explain.of_selection(history, during, _RANKED_ROWS))
        return BlockDetail(block, self._curve(block), self._usage(during), explanation, ends_in_a_reset)

    def explanation(self, place: PageParams) -> Explanation:
        folder = self._project_folder or next(iter(self._service.folders), None)
        params = replace(place, limit=_RANKED_ROWS, since=self.dates[0], until=self.dates[1])
        selection = self._in_range(place.range)
        return self._summarised(explain.explain(self._history, params, self._moment, folder, selection))

    def listed_part(self) -> tuple[Totals, Block | Explanation | None]:
        """Sum the session's part in the list that led to it, and give that list's block or period, if it has one."""
        history, place = self._history, self._place
        if place.at and (found := self._chosen_window()):
            during = replace(blocks.during(*found), session=self.selection.session)
            return Totals.of(history.total(during)), self._counted(*found)
        if place.period or place.account is not None:
            explained = self.explanation(replace(place, session=None))
            return explained.totals, explained
        return Totals.of(history.total(self._in_range(place.range))), None

    def accounts(self) -> list[AccountState]:
        """Those with something to explain, in an order that their use does not change."""
        known, since = self._history.accounts, self._moment.now - _ACCOUNT_IN_USE
        in_use = [each for each in known if known.last_used(each) > since or each.source == self._place.source]
        return [status.state_of(self._history, each) for each in in_use]

    def _of_folder(self, folder: str) -> tuple[str, int]:
        """Find a folder's project, and count the others that it covers."""
        index, space = self._history.projects(), workspace.resolve(folder)
        covered = index.covered_by(space) if self._place.branch is None else index.own(space)
        return space.project, len({comparable(index.name_of(each)) for each in covered} - {comparable(space.project)})

    def _chosen_window(self) -> tuple[Account, Window] | None:
        place = self._place
        found = self._windows(Selection(place.source, since=place.at, until=place.at + 1))
        return next(((account, window) for account, window in found if place.account in (None, account.name)), None)

    def _usage_in(self, name: Range, with_commits: bool) -> Usage:
        """A report by commit is slow over a whole ledger, so only a narrower page has one."""
        selection, is_narrow = self._in_range(name), self._place.names_work
        result, rank = self._usage(selection), partial(reports.report, self._history, selection, zone=self._moment.zone)
        result.rankings["pullRequest"] = rank("pullRequest", limit=_RANKED_ROWS)
        if is_narrow or with_commits:
            result.rankings["commit"] = rank("commit", limit=_RANKED_ROWS, order="recent")
        if is_narrow:
            result.rankings["source"] = rank("source")
        return result

    def _shipped(self) -> Row | None:
        if not (self._place.commit or self._place.pull_request):
            return None
        by: Grouping = "commit" if self._place.commit else "pullRequest"
        return next(iter(reports.report(self._history, self.selection, by, self._moment.zone).rows), None)

    def _lead_explanation(self) -> Explanation:
        """Of what the filters name, else of the default period, else of the week."""
        result = self.explanation(self._place)
        if result.period and not result.totals.requests:
            return self.explanation(replace(self._place, period="week"))
        return result

    def _summarised(self, result: Explanation) -> Explanation:
        return replace(result, summary=causes.summary(result, self._moment.zone))

    def _status(self) -> Status:
        service, place = self._service, self._place
        folder = self._project_folder or place.folder
        folders = [folder] if folder else service.folders
        settings, roots = service.config.settings, service.indexer.roots
        current = status.gather(self._history, settings, self._moment, folders, roots, connections=service.connections)
        current.blocks = [block for block in current.blocks if place.source in (None, block.source)]
        current.limits = [limit for limit in current.limits if place.source in (None, limit.source)]
        return current

    def _total_of(self, name: Range) -> Totals:
        """Sum a range, whatever dates the page has."""
        since, until = reports.date_range(*ranges.dates_of(name, self._today), self._moment.zone)
        return Totals.of(self._history.total(replace(self.selection, since=since, until=until)))

    def _dates_of(self, name: Range) -> tuple[date | None, date | None]:
        return ranges.chosen(replace(self._place, range=name), self._today)

    def _in_range(self, name: Range) -> Selection:
        return self.selection.within(*reports.date_range(*self._dates_of(name), self._moment.zone))

    def _usage(self, selection: Selection) -> Usage:
        history = self._history
        rankings = {name: self._ranking(selection, by) for name, by in _RANKINGS.items()}
        if self.machines:
            rankings["machine"] = self._ranking(selection, "machine")
        parts = history.in_parts("cost parts", selection, partial(usage.cost_parts, history.db))
        whole = CostParts(*map(sum, zip(*map(astuple, parts), strict=True)))
        return Usage(history.total(selection), rankings, whole, reports.subagent_totals(history, selection))

    def _ranking(self, selection: Selection, by: Grouping) -> Report:
        if by == "session":
            return reports.costliest_sessions(self._history, selection, _RANKED_ROWS)
        if by == "model":
            return self._by_model(selection, _RANKED_ROWS)
        return reports.report(self._history, selection, by, self._moment.zone, _RANKED_ROWS)

    def _by_model(self, selection: Selection, limit: int) -> Report:
        return models.merged_report(reports.report(self._history, selection, "model", self._moment.zone), limit)

    def _curve(self, block: Block) -> list[tuple[int, float]]:
        start, end = to_instant(block.start), min(to_instant(block.end), self._moment.now)
        account, times = blocks.account_of(self._history, block), range(start + _CURVE_STEP, end, _CURVE_STEP)
        spent = [(at, usage.total(self._history.db, Selection.of(account, start, at)).cost) for at in times]
        return [*spent, (end, block.cost_usd)]

    def _limit_curve(self, limit: Limit) -> list[tuple[int, float]]:
        """List the times and percentages of the readings in a limit's window, oldest first."""
        account, reset = self._history.accounts.named(limit.source, limit.account), to_instant(limit.resets_at)
        window = limit.source, limit.window_minutes, limit.model
        found = readings.latest(self._history.db, *window, to_instant(limit.observed_at), _READINGS, account.roots)
        return [
            (each.observed_at, each.used_percent) for each in found[::-1] if abs(each.resets_at - reset) <= SAME_RESET
        ]

    def _trend(self, name: Range) -> Trend:
        history, selection, zone = self._history, self._in_range(name), self._moment.zone
        whole, (since, until) = history.total(selection), self._dates_of(name)
        first_used, last_used = (
            periods.local_date(at, zone) if at else until or since or self._today
            for at in (whole.first_at, whole.last_at)
        )
        first, last = ranges.closed(since, until, (first_used, last_used), self._today)
        unit = ranges.unit_for(first, last)
        # Weeks and months are worth remembering, and days are too many.
        grouped = partial(usage.grouped, history.db) if unit == "day" else history.grouped
        spans = {start: reports.date_range(start, end, zone) for start, end in ranges.parts(unit, first, last)}
        return Trend({start: grouped(selection.within(*span), "model") for start, span in spans.items()}, unit, last)

    def _recent_blocks(self) -> list[Block]:
        selection = self._in_range(self._place.range)
        sources = [name for name, source in SOURCES.items() if source.has_blocks and selection.source in (None, name)]
        lasts = (lookups.Timeline(self._history.db, source).last_before(selection.until) for source in sources)
        last = max(filter(None, lasts), default=self._moment.now)
        for span in _BLOCK_SEARCHES:
            if len(windows := self._windows(selection.within(last - span))) >= _BLOCKS:
                break
        return [self._counted(account, window) for account, window in windows[-_BLOCKS:]]

    def _windows(self, selection: Selection) -> list[tuple[Account, Window]]:
        found = blocks.of_all_accounts(self._history, selection.source, selection.since, selection.until, self._moment)
        return [(account, window) for account, window in found if not window.gap]

    def _counted(self, account: Account, window: Window) -> Block:
        return blocks.counted(self._history, account, window, self._moment.now)[0]
