"""The queries, over a ledger that is kept up to date and in working order.

Each imports what only it needs, since the status line starts a process for every call.
"""

import contextlib
import os
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TypeVar

from msgspec.structs import replace

from burnline import locations, workspace
from burnline.config import Config
from burnline.engine.blocks import manual_start
from burnline.ingest import repositories
from burnline.ingest.discovery import LogFile, find_roots
from burnline.ingest.indexer import Indexer, Progress
from burnline.ingest.readings.plugin_reports import PluginReports, session_logs
from burnline.ingest.readings.side_readings import SideReadings
from burnline.ledger.queries import lookups
from burnline.ledger.queries.usage import Selection
from burnline.ledger.store import LedgerError, Store
from burnline.params import (
    BlocksParams,
    DoctorParams,
    ExplainParams,
    Filters,
    Params,
    ReportParams,
    SessionParams,
    SessionsParams,
    StatusParams,
)
from burnline.pricing.book import PriceBook
from burnline.results import Blocks, Diagnosis, Event, Explanation, Report, Session, SessionChoice, SessionRow, Status
from burnline.service import blocks, outlook, reports, status
from burnline.service.connections import Connections
from burnline.service.history import History
from burnline.service.moment import Moment, wall_clock
from burnline.sources.connector import PluginReport
from burnline.zones import named_zone

T = TypeVar("T")

_MAX_RECOVERIES = 4


class Service:
    """Use it from one thread. The first query reads all new logs; after that, `index` does."""

    def __init__(
        self,
        config: Config,
        folders: Sequence[str] = (),
        *,
        store: Store | None = None,
        clock: Callable[[], int] = wall_clock,
    ) -> None:
        self.folders = list(folders)
        self.store = store or Store(locations.data_dir())
        self.clock = clock
        self.needs_scan = True
        self.is_indexing = False
        self.on_progress: Progress = lambda share: None
        self.plugin_reports = PluginReports(self.store)
        self._history: History | None = None
        self._adopt(config)

    def configure(self, config: Config) -> None:
        roots = self.indexer.roots
        self.prices.close()
        self._adopt(config)
        self.needs_scan |= self.indexer.roots != roots

    def look_for_roots(self) -> bool:
        """Tell whether a pattern matches other folders than it did, or a home has come or gone."""
        if find_roots(self.config.settings.roots, os.environ) == self.indexer.roots:
            return False
        self.configure(self.config)
        return True

    def follow_repositories(self, folder: str | None = None) -> None:
        """Notice whether the repository of this folder, or of the open ones, has moved or renamed a branch."""
        with contextlib.suppress(LedgerError):  # the next call does as well
            for each in [folder] if folder else self.folders:
                repositories.follow(self.store.db, os.path.abspath(workspace.to_path(each)))

    def links_changed(self) -> bool:
        """Whether a link now gives a stored project another name."""
        return self._history is not None and self._history.links_changed()

    def may_mend_prices(self) -> bool:
        return self._history is not None and self._history.may_mend_rates()

    def close(self) -> None:
        self.prices.close()
        self.store.close()

    def index(self, paths: Iterable[bytes] | None = None) -> list[LogFile]:
        """Read the given files and folders, or all roots. Returns the logs that were written last."""
        changed = None if paths is None else list(paths)

        def run() -> list[LogFile]:
            try:
                if changed is not None and not self.needs_scan:
                    return self.indexer.index_paths(changed, self._report_progress)
                reported = self.new_reports(even_unchanged=self.needs_scan)
                if not self.store.path.exists() and any(os.path.isdir(root.folder) for root in self.indexer.roots):
                    self.prices.warm_up()
                self.side_readings.collect_cached(even_unchanged=self.needs_scan)
                self.follow_repositories()
                found = self.indexer.index_all(self._report_progress)
                self.side_readings.collect_inbox()
                self.plugin_reports.take_in(reported, self.side_readings)
                self.needs_scan = False
                return found
            finally:
                self.is_indexing = False

        return self._recovering(run)

    def new_reports(self, *, even_unchanged: bool = False, at_most: int | None = None) -> list[PluginReport]:
        """What the plugins have left. The homes that it comes from are roots from now on."""
        found = self.plugin_reports.read(self.indexer.roots, even_unchanged=even_unchanged, at_most=at_most)
        if {os.fsencode(report.home) for report in found} - {root.home for root in self.indexer.roots}:
            self.look_for_roots()
        return found

    def collect_reports(self) -> None:
        """Take in the plugins' new files, after the logs that date them."""
        if reported := self.new_reports():
            self.index(session_logs(reported))
        self.plugin_reports.take_in(reported, self.side_readings)

    def status(self, params: StatusParams) -> Status:
        from burnline.render.items import describe

        moment = self.moment(params, params.block_start)
        folders = [params.folder] if params.folder else self.folders
        settings, roots = self.config.settings, self.indexer.roots
        result = self.query(lambda history: status.gather(history, settings, moment, folders, roots), params.folder)
        result.setup = self.query(lambda history: self.connections.missing(history.accounts))
        result.state = "indexing" if self.is_indexing else "ready"
        result.warnings = [text for text in (self.store.obstacle, self.prices.failure) if text]
        describe(result, settings.status_template, moment.now, moment.zone)
        return result

    def report(self, params: ReportParams) -> Report:
        zone = self.moment(params).zone
        return self.query(
            lambda history: reports.report(
                history, reports.select(history, params, zone), params.by, zone, params.limit
            ),
            params.folder,
        )

    def blocks(self, params: BlocksParams) -> Blocks:
        moment = self.moment(params, params.block_start)
        since, until = reports.date_range(params.since, params.until, moment.zone)

        def find(history: History) -> Blocks:
            found, windows = [], blocks.of_all_accounts(history, params.source, since, until, moment)
            newest, left_out = blocks.newest(windows, params.limit)
            for account, window in newest:
                block, tally = blocks.counted(history, account, window, moment.now)
                found.append(block)
                if block.active:
                    outlook.add_forecast(history, block, window, tally, moment.now)
            return Blocks(found, left_out)

        return self.query(find)

    def session(self, params: SessionParams) -> Session | None:
        from burnline.render import markdown, sessions

        def find(history: History) -> Session | None:
            if params.id is not None:
                session_id = lookups.session_id(history.db, params.id)
            else:
                session_id = history.latest_session(self._project_of(history, params.folder))
            return reports.session(history, session_id) if session_id else None

        if not (found := self.query(find, params.folder)):
            return None
        return replace(found, markdown=markdown.write(sessions.session(found, self.moment(params).zone)))

    def explain(self, params: ExplainParams) -> Explanation:
        from burnline.render import causes
        from burnline.service import explain

        moment = self.moment(params)
        result = self.query(
            lambda history: explain.explain(history, params, moment, next(iter(self.folders), None)), params.folder
        )
        result.summary = causes.summary(result, moment.zone)
        return result

    def sessions(self, params: SessionsParams) -> list[SessionChoice]:
        from burnline.render.sessions import session_choice

        def find(history: History) -> list[SessionRow]:
            return reports.recent_sessions(history, self._project_of(history, params.folder), params.limit)

        return [session_choice(row, self.moment(params).zone) for row in self.query(find, params.folder)]

    def events(self, filters: Filters, *, with_actions: bool) -> Generator[Event, None, None]:
        from burnline.ledger.queries import export

        zone = self.moment(filters).zone
        history, selection = self.query(
            lambda history: (history, reports.select(history, filters, zone)), filters.folder
        )
        with history.reading(self.clock()):
            projects = history.projects()
            for event in export.events(history.db, selection, with_actions=with_actions):
                event.project = event.project and projects.name_of(event.project)
                yield event

    def doctor(self, params: DoctorParams) -> Diagnosis:
        from burnline.service import checkup, doctor

        folders = [params.folder] if params.folder else self.folders
        repairs: list[str] = []
        self._recovering(lambda: checkup.repair(self.store, repairs.append, self.index))
        diagnosis = self.query(
            lambda history: doctor.diagnose(history, self.config, self.store, self.indexer, folders, self.clock())
        )
        diagnosis.setup = self.query(lambda history: self.connections.advice(history.accounts))
        diagnosis.problems[:0] = checkup.findings(self.store, repairs)
        diagnosis.problems += doctor.side_problems(self.side_readings)
        return diagnosis

    def moment(self, params: Params, block_start: int | None = None) -> Moment:
        now, zone = self.clock(), named_zone(params.timezone) if params.timezone else self.config.zone
        hour = self.config.settings.block_start if block_start is None else block_start
        return Moment(now, zone, manual_start(hour, now, zone))

    def manual_start_at(self, at: int) -> int | None:
        return manual_start(self.config.settings.block_start, at, self.config.zone)

    def query(self, question: Callable[[History], T], folder: str | None = None) -> T:
        """`folder` is one that the question is about, besides the open ones."""

        def ask() -> T:
            if not self._history or self._history.db is not self.store.db:
                self._history = History(self.store.db, self.prices, self.config.settings)
            with self._history.reading(self.clock()):
                return question(self._history)

        def index_and_ask() -> T:
            if self.needs_scan:
                self.index()
            if folder:
                self.follow_repositories(folder)
            return ask()

        return ask() if self.is_indexing else self._recovering(index_and_ask)  # an index does its own recovering

    def _project_of(self, history: History, folder: str | None) -> Selection:
        folder = folder or next(iter(self.folders), None)
        return Selection(projects=history.projects_of(workspace.resolve(folder)) if folder else None)

    def _adopt(self, config: Config) -> None:
        self.config = config
        self.prices = PriceBook(config.settings.prices)
        self.indexer = Indexer(self.store, find_roots(config.settings.roots, os.environ))
        self.side_readings = SideReadings(self.store, self.indexer.roots)
        self.connections = Connections(self.indexer.roots, self.clock)
        self._history = None

    def _recovering(self, action: Callable[[], T]) -> T:
        for _ in range(_MAX_RECOVERIES):
            try:
                return action()
            except LedgerError as error:
                self.needs_scan = True
                self.store.recover(error)
        return action()

    def _report_progress(self, share: float) -> None:
        if not self.is_indexing:
            self.is_indexing = True
            self.prices.warm_up()
        self.on_progress(share)
