"""Remembers each pane's status line, for as long as nothing changes that it was made from.

An idle pane asks every few seconds. Recalling its line loads nothing that Python has not loaded already, but zlib.
"""

import marshal
import os
import sys
import time
from zlib import crc32

import burnline
from burnline.system import own_folders, signs

_MOST_PANES = 64
_MOST_BYTES = 64 << 10
_CHECKSUM_BYTES = 4


class Line:
    def __init__(self, text: str, other_command: list[str]) -> None:
        self.text = text
        self.other_command = other_command  # it prints the status line that was there before, and is run each time


class Basis:
    """The files that a line is made from. Note each before it is read, so that no change goes unseen."""

    def __init__(self, ledger: str) -> None:
        self.ledger = ledger
        self.paths: list[str] = []
        self._signs: list[object] | None = [signs.of_database(ledger)]

    def note(self, paths: list[str]) -> None:
        self.paths += paths
        if self._signs is not None:
            more = signs.of_paths(paths)
            self._signs = None if more is None else self._signs + more

    def checksum(self) -> int | None:
        """Sum up the files as they were when they were noted, if that could be seen."""
        return None if self._signs is None else crc32(ascii(self._signs).encode())


class Memory:
    """What is kept of one pane's last call. Its input and environment can hold secrets, and are only summed up."""

    def __init__(self, given: bytes, after: str | None) -> None:
        pane = crc32(ascii((_session_in(given), after, _surroundings())).encode())
        self._folder = os.path.join(os.path.expanduser(own_folders.of_kind("cache")), "status-lines")
        self._file = os.path.join(self._folder, f"{pane:08x}")
        self._call = crc32(_without_durations(given), pane)
        self._kept = self._read()

    @property
    def is_repeat(self) -> bool:
        """Whether the pane's last call had the same input."""
        return self._kept is not None

    def recall(self) -> Line | None:
        """Give the last call's line, if it is what this call would come to."""
        if self._kept is None:
            return None
        text, other_command, ledger, paths, checksum, since, until = marshal.loads(self._kept)
        if checksum is None or not since <= time.time_ns() // 10**6 < until:
            return None
        today = Basis(ledger)
        today.note(paths)
        return Line(text, other_command) if today.checksum() == checksum else None

    def keep(self, line: Line, basis: Basis, since: int, until: int) -> None:
        """Remember a line for a span of time, which may be empty."""
        from contextlib import suppress
        from pathlib import Path

        from burnline.system import locations

        kept = marshal.dumps((line.text, line.other_command, basis.ledger, basis.paths, basis.checksum(), since, until))
        with suppress(OSError):  # the next call works it out again
            if not os.path.exists(self._file):
                locations.make_private_folder(locations.cache_dir())
                for outdated in sorted(Path(self._folder).glob("*"), key=os.path.getmtime)[: 1 - _MOST_PANES]:
                    outdated.unlink(missing_ok=True)
            locations.write_atomically(Path(self._file), self._seal(kept) + kept)

    def _read(self) -> bytes | None:
        try:
            if not 0 < os.stat(self._file).st_size <= _MOST_BYTES:  # a pipe or a device has no size
                return None
            with open(self._file, "rb", buffering=0) as file:
                seal, kept = file.read(_CHECKSUM_BYTES), file.read(_MOST_BYTES)
        except OSError:
            return None
        return kept if seal == self._seal(kept) else None

    def _seal(self, kept: bytes) -> bytes:
        """Make a checksum that fits neither a damaged file nor one of another call."""
        return crc32(kept, self._call).to_bytes(_CHECKSUM_BYTES)


def _surroundings() -> object:
    """Gather what can bear on a line besides files and input. The terminal's width and colours are variables."""
    try:
        folder = os.getcwd()
    except OSError:
        folder = ""
    program = burnline.__version__, burnline.__file__, sys.version
    return program, folder, time.tzname, time.timezone, sorted(os.environ.items())


def _session_in(given: bytes) -> bytes:
    return given.partition(b'"session_id"')[2].partition(b",")[0]


def _without_durations(given: bytes) -> bytes:
    """Drop the numbers of fields such as `total_duration_ms`, which grows while nothing happens."""
    return b"".join(part.lstrip(b" .0123456789") for part in given.split(b'_duration_ms":'))
