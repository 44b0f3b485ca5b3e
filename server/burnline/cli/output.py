"""What commands print, and where."""

import os
import re
import sys
from typing import TYPE_CHECKING

import msgspec

from burnline.errors import CommandError
from burnline.render.words import printable
from burnline.render.writers.document import Document
from burnline.results import Linking, Refresh

if TYPE_CHECKING:
    from rich.progress import Progress

_PIPE_WIDTH = 80
_C1_CONTROLS = re.compile("[\x80-\x9f]")


def warn(message: str) -> None:
    from burnline.render.steps import FrontEnd

    print(f"burnline: {printable(FrontEnd().text(message))}", file=sys.stderr)


def print_text(text: str) -> None:
    """For other programs: always UTF-8, with newlines as they are."""
    sys.stdout.buffer.write(text.encode())


def print_json(result: object) -> None:
    print_text(json_line(result, indent=2 if sys.stdout.isatty() else -1))


def print_outcome(result: Linking | Refresh, *, as_json: bool) -> None:
    """Print how an action went, and raise CommandError if it failed."""
    if as_json:
        print_json(result)
    elif result.ok:
        print(result.message)
    if not result.ok:
        raise CommandError(result.message)


def json_line(result: object, indent: int = -1) -> str:
    encoded = msgspec.json.encode(result)
    text = (encoded if indent < 0 else msgspec.json.format(encoded, indent=indent)).decode()
    # JSON allows these control characters as they are, but a terminal may act on them.
    return (text if text.isascii() else _C1_CONTROLS.sub(lambda match: f"\\u{ord(match[0]):04x}", text)) + "\n"


def print_document(document: Document) -> None:
    from burnline.render.steps import FrontEnd
    from burnline.render.writers import terminal

    document = FrontEnd().document(document)
    if sys.stdout.isatty() or os.environ.get("FORCE_COLOR"):
        from rich.console import Console

        console = Console(legacy_windows=None if sys.stdout.isatty() else False)  # a pipe takes no console calls
        console.print(terminal.draw(document, console.width), crop=False)
    else:
        print_text(terminal.plain(document, _PIPE_WIDTH))
        sys.stdout.flush()


class IndexBar:
    """A progress bar on stderr, which appears with the first call and only on a terminal."""

    def __init__(self) -> None:
        self._bar: Progress | None = None

    def __call__(self, share: float) -> None:
        if not self._bar and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress

            self._bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._bar.add_task("Indexing agent logs", total=1)
            self._bar.start()
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=share)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
        self._bar = None
