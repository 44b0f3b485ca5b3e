"""The queries.

Each imports what only it needs, since the status line starts a process for every call.
"""

from collections.abc import Generator
from contextlib import suppress

from msgspec.structs import replace

from burnline import workspace
from burnline.domain.model import valid_text
from burnline.engine.blocks import manual_start
from burnline.errors import CommandError
from burnline.ledger.queries import lookups
from burnline.ledger.queries.usage import Selection
from burnline.params import (
    BlocksParams,
    CheckParams,
    DoctorParams,
    ExplainParams,
    Filters,
    MachinesParams,
    Params,
    ReportParams,
    SessionParams,
    SessionsParams,
    StatusParams,
    in_days,
)
from burnline.results import (
    Blocks,
    Check,
    Diagnosis,
    Event,
    Explanation,
    Machines,
    Report,
    Session,
    SessionChoice,
    SessionRow,
    Status,
    Top,
)
from burnline.service.history import History
from burnline.service.limits import blocks, outlook, status
from burnline.service.moment import Moment
from burnline.service.reports import reports
from burnline.service.upkeep import Upkeep
from burnline.system.zones import named_zone


class Service(Upkeep):
    """Use it from one thread. The first query reads all new logs; after that, `index` does."""

    def status(self, params: StatusParams) -> Status:
        from burnline.render.status.items import describe

        moment = self.moment(params, params.block_start)
        folders = [params.folder] if params.folder else self.folders
        settings, roots = self.config.settings, self.indexer.roots
        result = self.query(
            lambda history: status.gather(history, settings, moment, folders, roots, connections=self.connections),
            params.folder,
        )
        result.state = "indexing" if self.is_indexing else "ready"
        result.warnings = [text for text in (self.store.obstacle, self.prices.failure) if text]
        if self.sharing.folder:
            from burnline.service import sharing_check

            result.warnings += self.query(lambda history: sharing_check.warnings(self.sharing))
        describe(result, settings.status_template, moment.now, moment.zone)
        return result

    def report(self, params: ReportParams) -> Report:
        zone = self.moment(params).zone
        if params.by == "commit" or params.commit:
            self.follow_commits(for_all=not params.names_work)
        return self.query(
            lambda history: reports.report(
                history, reports.select(history, params, zone), params.by, zone, params.limit, params.order
            ),
            params.folder,
        )

    def blocks(self, params: BlocksParams) -> Blocks:
        moment = self.moment(params, params.block_start)
        params = in_days(params, moment.now, moment.zone)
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
        from burnline.render.documents import sessions
        from burnline.render.writers import markdown

        def find(history: History) -> Session | None:
            if params.id is not None:
                session_id = lookups.session_id(history.db, params.id)
            elif folder := params.folder or next(iter(self.folders), None):
                session_id = history.session_of(workspace.resolve(folder))
            else:
                session_id = history.latest_session(Selection())
            return reports.session(history, session_id) if session_id else None

        if not (found := self.query(find, params.folder)):
            return None
        return replace(found, markdown=markdown.write(sessions.session(found, self.moment(params).zone)))

    def explain(self, params: ExplainParams) -> Explanation:
        from burnline.render import causes
        from burnline.service.reports import explain

        moment = self.moment(params)
        result = self.query(
            lambda history: explain.explain(history, params, moment, next(iter(self.folders), None)), params.folder
        )
        result.summary = causes.summary(result, moment.zone)
        return result

    def check(self, params: CheckParams) -> Check:
        from burnline.render.room import line
        from burnline.service.limits.room import gather

        folder = params.folder or next(iter(self.folders), None)

        def answer(history: History) -> Check:
            moment = replace(self.moment(params), now=history.now)  # a window that resets between two times is lost
            room = gather(history, self.config.settings, moment, params, folder)
            return Check(
                room.is_enough, line(room, params.source, params.window, moment.now, moment.zone), room.retry_at
            )

        return self.query(answer, params.folder)

    def top(self, params: Params) -> Top:
        from burnline.render.documents.top import describe
        from burnline.service.reports.top import ranked

        return self.query(lambda history: describe(ranked(history, self.config.settings), history.now))

    def sessions(self, params: SessionsParams) -> list[SessionChoice]:
        from burnline.render.documents.sessions import session_choice

        def find(history: History) -> list[SessionRow]:
            return reports.recent_sessions(history, self._project_of(history, params.folder), params.limit)

        return [session_choice(row, self.moment(params).zone) for row in self.query(find, params.folder)]

    def events(self, filters: Filters, *, with_actions: bool) -> Generator[Event, None, None]:
        from burnline.ledger.queries import export

        zone = self.moment(filters).zone
        self.follow_commits()
        history, selection = self.query(
            lambda history: (history, reports.select(history, filters, zone)), filters.folder
        )
        with history.reading(self.clock()):
            projects, origins, own = history.projects(), history.origins(), history.machine
            history.shipping()
            for event in export.events(history.db, selection, with_actions=with_actions):
                event.project = event.project and projects.name_of(event.project)
                event.machine, event.origin = event.machine or own, event.origin or origins.get(event.project or "")
                yield event

    def machines(self, params: MachinesParams) -> Machines:
        from burnline.service.reports import machines

        if params.forget is not None:
            self.forget_machine(params.forget)
        if params.remember is not None:
            self.remember_machine(params.remember)
        return self.query(lambda history: machines.listed(history, self.sharing.folder))

    def doctor(self, params: DoctorParams) -> Diagnosis:
        from burnline.service import checkup, doctor, sharing_check

        folders = [params.folder] if params.folder else self.folders
        repairs: list[str] = []
        self._recovering(lambda: checkup.repair(self.store, repairs.append, self.index))
        if self.sharing.folder:
            with suppress(CommandError):  # it is among the problems
                self.sync()
        diagnosis = self.query(
            lambda history: doctor.diagnose(history, self.config, self.store, self.indexer, folders, self.clock())
        )
        diagnosis.setup = self.query(lambda history: self.connections.advice(history.accounts))
        diagnosis.setup += doctor.other_sides_logs(self.config, self.indexer.roots)
        diagnosis.sync_folder = self.sharing.folder and valid_text(self.sharing.folder)
        diagnosis.problems[:0] = self.query(lambda history: sharing_check.problems(self.sharing, history.machine))
        diagnosis.problems[:0] = checkup.findings(self.store, repairs)
        diagnosis.problems += doctor.side_problems(self.side_readings)
        return diagnosis

    def follow_repositories(self, folder: str | None = None) -> None:
        """A query's folder can stand for another machine's project, of which this disk knows nothing."""
        for each in [folder] if folder else self.folders:
            if not workspace.name_elsewhere(each):
                super().follow_repositories(each)

    def moment(self, params: Params, block_start: int | None = None) -> Moment:
        now, zone = self.clock(), named_zone(params.timezone) if params.timezone else self.config.zone
        hour = self.config.settings.block_start if block_start is None else block_start
        return Moment(now, zone, manual_start(hour, now, zone))

    def manual_start_at(self, at: int) -> int | None:
        return manual_start(self.config.settings.block_start, at, self.config.zone)

    def _project_of(self, history: History, folder: str | None) -> Selection:
        folder = folder or next(iter(self.folders), None)
        return Selection(projects=history.projects_of(workspace.resolve(folder)) if folder else None)
