"""File system events. This is the only module that imports watchfiles."""

import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence

from burnline.ingest.discovery import Root

log = logging.getLogger(__name__)

# watchfiles has to be asked for events at intervals, which trades delay against idle CPU. So the interval follows the
# time since the last event: in real logs, a quarter of all responses come within a second of the line before, and
# nearly all within a minute.
_PAUSES = ((1.0, 0.02), (120.0, 0.125), (math.inf, 0.5))
_HAS_WATCH_PER_FOLDER = sys.platform == "linux"  # elsewhere one watch covers a whole tree


class FileEvents(threading.Thread):
    """Calls `on_change` with the paths that changed, or with the roots' folders if anything may have."""

    def __init__(
        self, roots: Sequence[Root], on_change: Callable[[set[bytes]], None], *, follows_a_gap: bool = True
    ) -> None:
        super().__init__(name="burnline-watch", daemon=True)
        self.stopped = False
        self.is_partial = False  # some folders may have no watch
        self.unheard: set[Root] = set()  # the roots that are watched, but have not sent an event yet
        self._roots, self._on_change = roots, on_change
        self._folders = {root.folder for root in roots}
        self._follows_a_gap = follows_a_gap
        self._checks = 0
        self._heard_at = time.monotonic()

    def run(self) -> None:
        try:
            try:
                self._watch(ignore_errors=False)
            except (PermissionError, FileNotFoundError) as error:
                # The walk that places the watches ends at this folder, even if its error is ignored.
                log.warning("Not every folder can be watched (%s); polling the logs as well.", error)
                self.is_partial = True
                self._watch(ignore_errors=True)
        except (OSError, RuntimeError, ValueError) as error:
            log.warning("File events are not available (%s); polling the logs instead.", error)
            self._on_change(self._folders)

    def _watch(self, *, ignore_errors: bool) -> None:
        import watchfiles

        for changes in watchfiles.watch(
            *map(os.fsdecode, self._folders),
            watch_filter=None,
            debounce=1,
            step=0,
            stop_event=self,
            rust_timeout=0,
            force_polling=False,
            ignore_permission_denied=ignore_errors,  # despite its name it hides every error, also that of the limit
        ):
            paths = {os.fsencode(path) for _, path in changes}
            self._heard_at = time.monotonic()
            self.unheard = {root for root in self.unheard if not any(map(root.holds, paths))}
            self._on_change(paths)
            if _HAS_WATCH_PER_FOLDER and not self.is_partial:
                self._check_new_folders(path for change, path in changes if change == watchfiles.Change.added)

    def _check_new_folders(self, added: Iterable[str]) -> None:
        """Try for one more watch if a folder was added: watchfiles does not tell when it got none for that folder."""
        for folder in filter(os.path.isdir, added):
            try:
                _try_a_watch(folder)
            except (PermissionError, FileNotFoundError):
                continue
            except (OSError, RuntimeError) as error:
                log.warning("A new folder may not be watched (%s); polling the logs as well.", error)
                self.is_partial = True
            return

    def is_set(self) -> bool:
        """Wait a little, and tell whether to stop. watchfiles asks this on each step.

        It reports a change only on the step after the one that saw it. Waiting on every other step makes that second
        step free, for a third of the delay at the same number of wake-ups.
        """
        self._checks += 1
        if self._checks == 1:  # the only sign that the watches are in place
            self.unheard = set(self._roots)
            if self._follows_a_gap:
                self._on_change(self._folders)  # for what was written until now
        if self._checks % 2:
            quiet = time.monotonic() - self._heard_at
            time.sleep(next(pause for up_to, pause in _PAUSES if quiet < up_to))
        return self.stopped


def _try_a_watch(folder: str) -> None:
    """Place one watch and give it back, or raise the reason why that fails."""
    import watchfiles

    at_once = threading.Event()
    at_once.set()
    trial = watchfiles.watch(
        folder, recursive=False, step=0, stop_event=at_once, force_polling=False, ignore_permission_denied=False
    )
    next(trial, None)
