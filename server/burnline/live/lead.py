"""Lets one window at a time follow the logs, for all that would read the same ones in the same way.

The leader holds the lock on the file of the highest term, and touches that file as a sign of life. Nobody can take a
lock from a frozen process, so a window takes over by opening the next term, which only one can lock.
"""

import hashlib
import os
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Literal

from burnline.ledger import locks
from burnline.system import locations

# "relieving" leads too, having just taken over from a window that was still at work.
Role = Literal["leading", "relieving", "standing by"]

_SUFFIX = ".lead"
_FROZEN_AFTER_SECONDS = 4.0
_FORGOTTEN_AFTER_SECONDS = 86_400.0


class Lead:
    def __init__(self, work: object) -> None:
        """Windows share a lead if they give the same `work`."""
        self._folder = locations.windows_dir()
        self._prefix = f"{hashlib.sha256(ascii(work).encode()).hexdigest()[:16]}-"
        self._term: int | None = None
        self._lock = ExitStack()

    def look(self, *, insist: bool = False) -> Role:
        """Keep the lead, or take it if it is vacant, or with `insist` in any case."""
        latest = max(self._terms(), default=0)
        if latest == self._term:
            self.renew()
            return "leading"
        self.give_up()
        is_led = self._is_led(latest)
        if (is_led and not insist) or not self._open(latest + 1):
            return "standing by"
        return "relieving" if is_led else "leading"

    def renew(self) -> None:
        if self._term:
            with suppress(OSError):  # then another window takes over, which only costs work
                os.utime(self._file(self._term))

    def give_up(self) -> None:
        self._lock.close()
        self._term = None

    def _file(self, term: int) -> Path:
        return self._folder / f"{self._prefix}{term}{_SUFFIX}"

    def _names(self) -> list[str]:
        try:
            return [name for name in os.listdir(self._folder) if name.endswith(_SUFFIX)]
        except OSError:
            return []

    def _terms(self) -> list[int]:
        ours = (name for name in self._names() if name.startswith(self._prefix))
        return [int(term) for name in ours if (term := name[len(self._prefix) : -len(_SUFFIX)]).isdecimal()]

    def _is_led(self, term: int) -> bool:
        file = self._file(term)
        return _was_touched_within(_FROZEN_AFTER_SECONDS, file) and locks.is_taken(file)

    def _open(self, term: int) -> bool:
        """Begin a term, unless another window is first. Where no file can be made, each window leads itself."""
        with suppress(OSError):
            locations.make_private_folder(self._folder.parent)
            locations.make_private_folder(self._folder)
        if not self._lock.enter_context(locks.if_free(self._file(term))):
            self.give_up()
            return False
        self._term = term
        self._clear_away(term)
        return True

    def _clear_away(self, term: int) -> None:
        """Delete the earlier terms, and what windows with other work left long ago."""
        earlier = [self._file(each) for each in self._terms() if each < term]
        for file in (self._folder / name for name in self._names()):
            if file in earlier or not _was_touched_within(_FORGOTTEN_AFTER_SECONDS, file):
                with suppress(OSError):  # on Windows, until its window has let go
                    file.unlink()


def _was_touched_within(seconds: float, file: Path) -> bool:
    try:
        return abs(time.time() - os.stat(file).st_mtime) < seconds
    except OSError:
        return False
