"""The leading window's work: it watches and polls the logs, and takes in all that is new."""

import time
from collections import deque
from collections.abc import Callable

from burnline.domain.model import DAY
from burnline.ingest import budget
from burnline.ingest.readings import plugin_reports
from burnline.ingest.watching.watcher import Watcher
from burnline.live.pacing import unless_ledger_fails
from burnline.service.facade import Service

_CACHE_READ_SECONDS = 4.0  # Claude Code rewrites that large file often
_IN_USE = 7 * DAY


class Tail:
    def __init__(self, service: Service, wake: Callable[[], None], *, relieves: bool = False) -> None:
        """`relieves` says that another window has followed the logs until now, so that no scan is needed at once."""
        self._service, self._wake = service, wake
        self._changed_paths: deque[set[bytes]] = deque()
        self._cache_read_at = 0.0
        self._reports_root = plugin_reports.root_to_watch()
        roots, poll = [*service.indexer.roots, self._reports_root], service.config.settings.poll
        self._watcher = Watcher(roots, self._on_change, poll=poll, relieves=relieves)
        if relieves:
            self._watcher.note_files([])
            self._note_uses()

    def close(self) -> None:
        self._watcher.close()

    def read_logs(self, *, is_first: bool = False) -> bool:
        """Read the logs that have changed, and tell whether that took a scan of all."""
        service, watcher = self._service, self._watcher
        paths = set() if is_first else watcher.poll()  # the first status does not wait for the watches
        paths |= service.indexer.retries.take_due() | self._take_changed_paths()
        is_anywhere = any(root.folder in paths for root in service.indexer.roots if not root.is_single)
        if service.needs_scan or watcher.is_scan_due() or is_anywhere:
            watcher.note_files(service.index())
            self._note_uses()
            watcher.note_scan(service.indexer.scan_seconds)
            return True
        if paths:
            watcher.note_files(service.index(paths))
        return False

    def read_limits(self) -> None:
        """Take in the readings that are in no log."""
        with unless_ledger_fails():
            self._service.side_readings.collect_inbox()
            self._service.collect_reports()
            if time.monotonic() - self._cache_read_at >= _CACHE_READ_SECONDS:
                self._cache_read_at = time.monotonic()
                self._service.side_readings.collect_cached()

    def read_meanwhile(self, since_ns: int) -> None:
        """Take in the work that goes on during a long index. The paths stay queued, for a full reading afterwards."""
        service, paths = self._service, self._watcher.poll() | self._take_changed_paths()
        self._changed_paths.append(paths)
        with unless_ledger_fails():
            whole_roots = {root.folder for root in service.indexer.roots}
            service.indexer.index(paths - whole_roots, budget.meanwhile(since_ns))
            service.plugin_reports.take_in(service.plugin_reports.read(service.indexer.roots), service.side_readings)

    def _note_uses(self) -> None:
        with unless_ledger_fails():
            self._watcher.note_uses(self._service.indexer.used_since(self._service.clock() - _IN_USE))

    def _on_change(self, paths: set[bytes]) -> None:
        self._changed_paths.append(paths)
        self._wake()

    def _take_changed_paths(self) -> set[bytes]:
        paths: set[bytes] = set()
        while self._changed_paths:
            paths |= self._changed_paths.popleft()
        return {path for path in paths if not self._reports_root.holds(path)}  # those events only wake the window
