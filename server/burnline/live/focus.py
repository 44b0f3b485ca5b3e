"""Gives the window that has or last had the focus the first turn at an alert.

A window that has had the focus holds a lock on a file, whose time is that of its last focus. The ledger would not do:
every write to it has all windows compute their status anew, and it cannot tell that a window has died.
"""

import os
import time
from collections.abc import Collection
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Literal

from burnline.ledger import locks
from burnline.system import locations

State = Literal["focused", "unfocused", "hidden"]

# A window ahead may never give an alert: it can be stuck, on another project, or have other settings.
TURN_MS = 10_000
_MOST_TURNS = 3
_LOCKED_WITHIN_NS = 60 * 10**9  # a younger file without a lock may be about to get it


class Focus:
    def __init__(self, state: State = "unfocused") -> None:
        self.wants_another_look = False
        self._state = state
        self._file = locations.windows_dir() / f"{os.urandom(8).hex()}.lock"
        self._lock = ExitStack()
        self._focused_ns = 0
        self._due_since: dict[str, int] = {}

    def change(self, state: State, at_ns: int) -> None:
        self.wants_another_look |= self._state == "hidden"
        self._state = state
        if state == "hidden":
            self.close()
        elif state == "focused":
            with suppress(OSError):  # then this window counts as one that never had the focus
                self._record(at_ns)

    def may_give(self, due: Collection[str], now: int) -> set[str]:
        """Pick, from the alerts that no window has given, those whose turn has come here."""
        if self._state == "hidden":
            due = ()
        self._due_since = {key: self._due_since.get(key, now) for key in due}
        patience = TURN_MS * min(self._windows_ahead(), _MOST_TURNS) if due else 0
        ready = {key for key, since in self._due_since.items() if abs(now - since) >= patience}
        self.wants_another_look = len(ready) < len(self._due_since)
        return ready

    def is_foremost(self) -> bool:
        """Tell whether this window has the focus. Many terminals never report its loss, so the latest claim counts."""
        return self._state == "focused" and not self._windows_ahead()

    def close(self) -> None:
        self._lock.close()
        self._focused_ns = 0
        with suppress(OSError):
            self._file.unlink()

    def _record(self, at_ns: int) -> None:
        if not self._focused_ns or not self._file.exists():
            self.close()
            locations.make_private_folder(self._file.parent)
            self._lock.enter_context(locks.exclusive(self._file))
            self._others()  # clears away what dead windows left
        os.utime(self._file, ns=(at_ns, at_ns))
        self._focused_ns = at_ns

    def _windows_ahead(self) -> int:
        return sum(focused_ns > self._focused_ns for focused_ns in self._others())

    def _others(self) -> list[int]:
        """List when each other living window last had the focus, and delete the files of dead ones."""
        files: list[Path] = []
        with suppress(OSError):
            files = [file for file in self._file.parent.glob("*.lock") if file != self._file]
        times = []
        for file in files:
            with suppress(OSError):
                focused_ns = file.stat().st_mtime_ns
                if locks.is_taken(file):
                    times.append(focused_ns)
                elif abs(time.time_ns() - focused_ns) > _LOCKED_WITHIN_NS:
                    file.unlink()
        return times
