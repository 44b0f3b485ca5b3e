"""Notices changed logs: through file system events, with cheap polling for whatever those miss."""

import heapq
import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Sequence

from burnline.ingest.discovery import LogFile, Root
from burnline.ingest.indexer import RECENT_FILES
from burnline.locations import signature

log = logging.getLogger(__name__)

# watchfiles collects events at intervals. This one balances delay against idle CPU.
_COLLECT_SECONDS = 0.07
# A full scan is repeated after this many times its own duration, which caps its share of a core.
_PAUSE_WITH_EVENTS = 4000
_PAUSE_WITHOUT_EVENTS = 50
_MIN_PAUSE_SECONDS = 1.5


class Watcher:
    """Calls `on_change` from its own thread, with paths that may have changed."""

    def __init__(self, roots: Sequence[Root], on_change: Callable[[set[bytes]], None], *, poll: bool) -> None:
        self._roots, self._on_change, self._poll = roots, on_change, poll
        self._watched: dict[bytes, int] = {}
        self._events: _EventThread | None = None
        self._recent: list[LogFile] = []
        self._signatures: dict[bytes, tuple[int, int] | None] = {}
        self._scanned_at = self._scan_seconds = 0.0

    def close(self) -> None:
        if self._events:
            self._events.stopped = True
        self._events = None

    def note_scan(self, seconds: float) -> None:
        self._scanned_at, self._scan_seconds = time.monotonic(), seconds

    def note_files(self, files: Iterable[LogFile]) -> None:
        """Keep an eye on the logs that were written last, and on the folders above them."""
        merged = {file.path: file for group in (self._recent, files) for file in group}
        self._recent = heapq.nlargest(RECENT_FILES, merged.values(), key=lambda file: file.modified)
        known, self._signatures = self._signatures, {}
        for file in self._recent:
            self._signatures[file.path] = (file.size, file.modified)
            folder = os.path.dirname(file.path)
            self._signatures[folder] = known.get(folder) or signature(os.fsdecode(folder))

    def is_scan_due(self) -> bool:
        pause = _PAUSE_WITH_EVENTS if self._has_events() else _PAUSE_WITHOUT_EVENTS
        return time.monotonic() - self._scanned_at >= max(_MIN_PAUSE_SECONDS, pause * self._scan_seconds)

    def poll(self) -> set[bytes]:
        """Recent logs and folders that changed, and roots that appeared."""
        changed = self._follow_roots()
        for path, known in self._signatures.items():
            if (current := signature(os.fsdecode(path))) != known:
                self._signatures[path] = current
                changed.add(path)
        return changed

    def _has_events(self) -> bool:
        return self._events is not None and self._events.is_alive()

    def _follow_roots(self) -> set[bytes]:
        existing = {root.folder: inode for root in self._roots if (inode := _inode(root.folder)) is not None}
        if existing == self._watched:
            return set()
        self.close()
        self._watched = existing
        if self._poll or not existing:
            return set(existing)
        self._events = _EventThread(list(existing), self._on_change)
        self._events.start()
        return set()


class _EventThread(threading.Thread):
    def __init__(self, folders: list[bytes], on_change: Callable[[set[bytes]], None]) -> None:
        super().__init__(name="burnline-watch", daemon=True)
        self.stopped = False
        self._folders, self._on_change = folders, on_change
        self._checks = 0

    def run(self) -> None:
        import watchfiles

        try:
            for changes in watchfiles.watch(
                *map(os.fsdecode, self._folders),
                watch_filter=None,
                debounce=1,
                step=0,
                stop_event=self,
                rust_timeout=0,
                force_polling=False,
                ignore_permission_denied=True,
            ):
                self._on_change({os.fsencode(path) for _, path in changes})
        except (OSError, RuntimeError, ValueError) as error:
            log.warning("File events are not available (%s); polling the logs instead.", error)
            self._on_change(set(self._folders))

    def is_set(self) -> bool:
        """The stop check that watchfiles makes on each step, which is the place to wait.

        It reports a change only on the step after the one that saw it. Waiting on every other step makes that second
        step free, for a third of the delay at the same number of wake-ups.
        """
        self._checks += 1
        if self._checks == 1:  # the only sign that the watches are in place
            self._on_change(set(self._folders))  # for what was written until now
        if self._checks % 2:
            time.sleep(_COLLECT_SECONDS)
        return self.stopped


def _inode(folder: bytes) -> int | None:
    try:
        return os.stat(folder).st_ino
    except OSError:
        return None
