"""Notices changed logs: through file system events, with cheap polling for whatever those miss."""

import heapq
import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from burnline.ingest.discovery import LogFile, Root, stamp_of
from burnline.ingest.survey import RECENT_FILES
from burnline.ingest.watching import rounds
from burnline.ingest.watching.file_events import FileEvents
from burnline.ingest.watching.recent_logs import RecentLogs

# A full scan is repeated after this many times its own duration, which caps its share of a core.
_PAUSE_WITH_EVENTS = 4000
_PAUSE_WITHOUT_EVENTS = 50
_MIN_PAUSE_SECONDS = 1.5
_RELIEF_PAUSE_SECONDS = 10.0  # so that going to and fro between windows costs no scans
_MISSES_FOR_SILENCE = 2  # one change can be from just before the watches were in place


class Watcher:
    """Calls `on_change` from its own thread, with paths that may have changed."""

    def __init__(
        self, roots: Sequence[Root], on_change: Callable[[set[bytes]], None], *, poll: bool, relieves: bool = False
    ) -> None:
        """`relieves` says that another watcher is still at work, so that this one's start leaves no gap to scan."""
        self._roots, self._on_change, self._poll = roots, on_change, poll
        self._watched: dict[Root, int] = {}
        self._misses: Counter[Root] = Counter()
        self._events: FileEvents | None = None
        self._logs = RecentLogs()
        self._rounds: dict[Root, rounds.Round] = {}
        self._newest: list[LogFile] = []
        self._stamps: dict[tuple[Root, bytes], tuple[int, int] | None] = {}
        self._scanned_at = self._scan_seconds = 0.0
        self._starts_seamlessly = relieves
        self._first_scan_at = time.monotonic() + relieves * _RELIEF_PAUSE_SECONDS

    def close(self) -> None:
        if self._events:
            self._events.stopped = True
        self._events = None

    def note_scan(self, seconds: float) -> None:
        self._scanned_at, self._scan_seconds = time.monotonic(), seconds

    def note_files(self, files: Iterable[LogFile]) -> None:
        """Keep an eye on the logs that were written last, and on the folders above them."""
        given = list(files)
        self._logs.note((file, file.modified) for file in given)
        merged = {file.path: file for file in (*self._newest, *given)}
        self._newest = heapq.nlargest(RECENT_FILES, merged.values(), key=lambda file: file.modified)
        known = self._stamps
        # Events would take a watch on all that lies beside a single log.
        self._stamps = {(root, root.folder): known.get((root, root.folder)) for root in self._roots if root.is_single}
        for folder in {(file.root, os.path.dirname(file.path)) for file in self._newest if not file.root.is_single}:
            self._stamps[folder] = known.get(folder) or stamp_of(*folder)

    def note_uses(self, uses: Iterable[tuple[LogFile, int]]) -> None:
        """Keep an eye on the logs that have had an event lately, each given with its time in nanoseconds."""
        self._logs.note(uses)

    def is_scan_due(self) -> bool:
        if not self._scanned_at:
            return time.monotonic() >= self._first_scan_at
        is_all_in_rounds = self._rounds and not self._watched
        pause = _PAUSE_WITH_EVENTS if self.has_events() or is_all_in_rounds else _PAUSE_WITHOUT_EVENTS
        return time.monotonic() - self._scanned_at >= max(_MIN_PAUSE_SECONDS, pause * self._scan_seconds)

    def poll(self) -> set[bytes]:
        """Find the recent logs and folders that changed, and the roots that appeared."""
        changed = self._follow_roots() | self._logs.changed() | self._go_round()
        self._starts_seamlessly = False
        for (root, path), known in self._stamps.items():
            if (current := stamp_of(root, path)) != known:
                self._stamps[root, path] = current
                changed.add(path)
        if self._events:
            self._misses.update(root for root in self._events.unheard if any(map(root.holds, changed)))
        return changed

    def has_events(self) -> bool:
        """Tell whether events can be relied on. Network and container mounts accept watches, and never send one."""
        if not self._events or not self._events.is_alive() or self._events.is_partial:
            return False
        return all(self._misses[root] < _MISSES_FOR_SILENCE for root in self._events.unheard)

    def _go_round(self) -> set[bytes]:
        """Advance the rounds. A root counts as changed at first, for what was written until now."""
        new = {root: rounds.Round(root) for root in self._roots if root.is_polled and root not in self._rounds}
        self._rounds |= new
        return {root.folder for root in new if not self._starts_seamlessly} | rounds.advance(self._rounds.values())

    def _follow_roots(self) -> set[bytes]:
        folders = (root for root in self._roots if not root.is_single and not root.is_polled)
        existing = {root: inode for root in folders if (inode := _inode(root.folder)) is not None}
        if existing == self._watched:
            return set()
        self.close()
        self._watched, self._misses = existing, Counter()
        if self._poll or not existing:
            return {root.folder for root in existing}
        self._events = FileEvents(list(existing), self._on_change, follows_a_gap=not self._starts_seamlessly)
        self._events.start()
        return set()


def _inode(folder: bytes) -> int | None:
    try:
        return os.stat(folder).st_ino
    except OSError:
        return None
