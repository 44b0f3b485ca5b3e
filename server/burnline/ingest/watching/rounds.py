"""Follows the roots that get no watch: an editor writes to its storage all the time, in thousands of folders."""

import heapq
import math
import os
from collections import deque
from collections.abc import Collection

from burnline.ingest import polled_paths
from burnline.ingest.discovery import Root, names_in
from burnline.system.locations import extended, signature

_AT_EACH_LOOK = 300  # of all roots together, which keeps the cost the same for any size
_LIKELIEST = 8

_Stamp = tuple[int, int] | None


class Round:
    """Looks in turn at each log, and at each folder in which one can appear, whether they exist or not."""

    def __init__(self, root: Root) -> None:
        self._root = root
        self._logs: dict[bytes, _Stamp] = {}
        self._folders: dict[bytes, _Stamp] = {}
        self._turns: deque[bytes] = deque()
        self._tops: list[bytes] = []  # the few that all others are in: new workspaces and tasks show there
        self._likeliest: list[bytes] = []
        polled_paths.logs(root.source, root.folder, root.folder, self._note_top)
        self._explore(root.folder)

    @property
    def length(self) -> int:
        return len(self._folders) + len(self._logs)

    def advance(self, share: float) -> set[bytes]:
        """Go this share of the way round, and return the logs that have come, gone or changed."""
        turns, changed = self._turns, set()
        turns.extend(() if turns else (*self._folders, *self._logs))
        due = [turns.popleft() for _ in range(min(math.ceil(share * self.length), len(turns)))]
        for path in (*self._tops, *self._likeliest, *due):
            stamps = self._folders if path in self._folders else self._logs
            if path not in stamps or (stamps[path] is None and not os.access(extended(path), os.F_OK)):
                continue  # most do not exist, and this tells so at half the cost
            if (stamp := signature(path)) == stamps[path]:
                continue
            if stamps is self._folders:
                changed |= self._explore(path)
            else:
                stamps[path] = stamp
                changed.add(path)
        return changed

    def _note_top(self, folder: bytes) -> list[bytes]:
        self._tops.append(folder)
        return []

    def _explore(self, start: bytes) -> set[bytes]:
        def noting(folder: bytes) -> list[bytes]:
            self._folders[folder] = stamp = signature(folder)  # before the listing, so that no change falls between
            return names_in(folder, {}) if stamp else []

        below = os.path.join(start, b"")
        before = {path: self._logs.pop(path) for path in [*self._logs] if path.startswith(below)}
        self._folders = {path: stamp for path, stamp in self._folders.items() if not path.startswith(below)}
        now = {path: signature(path) for path in polled_paths.logs(self._root.source, self._root.folder, start, noting)}
        self._logs |= now
        if start == self._root.folder or start in self._tops:
            # A window that opens writes to its workspace's folder, and a task that starts to its own.
            awaited = [*self._folders, *(path for path, stamp in self._logs.items() if not stamp)]
            self._likeliest = heapq.nlargest(_LIKELIEST, awaited, key=_time_of_parent)
        return {path for path in before.keys() | now.keys() if before.get(path) != now.get(path)}


def advance(rounds: Collection[Round]) -> set[bytes]:
    share = _AT_EACH_LOOK / max(_AT_EACH_LOOK, sum(each.length for each in rounds))
    return {path for each in rounds for path in each.advance(share)}


def _time_of_parent(path: bytes) -> int:
    return stamp[1] if (stamp := signature(os.path.dirname(path))) else 0
