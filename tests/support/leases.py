"""Makes a file hang, on Linux."""

import signal
from contextlib import contextmanager

from support.home import eventually


@contextmanager
def hanging(file):
    """Hold up whoever opens the file. Yields a function that waits until someone does."""
    import fcntl

    before = signal.signal(signal.SIGIO, lambda *_: None)  # the holder is told of each opener
    try:
        with file.open("rb+") as held:
            fcntl.fcntl(held, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            yield lambda: eventually(lambda: fcntl.fcntl(held, fcntl.F_GETLEASE) != fcntl.F_WRLCK)
    finally:
        signal.signal(signal.SIGIO, before)
