"""Looks at the size of each log in use.

A write to a log that is kept open sends no event on macOS, and leaves its time as it was on Windows.
"""

import time
from collections import defaultdict, deque
from collections.abc import Iterable

from msgspec import Struct

from burnline.ingest.discovery import LogFile, Root, stamp_of

_AT_EACH_LOOK = 12  # of a root's latest logs, and as many of its others in turn
_MOST_PER_ROOT = 2000


class _Log(Struct, gc=False):
    path: bytes
    stamp: tuple[int, int] | None
    used_at: int  # in nanoseconds


class RecentLogs:
    """Ranks the logs by their last use, for each root apart, so that one agent's cannot crowd out another's."""

    def __init__(self) -> None:
        self._latest_first: dict[Root, list[_Log]] = defaultdict(list)
        self._turns: dict[Root, deque[_Log]] = defaultdict(deque)

    def note(self, uses: Iterable[tuple[LogFile, int]]) -> None:
        """Note each log as it was read, with a time at which it was in use."""
        by_root: dict[Root, list[_Log]] = defaultdict(list)
        for file, used_at in uses:
            by_root[file.root].append(_Log(file.path, (file.size, file.modified), used_at))
        for root, seen in by_root.items():
            logs = {log.path: log for log in self._latest_first[root]}
            for new in seen:
                log = logs.setdefault(new.path, new)
                log.stamp, log.used_at = new.stamp, max(log.used_at, new.used_at)
            self._latest_first[root] = sorted(logs.values(), key=lambda log: -log.used_at)[:_MOST_PER_ROOT]

    def changed(self) -> set[bytes]:
        changed = set()
        for root, logs in self._latest_first.items():
            turns = self._turns[root]
            turns.extend(() if turns else logs[_AT_EACH_LOOK:])
            for log in (*logs[:_AT_EACH_LOOK], *(turns.popleft() for _ in range(min(_AT_EACH_LOOK, len(turns))))):
                if (stamp := stamp_of(root, log.path)) != log.stamp:
                    log.stamp, log.used_at = stamp, time.time_ns() if stamp else 0
                    changed.add(log.path)
        return changed
