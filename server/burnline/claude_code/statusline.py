"""The status for Claude Code's status line: a little work on each call, and never a wait."""

import contextlib
import os

from burnline.ledger import claims, usage
from burnline.ledger.connection import writing
from burnline.ledger.store import LedgerError
from burnline.ledger.usage import Selection
from burnline.model import MINUTE, valid_text
from burnline.params import Params
from burnline.results import Status, Totals
from burnline.service import outlook, status
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.service.moment import Moment
from burnline.sources.claude import homes
from burnline.sources.claude.limits import SOURCE, StatusLineInput

_SCAN_EVERY = MINUTE
_SCAN_CLAIM = "status line scan"


def report(service: Service, given: StatusLineInput) -> tuple[Status, Totals | None, Moment]:
    """Read a few new megabytes, record the readings, and describe the session's own account as it then is."""
    moment, settings = service.moment(Params()), service.config.settings
    transcript = os.fsencode(os.path.realpath(_path(given.transcript_path) or os.devnull))
    roots = [root for root in service.indexer.roots if root.source == SOURCE]
    usual = os.fsencode(homes.chosen_home(settings.roots, os.environ) or os.path.expanduser(homes.DEFAULT_HOME))
    home = next((root.home for root in roots if root.holds(transcript)), usual)
    readings = [*given.readings(valid_text(os.fsdecode(home)), moment.now)]

    is_complete = True
    with contextlib.suppress(LedgerError):  # another process is writing, and reads these logs too
        is_complete = _index_a_little(service, transcript, moment.now)
    is_recorded = service.side_readings.record(readings)  # after the log, whose last response dates them

    folder = _path(given.workspace.current_dir or given.cwd)
    service.follow_repositories(folder)
    history = History(service.store.db, service.prices, settings)
    with history.reading(moment.now):
        found = status.gather(history, settings, moment, [folder] if folder else [], roots, brief=True)
        if readings and not is_recorded:
            found.limits = [outlook.limit_of(history, each, None, settings, moment.now) for each in readings]
        own = status.state_of(history, history.accounts.of_root(SOURCE, valid_text(os.fsdecode(home))))
        found.accounts = [own]
        for each in found.folders:
            each.shown = own
        found = found.seen_from(next(iter(found.folders), None))
        session = Totals.of(usage.total(history.db, Selection(session=given.session_id))) if given.session_id else None
    found.state = "ready" if is_complete else "indexing"
    return found, session, moment


def _index_a_little(service: Service, transcript: bytes, now: int) -> bool:
    """This session's logs each time; all others once a minute, for people who run nothing else of burnline."""
    db = service.store.db
    if not claims.is_free(db, _SCAN_CLAIM, now) and claims.is_free(db, _SCAN_CLAIM, now + _SCAN_EVERY):
        return service.indexer.index_briefly([transcript, transcript.removesuffix(b".jsonl")])
    service.side_readings.collect_inbox()
    service.side_readings.collect_cached()
    if is_complete := service.indexer.index_briefly(None):
        with writing(db):
            claims.hold(db, _SCAN_CLAIM, now + _SCAN_EVERY)
    return is_complete


def _path(text: str | None) -> str | None:
    return text if text and "\0" not in text and os.path.isabs(text) else None
