"""Reads single key presses."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_WINDOWS_POLL_SECONDS = 0.05
_WINDOWS_KEYS = {"H": "\x1b[A", "P": "\x1b[B", "M": "\x1b[C", "K": "\x1b[D"}
_KEY = re.compile(r"\x1b\[[0-?]*[@-~]|\x1bO.|.", re.DOTALL)
_ARROWS = {"A": "up", "B": "down", "C": "right", "D": "left"}
_NAMES = {"\r": "enter", "\n": "enter", "\x1b": "escape"} | {
    f"\x1b{mode}{letter}": name for mode in "[O" for letter, name in _ARROWS.items()
}


def named(typed: str) -> list[str]:
    """Split what was typed into keys: a small letter, or a name such as `up`."""
    return [_NAMES.get(key, key.lower()) for key in _KEY.findall(typed)]


@contextmanager
def pressed(patience: float = 0.0) -> Iterator[Callable[[], str]]:
    """Give a function that returns the keys since its last call. It waits up to `patience` seconds for one."""

    def no_key() -> str:
        time.sleep(patience)
        return ""

    if not sys.stdin or not sys.stdin.isatty():
        yield no_key
    elif sys.platform == "win32":
        import msvcrt

        def from_console() -> str:
            deadline = time.monotonic() + patience
            while not msvcrt.kbhit():
                if time.monotonic() >= deadline:
                    return ""
                time.sleep(_WINDOWS_POLL_SECONDS)
            key = msvcrt.getwch()
            return _WINDOWS_KEYS.get(msvcrt.getwch(), "") if key in "\x00\xe0" else key

        yield from_console
    else:
        import select
        import termios
        import tty

        def from_terminal() -> str:
            if not select.select([terminal], [], [], patience)[0]:
                return ""
            return os.read(terminal, 64).decode(errors="ignore") or no_key()  # a closed one is always ready

        terminal = sys.stdin.fileno()
        before = termios.tcgetattr(terminal)
        tty.setcbreak(terminal)
        try:
            yield from_terminal
        finally:
            with suppress(termios.error):  # the terminal has closed
                termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
