"""Keeps a status current for as long as a front end runs. One thread owns the service, and does all its work."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Protocol, TypeVar

from burnline import config
from burnline.claude_code import upgrade
from burnline.domain.model import DAY
from burnline.ingest import budget
from burnline.ingest.readings import plugin_reports
from burnline.ingest.watching.watcher import Watcher
from burnline.ledger.store import LedgerError
from burnline.live import memory
from burnline.live.clock_watch import ClockWatch
from burnline.live.dispatcher import Dispatcher, Offer
from burnline.live.focus import Focus, State
from burnline.live.jobs import Jobs
from burnline.live.pacing import PacedCheck
from burnline.live.publisher import Publisher
from burnline.results import Severity, Status
from burnline.service.facade import Service
from burnline.service.moment import wall_clock
from burnline.settings import Settings
from burnline.sync import pace
from burnline.system import locations, running

log = logging.getLogger(__name__)

T = TypeVar("T")

_TICK_SECONDS = 1.5
_CACHE_READ_SECONDS = 4.0  # Claude Code rewrites that large file often
_SHARED_LOOK_SECONDS = 8.0  # file events are not to be had from mounts and clouds
_LARGE_SCAN_SECONDS = 0.02
_IN_USE = 7 * DAY


class Listener(Protocol):
    """Hears the follower's news, on the follower's thread."""

    def status_changed(self, status: Status) -> None: ...

    def index_progressed(self, share: float | None) -> None:
        """Hear how much is indexed. None means that the index is done."""

    def announce(self, severity: Severity, message: str) -> None: ...

    def settings_changed(self) -> None: ...


class Follower(threading.Thread):
    def __init__(
        self,
        listener: Listener,
        folders: Sequence[str],
        settings: object = None,
        clock: Callable[[], int] = wall_clock,
        *,
        alerts: bool = True,
        offer: Offer | None = None,
        focus: State = "unfocused",
    ) -> None:
        super().__init__(name="burnline-follower", daemon=True)
        self._listener, self._editor_settings = listener, settings
        self._config_paths = locations.config_file(), locations.prices_dir()
        self._config_signature: object = [*map(locations.signature, self._config_paths)]
        self._service = Service(config.load(settings), folders, clock=clock)
        self._service.on_progress, self._service.is_watched = self._while_indexing, True
        self._service.pace = pace.WINDOW
        self._reports_root = plugin_reports.root_to_watch()
        self._watcher = self._new_watcher()
        self._publisher = Publisher(self._service, listener.status_changed)
        self._focus = Focus(focus)
        self._dispatcher = Dispatcher(
            self._service, listener.announce, self.submit, alerts=alerts, offer=offer, focus=self._focus
        )
        self._wake = threading.Event()
        self._stopped = False
        self._jobs, self._urgent_jobs = Jobs(), Jobs()
        self._changed_paths: deque[set[bytes]] = deque()
        self._clock_watch = ClockWatch(clock)
        self._cache_read_at = self._next_look_meanwhile = self._next_shared_look = 0.0
        self._step_began = 0
        self._look_for_roots = PacedCheck(self._service.look_for_roots)
        self._links_changed = PacedCheck(self._service.links_changed, longest_pause_seconds=300)  # one for each project
        self._follow_repositories = PacedCheck(self._service.follow_repositories)
        self._is_untidy = False

    def submit(self, job: Callable[[Service], T], *, urgent: bool = False) -> Future[T]:
        """Run a job once the index is up to date or, if urgent, also in the middle of indexing."""
        future = (self._urgent_jobs if urgent else self._jobs).add(job)
        self._wake.set()
        return future

    @property
    def status(self) -> Status | None:
        return self._publisher.status

    @property
    def settings(self) -> Settings:
        return self._service.config.settings

    def set_folders(self, folders: Sequence[str]) -> None:
        self.submit(lambda service: setattr(service, "folders", list(folders)), urgent=True)

    def set_focus(self, state: State) -> None:
        at_ns = time.time_ns()
        self.submit(lambda _: self._focus.change(state, at_ns), urgent=True)

    def set_settings(self, settings: object) -> None:
        self._editor_settings, self._config_signature = settings, None
        self._wake.set()

    def wake(self) -> None:
        """Look for changes now, rather than at the next tick."""
        self._wake.set()

    def stop(self) -> None:
        self._stopped = True
        self._wake.set()

    def run(self) -> None:
        upgrade.finish()
        running.renew_copy()
        while not self._stopped:
            self._wake.clear()
            try:
                self._step()
            except _StoppedError:
                break
            except Exception as error:
                log.exception("Following the logs failed; trying again.")
                self._urgent_jobs.fail(error)
                self._jobs.fail(error)
                time.sleep(_TICK_SECONDS)
            self._clock_watch.note_end_of_work()
            self._wake.wait(_TICK_SECONDS)
        with _unless_ledger_fails():
            self._service.sharing.send(pace.LAST_WORDS)
        self._focus.close()
        self._watcher.close()
        self._service.close()

    def _step(self) -> None:
        # Jobs that come later must wait for the changes that were announced before them.
        urgent, waiting = len(self._urgent_jobs), len(self._jobs)
        self._step_began, self._next_look_meanwhile = time.time_ns(), time.monotonic() + _TICK_SECONDS
        self._follow_clock()
        self._follow_config()
        self._follow_folders()
        self._follow_logs()
        self._follow_side_readings()
        self._urgent_jobs.run(self._service, urgent)
        self._publisher.update()
        self._jobs.run(self._service, waiting)
        self._service.prices.close()  # a catalog that was warmed up in vain
        self._tidy_up(after_work=bool(waiting))
        self._dispatcher.tell_problems()
        with _unless_ledger_fails():
            self._dispatcher.act_on(self._publisher)
            self._service.sharing.send(pace.WINDOW)

    def _tidy_up(self, *, after_work: bool) -> None:
        """Give memory back a tick after work, when its results have been sent and freed."""
        if self._is_untidy and not after_work:
            memory.give_back()
        self._is_untidy = after_work

    def _follow_clock(self) -> None:
        if self._clock_watch.has_jumped():  # after sleep, events may be lost and the time zone another
            self._service.needs_scan, self._config_signature = True, None

    def _follow_config(self) -> None:
        signature = [*map(locations.signature, self._config_paths)]
        if signature == self._config_signature:
            return
        service, self._config_signature = self._service, signature
        polled = service.config.settings.poll
        service.configure(config.load(self._editor_settings))
        if polled != service.config.settings.poll:
            self._watch_anew()
        self._next_shared_look = 0.0
        self._publisher.invalidate()
        self._listener.settings_changed()

    def _follow_folders(self) -> None:
        if not self.status:  # the first index looks at all of this
            return
        self._look_for_roots()
        if self._links_changed():
            self._publisher.invalidate()
        self._follow_repositories()

    def _watch_anew(self) -> None:
        self._watcher.close()
        self._watcher = self._new_watcher()

    def _follow_logs(self) -> None:
        if self._watched_roots != self._service.indexer.roots:
            self._watch_anew()
        service, watcher = self._service, self._watcher
        paths = watcher.poll() if self.status else set()  # the first status does not wait for the watches
        paths |= service.indexer.retries.take_due() | self._take_changed_paths()
        service.needs_scan |= service.store.reconnect()
        is_anywhere = any(root.folder in paths for root in service.indexer.roots if not root.is_single)
        if service.needs_scan or watcher.is_scan_due() or is_anywhere:
            watcher.note_files(service.index())
            with _unless_ledger_fails():
                watcher.note_uses(service.indexer.used_since(service.clock() - _IN_USE))
            watcher.note_scan(service.indexer.scan_seconds)
            self._is_untidy |= service.indexer.scan_seconds > _LARGE_SCAN_SECONDS
        elif paths:
            watcher.note_files(service.index(paths))
        self._follow_shared_folder()
        if not self.status:
            self._wake.set()
        elif self.status.state == "indexing":
            self._listener.index_progressed(None)

    def _follow_shared_folder(self) -> None:
        if self._service.sharing.folder and self.status and time.monotonic() >= self._next_shared_look:
            self._next_shared_look = time.monotonic() + _SHARED_LOOK_SECONDS
            with _unless_ledger_fails():
                self._service.take_in_shared()

    def _follow_side_readings(self) -> None:
        with _unless_ledger_fails():
            self._service.side_readings.collect_inbox()
            self._service.collect_reports()
            if time.monotonic() - self._cache_read_at >= _CACHE_READ_SECONDS:
                self._cache_read_at = time.monotonic()
                self._service.side_readings.collect_cached()

    def _while_indexing(self, share: float) -> None:
        if self._stopped:
            raise _StoppedError
        self._follow_meanwhile()
        self._urgent_jobs.run(self._service, len(self._urgent_jobs))
        self._publisher.update_while_indexing()
        self._listener.index_progressed(share)

    def _follow_meanwhile(self) -> None:
        """Take in the work that goes on during a long index. The paths stay queued, for a full reading afterwards."""
        if time.monotonic() < self._next_look_meanwhile:
            return
        self._next_look_meanwhile, service = time.monotonic() + _TICK_SECONDS, self._service
        paths = self._watcher.poll() | self._take_changed_paths()
        self._changed_paths.append(paths)
        with _unless_ledger_fails():
            whole_roots = {root.folder for root in service.indexer.roots}
            service.indexer.index(paths - whole_roots, budget.meanwhile(self._step_began))
            service.plugin_reports.take_in(service.plugin_reports.read(service.indexer.roots), service.side_readings)

    def _take_changed_paths(self) -> set[bytes]:
        paths: set[bytes] = set()
        while self._changed_paths:
            paths |= self._changed_paths.popleft()
        return {path for path in paths if not self._reports_root.holds(path)}  # those events only wake this thread

    def _new_watcher(self) -> Watcher:
        def on_change(paths: set[bytes]) -> None:
            self._changed_paths.append(paths)
            self._wake.set()

        self._watched_roots = self._service.indexer.roots
        return Watcher([*self._watched_roots, self._reports_root], on_change, poll=self._service.config.settings.poll)


@contextmanager
def _unless_ledger_fails() -> Iterator[None]:
    """Put off work to the next tick if the ledger fails. Indexing and queries are what recover it."""
    try:
        yield
    except LedgerError as error:
        log.info("Put off: %s", error)


class _StoppedError(Exception):
    """Unwinds a long index, which stops its workers on the way."""
