"""`burnline status --watch`: a follower with a terminal for an editor."""

import gc
import sys
from queue import Empty, SimpleQueue

from rich.console import Console
from rich.live import Live

from burnline.cli import keys, output
from burnline.cli.startup import current_folder
from burnline.live.follower import Follower
from burnline.params import StatusParams
from burnline.render.steps import FrontEnd
from burnline.render.writers import terminal
from burnline.render.writers.document import Document, Heading, Paragraph
from burnline.results import Severity, Status
from burnline.service.views import live_view
from burnline.system import signals

_RESIZE_CHECK_SECONDS = 0.25


class _Listener:
    def __init__(self) -> None:
        self.statuses: SimpleQueue[Status] = SimpleQueue()
        self.notes: list[str] = []

    def status_changed(self, status: Status) -> None:
        self.statuses.put(status)

    def announce(self, severity: Severity, message: str) -> None:
        self.notes.append(message)

    def index_progressed(self, share: float | None) -> None:
        """The status itself says that it is indexing."""

    def settings_changed(self) -> None:
        """A setting that shows here changes the status."""


def run(params: StatusParams, *, as_json: bool) -> None:
    gc.enable()
    listener, console = _Listener(), Console()
    flags = {"timezone": params.timezone, "blockStart": params.block_start}
    follower = Follower(listener, [params.folder] if params.folder else current_folder(), flags, alerts=False)

    def document(status: Status) -> Document:
        view = follower.submit(lambda service: live_view(service, status), urgent=True).result()
        return FrontEnd().document([Heading(status.text), *map(Paragraph, listener.notes[-3:]), *view])

    try:
        follower.start()  # in here: Python 3.11 can skip `finally` on a signal if a loop comes first
        while as_json or not console.is_terminal:
            try:
                status = listener.statuses.get(timeout=_RESIZE_CHECK_SECONDS)  # on Windows, no signal ends a wait
            except Empty:
                continue
            if as_json:
                output.print_text(output.json_line(status))
            else:
                output.print_document(document(status))
            sys.stdout.flush()
        with Live(console=console, screen=True, auto_refresh=False) as live, keys.pressed() as pressed:
            shown: Document = []
            size = None
            while "q" not in pressed().lower():
                try:
                    shown = document(listener.statuses.get(timeout=_RESIZE_CHECK_SECONDS))
                except Empty:
                    if console.size == size:
                        continue
                size = console.size
                live.update(terminal.draw(shown, size.width), refresh=True)
    finally:
        follower.stop()
        if follower.is_alive():
            follower.join(signals.GRACE_SECONDS)
