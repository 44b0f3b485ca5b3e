"""Works out a status line anew. It waits for nothing, and always comes to a line."""

import contextlib
import os
from typing import NamedTuple

from burnline import config
from burnline.claude_code import context_share, line_basis, statusline
from burnline.claude_code.remembered_line import Basis
from burnline.cli import output
from burnline.ledger.connection import is_passing
from burnline.ledger.store import Store
from burnline.render.status import statusline_text
from burnline.service import Service
from burnline.service.history import History
from burnline.sources.claude.limits import StatusLineInput, from_status_line
from burnline.system import locations
from burnline.workspace import patience

_LOCK_PATIENCE_SECONDS = 0.02
_DISK_PATIENCE_SECONDS = 0.5


class FreshLine(NamedTuple):
    text: str
    basis: Basis | None = None
    since: int = 0  # the span in which it holds, if its basis stays the same
    until: int = 0


def work_out(data: bytes, *, is_repeat: bool) -> FreshLine:
    """`is_repeat` says that the pane's last call had the same input."""
    given, remaining = from_status_line(data), False
    try:
        patience.hurry(_DISK_PATIENCE_SECONDS)
        store = Store(locations.data_dir(), _LOCK_PATIENCE_SECONDS)
        basis = Basis(locations.resolved(str(store.path)))
        basis.note(line_basis.own_files(store))
        loaded = config.load()
        remaining = loaded.settings.show_remaining
        basis.note(line_basis.other_files(given, loaded.settings))
        with contextlib.closing(Service(loaded, store=store)) as service:
            return _from_ledger(service, given, basis, is_repeat=is_repeat)
    except Exception as error:  # an empty status line would help nobody; Claude Code's debug log shows stderr
        output.warn(f"{type(error).__name__}: {error}")
        usage = statusline_text.fallback_part(given, remaining=remaining, is_stuck=not is_passing(error))
        return FreshLine(statusline_text.line(usage, context_share.as_shown(given)))


def _from_ledger(service: Service, given: StatusLineInput, basis: Basis, *, is_repeat: bool) -> FreshLine:
    (status, session, moment), is_done = statusline.catch_up_and_report(service, given, is_repeat=is_repeat)
    template, colour = service.config.settings.status_template, not os.environ.get("NO_COLOR")
    usage = statusline_text.usage_part(status, session, template, moment.now, moment.zone, colour=colour)
    history = History(service.store.db, service.prices, service.config.settings)
    with history.reading(moment.now):
        text = statusline_text.line(usage, context_share.as_shown(given, history))
    has_unseen_log = given.session_id and not statusline.transcript_of(given)
    lasts = is_done and not has_unseen_log and not service.prices.failure and not patience.has_run_out()
    return FreshLine(text, basis, moment.now, line_basis.holds_until(status, moment.now) if lasts else moment.now)
