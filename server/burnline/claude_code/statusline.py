"""The status for Claude Code's status line: a little work on each call, and never a wait."""

import os

from burnline.claude_code import context_share, upgrade
from burnline.domain.model import MINUTE, RunningCost, valid_text
from burnline.domain.values import cost
from burnline.ingest.budget import STATUS_LINE
from burnline.ingest.discovery import homes_of
from burnline.ingest.readings import reporting_homes
from burnline.ingest.readings.plugin_reports import session_logs
from burnline.ledger import claims
from burnline.ledger.connection import is_passing, writing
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

_SCAN_EVERY = MINUTE
_REPORTS_PER_CALL = 16
_SCAN_CLAIM = "status line scan"


def report(service: Service, given: StatusLineInput) -> tuple[Status, Totals | None, Moment]:
    """Read a few new megabytes, record the readings, and describe the session's own account as it then is."""
    moment, settings = service.moment(Params()), service.config.settings
    transcript = os.fsencode(resolved(_path(given.transcript_path) or os.devnull))
    home = _own_home(service, _path(given.transcript_path))
    if given.session_id:  # or someone is only trying the command
        reporting_homes.note(SOURCE, home, "statusline", moment.now)
    if home not in homes_of(SOURCE, service.indexer.roots):
        service.look_for_roots()
    readings = [*given.readings(valid_text(home), moment.now)]

    is_complete = True
    try:
        service.sharing.take_in(pace.STATUS_LINE)
        is_complete = _index_a_little(service, transcript, moment.now)
        _collect_reports(service)
    except LedgerError as error:
        if not is_passing(error):  # or another process is writing, and reads these logs too
            raise
    finally:
        is_recorded = service.side_readings.record(readings)  # after the log, whose last response dates them
    if given.session_id:
        context_share.record(service, given, moment.now)
        service.side_readings.record_costs([RunningCost(given.session_id, cost(given.cost.total_cost_usd), moment.now)])

    try:
        service.sharing.send(pace.STATUS_LINE)
    except LedgerError as error:
        if not is_passing(error):
            raise

    roots = [root for root in service.indexer.roots if root.source == SOURCE]
    folder = _path(given.workspace.current_dir or given.cwd)
    service.follow_repositories(folder)
    history = History(service.store.db, service.prices, settings)
    with history.reading(moment.now):
        found = status.gather(history, settings, moment, [folder] if folder else [], roots, brief=True)
        if readings and not is_recorded:
            found.limits = [outlook.limit_of(history, each, None, settings, moment.now) for each in readings]
        own = status.state_of(history, history.accounts.of_root(SOURCE, valid_text(home)))
        found.accounts = [own]
        for each in found.folders:
            each.shown = own
        found = found.seen_from(next(iter(found.folders), None))
        session = Totals.of(usage.total(history.db, Selection(session=given.session_id))) if given.session_id else None
    found.state = "ready" if is_complete else "indexing"
    return found, session, moment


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


def _collect_reports(service: Service) -> None:
    reported = service.new_reports(at_most=_REPORTS_PER_CALL)
    if not reported or service.indexer.index(session_logs(reported), STATUS_LINE).is_complete:
        service.plugin_reports.take_in(reported, service.side_readings)


def _index_a_little(service: Service, transcript: bytes, now: int) -> bool:
    """This session's logs each time; all others once a minute, for people who run nothing else of burnline."""
    db = service.store.db
    if service.indexer.is_busy_elsewhere():
        return False
    if not claims.is_free(db, _SCAN_CLAIM, now) and claims.is_free(db, _SCAN_CLAIM, now + _SCAN_EVERY):
        return service.indexer.index([transcript, transcript.removesuffix(b".jsonl")], STATUS_LINE).is_complete
    upgrade.finish()
    service.side_readings.collect_inbox()
    service.side_readings.collect_cached()
    if is_complete := service.indexer.index(budget=STATUS_LINE).is_complete:
        with writing(db):
            claims.hold(db, _SCAN_CLAIM, now + _SCAN_EVERY)
    return is_complete


def _path(text: str | None) -> str | None:
    return text if text and "\0" not in text and os.path.isabs(text) else None
