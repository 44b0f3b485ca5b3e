"""`burnline statusline`. Claude Code runs it very often, so it waits for nothing and always prints a line."""

import contextlib
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from burnline import config
from burnline.claude_code import context_share, statusline
from burnline.cli import output
from burnline.ledger.connection import is_passing
from burnline.ledger.store import Store
from burnline.render.status import statusline_text
from burnline.render.status.status_text import SEPARATOR
from burnline.service import Service
from burnline.service.history import History
from burnline.sources.claude.limits import StatusLineInput, from_status_line
from burnline.system import locations
from burnline.workspace import patience

if TYPE_CHECKING:
    from argparse import Namespace

_LOCK_PATIENCE_SECONDS = 0.02
_DISK_PATIENCE_SECONDS = 0.5
_OTHER_COMMAND_SECONDS = 5
_MAX_INPUT_BYTES = 4 << 20


def run(options: "Namespace") -> None:
    show(options.after)


def show(after: str | None) -> None:
    data = b"" if not sys.stdin or sys.stdin.isatty() else sys.stdin.buffer.read(_MAX_INPUT_BYTES)
    other_output = _start(after, data) if after else str
    given = from_status_line(data)
    remaining = False
    try:
        loaded = config.load()
        remaining = loaded.settings.show_remaining
        usage, shown = _usage(given, loaded)
    except Exception as error:  # an empty status line would help nobody; Claude Code's debug log shows stderr
        output.warn(f"{type(error).__name__}: {error}")
        usage = statusline_text.fallback_part(given, remaining=remaining, is_stuck=not is_passing(error))
        shown = context_share.as_shown(given)
    output.print_text(SEPARATOR.join(filter(None, [other_output(), statusline_text.line(usage, shown)])) + "\n")


def _usage(given: StatusLineInput, loaded: config.Config) -> tuple[str, StatusLineInput]:
    """Word the usage, and put the input's share of the context right."""
    patience.hurry(_DISK_PATIENCE_SECONDS)
    store = Store(locations.data_dir(), _LOCK_PATIENCE_SECONDS)
    with contextlib.closing(Service(loaded, store=store)) as service:
        status, session, moment = statusline.report(service, given)
        template, colour = service.config.settings.status_template, not os.environ.get("NO_COLOR")
        usage = statusline_text.usage_part(status, session, template, moment.now, moment.zone, colour=colour)
        history = History(service.store.db, service.prices, service.config.settings)
        with history.reading(moment.now):
            return usage, context_share.as_shown(given, history)


def _start(command: str, data: bytes) -> Callable[[], str]:
    """Run the status line that was there before, meanwhile, in the shell that Claude Code would use."""
    import subprocess
    from concurrent.futures import ThreadPoolExecutor

    from burnline.claude_code import shell
    from burnline.system import children

    def capture() -> str:
        try:
            _, shown = children.run(shell.to_run(command), _OTHER_COMMAND_SECONDS, input=data)
        except (OSError, subprocess.TimeoutExpired):
            return ""
        return shown.decode(errors="replace").rstrip()

    return ThreadPoolExecutor(1).submit(capture).result
