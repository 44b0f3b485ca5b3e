"""Reads single key presses without waiting for them."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def pressed() -> Iterator[Callable[[], str]]:
    """Gives a function that returns the keys since its last call."""
    if not sys.stdin or not sys.stdin.isatty():
        yield str
    elif sys.platform == "win32":
        import msvcrt

        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""
    else:
        import select
        import termios
        import tty

        terminal = sys.stdin.fileno()
        before = termios.tcgetattr(terminal)
        tty.setcbreak(terminal)
        try:
            yield (
                lambda: os.read(terminal, 64).decode(errors="ignore") if select.select([terminal], [], [], 0)[0] else ""
            )
        finally:
            with suppress(termios.error):  # the terminal has closed
                termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
