"""Keeps a server that runs all day from staying as large as its largest moment."""

import contextlib
import sys


def give_back() -> None:
    """Return freed memory to the system, since glibc keeps it unless it is asked."""
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError, AttributeError):  # another C library
            import ctypes

            ctypes.CDLL(None).malloc_trim(0)
