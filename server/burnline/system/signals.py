"""Turns the signals that ask a process to end into an orderly stop, which leaves the ledger in one file."""

import signal
import time
from collections.abc import Callable

# How long a stop may take. It outlasts the wait for a locked ledger.
GRACE_SECONDS = 8.0

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def on_stop(stop: Callable[[int], None]) -> None:
    """Call `stop` with the exit status. Signals that follow closely, as when a terminal closes, do not disturb it."""
    undisturbed_until = 0.0

    def handle(number: int, _: object) -> None:
        nonlocal undisturbed_until
        if time.monotonic() >= undisturbed_until:
            undisturbed_until = time.monotonic() + GRACE_SECONDS
            stop(128 + number)

    for name in _NAMES:
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, handle)
