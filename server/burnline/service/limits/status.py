"""Gathers the figures of a status."""

import os
from collections.abc import Sequence
from datetime import date, timedelta

from msgspec import Struct
from msgspec.structs import replace

from burnline import workspace
from burnline.domain import periods
from burnline.domain.model import THIS_MACHINE, Account, to_datetime, valid_text
from burnline.domain.sums import Tally
from burnline.engine.blocks import Window
from burnline.ingest.discovery import Root
from burnline.ledger import machines
from burnline.ledger.queries import lookups, usage
from burnline.ledger.queries.usage import Selection
from burnline.results import AccountState, Block, Folder, OtherMachine, Row, SessionTotals, Status, Totals, worst
from burnline.service.history import History
from burnline.service.limits import blocks, budgets, context, outlook, plans
from burnline.service.limits.connections import Connections
from burnline.service.moment import Moment
from burnline.service.reports import reports
from burnline.service.reports.machines import of_sessions
from burnline.settings import Settings
from burnline.sources import SOURCES

_RECENT_DAYS = 14


class ActiveBlock(Struct):
    window: Window
    block: Block
    tally: Tally
    account: Account | None = None

    @property
    def selection(self) -> Selection:
        return blocks.during(self.account or Account(self.block.source), self.window)


def gather(
    history: History,
    settings: Settings,
    moment: Moment,
    folders: Sequence[str],
    roots: Sequence[Root],
    *,
    brief: bool = False,
    connections: Connections | None = None,
) -> Status:
    """`brief` leaves out what a status line does: past days and blocks, unpriced models, commits and machines."""
    now, active = moment.now, active_blocks(history, moment)
    limits = outlook.current_limits(history, [each.block for each in active], settings, now)
    reported = {(limit.source, limit.account) for limit in limits if limit.bounds_the_block}
    for each in active:
        if (each.block.source, each.block.account) not in reported and (settings.block_limit_usd or not brief):
            each.block.yardstick = outlook.yardstick(history, each.block, each.window, settings, now)

    _, midnight, next_midnight = periods.period_of("day", now, moment.zone)
    today = Selection(since=midnight, until=next_midnight)
    spaces = {folder: workspace.resolve(folder) for folder in folders}
    status = Status(
        state="ready",
        blocks=[each.block for each in active],
        limits=limits,
        budgets=budgets.spending(history, settings, moment, [*spaces.values()], [each.selection for each in active]),
        today=Totals.of(history.total(today)),
        folders=[_folder(history, folder, space, today, active, roots) for folder, space in spaces.items()],
        recent_days=[] if brief else _recent_days(history, moment),
        has_history=not lookups.is_empty(history.db),
        warnings=[],
        spend_limits=outlook.current_spend_limits(history, settings, now),
        stops=outlook.current_stops(history, now),
        show_remaining=settings.show_remaining,
        accounts=[state_of(history, account) for account in history.accounts.by_last_use()],
    )
    if not brief:
        status.unpriced_models = _unpriced_models(history, status, today)
        status.other_machines = other_machines(history)
    if connections:
        accounts = history.accounts
        status.setup = connections.missing(accounts)
        status.connectable, status.awaited = connections.connectable(accounts), connections.awaited(accounts)
    for folder, space in zip(status.folders, spaces.values(), strict=True):
        if not brief:
            from burnline.service.reports import commit_and_pr_reports

            commit_and_pr_reports.add_to(folder, history, space)
        if folder.session and (not brief or "{context}" in settings.status_template):
            _add_contexts(history, folder, folder.session.id, space, settings)
        folder.severity = status.seen_from(folder).worst_severity()
    status.severity = worst([folder.severity for folder in status.folders] or [status.seen_from(None).worst_severity()])
    return status


def active_blocks(history: History, moment: Moment) -> list[ActiveBlock]:
    """Last used first."""
    active = [
        ActiveBlock(window, *blocks.counted(history, account, window, moment.now), account)
        for account in history.accounts.by_last_use()
        if (window := blocks.active_window_of(history, account, moment.now, moment.manual_start))
    ]
    for each in active:
        outlook.add_forecast(history, each.block, each.window, each.tally, moment.now)
    return active


def other_machines(history: History) -> list[OtherMachine]:
    """List the other machines, the one last heard from first."""
    heard = sorted((each for each in machines.others(history.db) if not each.is_forgotten), key=lambda m: -m.heard_at)
    return [OtherMachine(each.name, to_datetime(each.heard_at) if each.heard_at > 0 else None) for each in heard]


def _unpriced_models(history: History, status: Status, today: Selection) -> list[str]:
    models = {row.key for block in status.blocks for row in block.models if row.unpriced_requests}
    if status.today.unpriced_requests:
        models |= {model for model, tally in usage.grouped(history.db, today, "model").items() if tally.unpriced}
    return sorted(filter(None, models))  # no table can price a request that names no model


def _add_contexts(history: History, folder: Folder, own: str, space: workspace.Workspace, settings: Settings) -> None:
    """Add the sessions in use on this machine, where their next prompt can be typed."""
    here = Selection(projects=history.projects_of(space), machines=(THIS_MACHINE,))
    folder.live_sessions = context.live_sessions(history, here, settings, own)
    has_own_checkout = len(space.checkouts) > 1 and not folder.is_session_elsewhere
    known = (live.context for live in folder.live_sessions if live.context.session == own or not has_own_checkout)
    folder.context = next(known, None) or context.of_session(history, own)


def state_of(history: History, account: Account) -> AccountState:
    is_idle, only_longer = history.accounts.is_idle(account), plans.has_only_longer_limits(history, account)
    return AccountState(account.source, account.name, account.label, is_idle, only_longer, account.machine or None)


def _shown_account(history: History, space: workspace.Workspace, own_session: str | None) -> AccountState | None:
    """The folder's own. If that is idle, it gives way to another agent of this machine, but to no other account."""
    accounts = history.accounts
    if not (ranked := accounts.by_last_use()):
        return None
    last = ranked[0]
    own = (history.account_in(space, own_session) if len(ranked) > 1 else None) or last
    gives_way = accounts.is_idle(own) and not accounts.is_idle(last) and last.source != own.source
    return state_of(history, last if gives_way and (own.machine or not last.machine) else own)


def _recent_days(history: History, moment: Moment) -> list[Row]:
    def total(day: date) -> Row:
        since, until = reports.date_range(day, day, moment.zone)
        return Row.of(history.total(Selection(since=since, until=until)), key=day.isoformat())

    today = periods.local_date(moment.now, moment.zone)
    return [total(today - timedelta(days=back)) for back in reversed(range(_RECENT_DAYS))]


def claude_project_dir(space: workspace.Workspace, roots: Sequence[Root]) -> str | None:
    by_project = [os.fsdecode(root.folder) for root in roots if SOURCES[root.source].has_project_folders]
    found = space.claude_project_dir(by_project)
    return found and valid_text(found)


def _folder(
    history: History,
    folder: str,
    space: workspace.Workspace,
    today: Selection,
    active: Sequence[ActiveBlock],
    roots: Sequence[Root],
) -> Folder:
    projects, branch = history.projects_of(space), space.branch()
    everything = Selection(projects=projects)
    in_blocks = (usage.total(history.db, replace(each.selection, projects=projects)) for each in active)
    session, own_session = None, history.own_session(space)
    if session_id := own_session or history.latest_session(everything):
        tally = usage.total(history.db, Selection(session=session_id))
        session = SessionTotals.of(tally, id=session_id, title=lookups.title(history.db, session_id))
    return Folder(
        uri=workspace.to_uri(folder),
        project=valid_text(space.project),
        branch=branch,
        claude_project_dir=claude_project_dir(space, roots),
        today=Totals.of(history.total(replace(today, projects=projects))),
        project_totals=Totals.of(history.total(everything)),
        branch_totals=Totals.of(history.total(Selection(projects=history.projects().own(space), branch=branch))),
        block_totals=Totals.of(Tally.sum(in_blocks)),
        session=session,
        session_machine=of_sessions(history, [session.id]).get(session.id) if session else None,
        is_session_elsewhere=bool(session) and len(space.checkouts) > 1 and not own_session,
        shown=_shown_account(history, space, own_session),
    )
