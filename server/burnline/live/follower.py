"""Keeps a status current for as long as a front end runs. One thread owns the service, and does all its work."""

import logging
import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Protocol, TypeVar

from burnline import config
from burnline.claude_code import upgrade
from burnline.live import memory
from burnline.live.clock_watch import ClockWatch
from burnline.live.dispatcher import Dispatcher, Offer
from burnline.live.duty import Duty
from burnline.live.focus import Focus, State
from burnline.live.jobs import Jobs
from burnline.live.pacing import PacedCheck, unless_ledger_fails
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
_STANDBY_TICK_SECONDS = 2.0  # and so the most that a window lags behind the leader
_SHARED_LOOK_SECONDS = 8.0  # file events are not to be had from mounts and clouds
_STANDBY_SHARED_LOOK_SECONDS = 60.0  # only to know whether the folder fails
_LARGE_SCAN_SECONDS = 0.02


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
        self._publisher = Publisher(self._service, listener.status_changed)
        self._focus = Focus(focus)
        self._dispatcher = Dispatcher(
            self._service, listener.announce, self.submit, alerts=alerts, offer=offer, focus=self._focus
        )
        self._wake = threading.Event()
        self._duty = Duty(self._service, self._focus, self._wake.set)
        self._stopped = False
        self._jobs, self._urgent_jobs = Jobs(), Jobs()
        self._clock_watch = ClockWatch(clock)
        self._next_look_meanwhile, self._shared_look_at = 0.0, -math.inf
        self._ledger_version: object = None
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

        def change(_: Service) -> None:
            self._focus.change(state, at_ns)
            self._duty.note_focus(state)

        self.submit(change, urgent=True)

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
                self._duty.lead.give_up()  # another window may fare better
                time.sleep(_TICK_SECONDS)
            self._clock_watch.note_end_of_work()
            self._wake.wait(_TICK_SECONDS if self._duty.tail else _STANDBY_TICK_SECONDS)
        self._duty.lay_down()
        with unless_ledger_fails():
            self._service.sharing.send(pace.LAST_WORDS)
        self._focus.close()
        self._service.close()

    def _step(self) -> None:
        # Jobs that come later must wait for the changes that were announced before them.
        urgent, waiting = len(self._urgent_jobs), len(self._jobs)
        self._step_began, self._next_look_meanwhile = time.time_ns(), time.monotonic() + _TICK_SECONDS
        self._follow_clock()
        self._follow_config()
        self._follow_folders()
        self._service.needs_scan |= self._service.store.reconnect()
        self._duty.review()
        self._follow_logs()
        self._urgent_jobs.run(self._service, urgent)
        self._publisher.update()
        self._jobs.run(self._service, waiting)
        self._service.prices.close()  # a catalog that was warmed up in vain
        self._tidy_up(after_work=bool(waiting))
        self._dispatcher.tell_problems()
        with unless_ledger_fails():
            self._dispatcher.act_on(self._publisher)
            if self._duty.tail:
                self._service.sharing.send(pace.WINDOW)

    def _tidy_up(self, *, after_work: bool) -> None:
        """Give memory back a tick after work, when its results have been sent and freed."""
        if self._is_untidy and not after_work:
            memory.give_back()
        self._is_untidy = after_work

    def _follow_clock(self) -> None:
        if self._clock_watch.has_jumped():  # after sleep, events may be lost and the time zone another
            self._service.needs_scan |= self._duty.tail is not None
            self._config_signature = None

    def _follow_config(self) -> None:
        signature = [*map(locations.signature, self._config_paths)]
        if signature == self._config_signature:
            return
        service, self._config_signature = self._service, signature
        service.configure(config.load(self._editor_settings))
        self._shared_look_at = -math.inf
        self._publisher.invalidate()
        self._listener.settings_changed()

    def _follow_folders(self) -> None:
        if not self.status:  # the first index looks at all of this
            return
        self._look_for_roots()
        if self._links_changed():
            self._publisher.invalidate()
        self._follow_repositories()

    def _follow_logs(self) -> None:
        if self._duty.tail:
            has_scanned = self._duty.tail.read_logs(is_first=not self.status)
            self._duty.tail.read_limits()
        elif has_scanned := self._service.needs_scan or self._is_backlog_elsewhere():
            self._service.index()
        self._is_untidy |= has_scanned and self._service.indexer.scan_seconds > _LARGE_SCAN_SECONDS
        self._follow_shared_folder()
        if not self.status:
            self._wake.set()
        elif self.status.state == "indexing":
            self._listener.index_progressed(None)

    def _is_backlog_elsewhere(self) -> bool:
        """Tell whether a long index is under way. This window then joins it, or its figures would pass for whole."""
        with unless_ledger_fails():
            before, self._ledger_version = self._ledger_version, self._service.store.version()
            return before != self._ledger_version and self._service.indexer.is_busy_elsewhere()
        return False

    def _follow_shared_folder(self) -> None:
        pause = _SHARED_LOOK_SECONDS if self._duty.tail else _STANDBY_SHARED_LOOK_SECONDS
        if self._service.sharing.folder and self.status and time.monotonic() - self._shared_look_at >= pause:
            self._shared_look_at = time.monotonic()
            with unless_ledger_fails():
                self._service.take_in_shared()

    def _while_indexing(self, share: float) -> None:
        if self._stopped:
            raise _StoppedError
        self._follow_meanwhile()
        self._urgent_jobs.run(self._service, len(self._urgent_jobs))
        self._publisher.update_while_indexing()
        self._listener.index_progressed(share)

    def _follow_meanwhile(self) -> None:
        if self._duty.tail and time.monotonic() >= self._next_look_meanwhile:
            self._next_look_meanwhile = time.monotonic() + _TICK_SECONDS
            self._duty.lead.renew()
            self._duty.tail.read_meanwhile(self._step_began)


class _StoppedError(Exception):
    """Unwinds a long index, which stops its workers on the way."""
