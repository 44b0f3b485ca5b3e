"""The status for Claude Code's status line: a little work on each call, and never a wait."""

import contextlib
import os
from collections.abc import Iterator

from burnline.claude_code import context_share, upgrade
from burnline.domain.model import MINUTE, Reading, RunningCost, valid_text
from burnline.domain.values import cost
from burnline.ingest.budget import STATUS_LINE
from burnline.ingest.discovery import homes_of
from burnline.ingest.readings import reporting_homes
from burnline.ingest.readings.plugin_reports import session_logs
from burnline.ledger import files, repeats
from burnline.ledger.connection import is_passing
from burnline.ledger.queries import usage
from burnline.ledger.queries.usage import Selection
from burnline.ledger.store import LedgerError
from burnline.params import Params
from burnline.results import Status, Totals
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.service.limits import outlook, status
from burnline.service.moment import Moment
from burnline.sources.claude import homes
from burnline.sources.claude.limits import SOURCE, StatusLineInput
from burnline.sync import pace
from burnline.system.locations import resolved

_REPORTS_PER_CALL = 16

_Report = tuple[Status, Totals | None, Moment]


def catch_up_and_report(service: Service, given: StatusLineInput, *, is_repeat: bool = False) -> tuple[_Report, bool]:
    """Read a few new megabytes, record the readings, and describe the session's own account as it then is.

    It also tells whether that has left nothing to do. `is_repeat` is for a pane's unchanged input.
    """
    moment = service.moment(Params())
    home = _own_home(service, transcript_of(given))
    if given.session_id:  # or someone is only trying the command
        reporting_homes.note(SOURCE, home, "statusline", moment.now)
    if home not in homes_of(SOURCE, service.indexer.roots):
        service.look_for_roots()
    readings = [*given.readings(valid_text(home), moment.now)]

    is_complete, is_done = True, False
    try:
        with _unless_busy():  # then another process is writing, and reads these logs too
            service.sharing.take_in(pace.STATUS_LINE)
            is_complete = _index_a_little(service, transcript_of(given), moment.now)
            service.side_readings.collect_inbox()
            is_done = _collect_reports(service) and is_complete
        if is_repeat and transcript_of(given):  # only its log can tell that a session is idle
            readings = [each for each in readings if repeats.is_worth_recording(service.store.db, each)]
    finally:
        is_recorded = service.side_readings.record(readings)  # after the log, whose last response dates them
    if given.session_id:
        context_share.record(service, given, moment.now)
        service.side_readings.record_costs([RunningCost(given.session_id, cost(given.cost.total_cost_usd), moment.now)])
    with _unless_busy():
        service.sharing.send(pace.STATUS_LINE)

    service.follow_repositories(folder_of(given))
    found, session = _describe(service, given, home, moment, [] if is_recorded else readings)
    found.state = "ready" if is_complete else "indexing"
    return (found, session, moment), is_done and is_recorded and service.sharing.is_in_step()


def transcript_of(given: StatusLineInput) -> str | None:
    return _path(given.transcript_path)


def folder_of(given: StatusLineInput) -> str | None:
    return _path(given.workspace.current_dir or given.cwd)


@contextlib.contextmanager
def _unless_busy() -> Iterator[None]:
    try:
        yield
    except LedgerError as error:
        if not is_passing(error):
            raise


def _describe(
    service: Service, given: StatusLineInput, home: str, moment: Moment, unrecorded: list[Reading]
) -> tuple[Status, Totals | None]:
    settings, folder = service.config.settings, folder_of(given)
    roots = [root for root in service.indexer.roots if root.source == SOURCE]
    history = History(service.store.db, service.prices, settings)
    with history.reading(moment.now):
        found = status.gather(history, settings, moment, [folder] if folder else [], roots, brief=True)
        if unrecorded:
            found.limits = [outlook.limit_of(history, each, None, settings, moment.now) for each in unrecorded]
        own = status.state_of(history, history.accounts.of_root(SOURCE, valid_text(home)))
        found.accounts = [own]
        for each in found.folders:
            each.shown = own
        session = Totals.of(usage.total(history.db, Selection(session=given.session_id))) if given.session_id else None
        return found.seen_from(next(iter(found.folders), None)), session


def _own_home(service: Service, transcript: str | None) -> str:
    known = homes_of(SOURCE, service.indexer.roots)
    variable = os.environ.get(homes.HOME_VARIABLE)
    named = homes.of_process(variable, os.getcwd()) if variable else None
    found = None
    if transcript:
        real = resolved(transcript)
        candidates = [named, *known] if named else known  # homes can share their logs through a link
        folders = {home: resolved(os.path.join(home, homes.LOG_FOLDER)) for home in candidates}
        holders = (home for home, folder in folders.items() if real.startswith(folder + os.sep))
        found = next(holders, None) or homes.of_transcript(transcript)
    usual = homes.chosen_home(service.config.settings.roots, {}) or os.path.expanduser(homes.DEFAULT_HOME)
    return homes.as_known(found or named or os.path.normpath(usual), known)


def _collect_reports(service: Service) -> bool:
    """Take in what the plugin has left, and tell whether there was time for it."""
    reported = service.new_reports(at_most=_REPORTS_PER_CALL)
    if reported and not service.indexer.index(session_logs(reported), STATUS_LINE).is_complete:
        return False
    service.plugin_reports.take_in(reported, service.side_readings)
    return True


def _index_a_little(service: Service, transcript: str | None, now: int) -> bool:
    """This session's logs each time; all others once a minute, for people who run nothing else of burnline."""
    if service.indexer.is_busy_elsewhere():
        return False
    last_scan = service.store.path.with_name("scanned")  # a note in the ledger would have every window look again
    is_scanned = (reporting_homes.modified_at(last_scan) or 0) // MINUTE == now // MINUTE
    if is_scanned and not files.is_blank(service.store.db):
        log = os.fsencode(resolved(transcript or os.devnull))
        return service.indexer.index([log, log.removesuffix(b".jsonl")], STATUS_LINE).is_complete
    upgrade.finish()
    service.side_readings.collect_cached()
    if is_complete := service.indexer.index(budget=STATUS_LINE).is_complete:
        with contextlib.suppress(OSError):
            last_scan.touch(0o600)
            os.utime(last_scan, ns=(now * 10**6,) * 2)
    return is_complete


def _path(text: str | None) -> str | None:
    return text if text and "\0" not in text and os.path.isabs(text) else None
