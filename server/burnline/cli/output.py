"""What commands print, and where."""

import sys
from typing import TYPE_CHECKING

import msgspec

from burnline.render.document import Document
from burnline.render.words import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_PIPE_WIDTH = 80


class CommandError(Exception):
    """A failure that the user can act on. Its message is all that is printed."""


def warn(message: str) -> None:
    print(f"burnline: {printable(message)}", file=sys.stderr)


def print_text(text: str) -> None:
    """For other programs: always UTF-8, with newlines as they are."""
    sys.stdout.buffer.write(text.encode())


def print_json(result: object) -> None:
    encoded = msgspec.json.encode(result)
    sys.stdout.buffer.write((msgspec.json.format(encoded) if sys.stdout.isatty() else encoded) + b"\n")


def print_document(document: Document) -> None:
    from rich.console import Console

    from burnline.render import terminal

    console = Console()
    if console.is_terminal:
        console.print(terminal.draw(document, console.width))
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
