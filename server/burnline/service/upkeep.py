"""Keeps the ledger up to date and in working order, for the queries in `facade.py`."""

import contextlib
import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from burnline import workspace
from burnline.config import Config
from burnline.errors import CommandError
from burnline.ingest import budget, repositories
from burnline.ingest.discovery import LogFile, Root, find_roots
from burnline.ingest.indexer import Indexer, Progress
from burnline.ingest.readings.plugin_reports import PluginReports, session_logs
from burnline.ingest.readings.side_readings import SideReadings
from burnline.ledger.places.repositories import known as known_repositories
from burnline.ledger.queries import lookups
from burnline.ledger.store import LedgerError, Store
from burnline.pricing.book import PriceBook
from burnline.render import currency
from burnline.service.history import History
from burnline.service.limits.connections import Connections
from burnline.service.moment import wall_clock
from burnline.service.sharing import Sharing
from burnline.sources.connector import PluginReport
from burnline.sync import pace
from burnline.system import locations

T = TypeVar("T")

_MAX_RECOVERIES = 4


class Upkeep:
    def __init__(
        self,
        config: Config,
        folders: Sequence[str] = (),
        *,
        store: Store | None = None,
        clock: Callable[[], int] = wall_clock,
    ) -> None:
        self.folders = list(folders)
        self.store = store or Store(locations.data_dir())
        self.clock = clock
        self.needs_scan = True
        self.is_indexing = False
        self.is_watched = False  # whether figures are shown while it is indexing
        self.pace = pace.COMMAND  # of its exchanges with the shared folder
        self.on_progress: Progress = lambda share: None
        self.plugin_reports = PluginReports(self.store)
        self._history: History | None = None
        self._adopt(config)

    def configure(self, config: Config) -> None:
        roots = self.indexer.roots
        self.prices.close()
        self._adopt(config)
        self.needs_scan |= self.indexer.roots != roots

    def look_for_roots(self) -> bool:
        """Tell whether a pattern matches other folders than it did, or a home has come or gone."""
        if self._find_roots() == self.indexer.roots:
            return False
        self.configure(self.config)
        return True

    def follow_repositories(self, folder: str | None = None) -> None:
        """Notice whether the repository of this folder, or of the open ones, has moved or renamed a branch."""
        with contextlib.suppress(LedgerError):  # the next call does as well
            for each in [folder] if folder else self.folders:
                repositories.follow(self.store.db, os.path.abspath(workspace.to_path(each)))

    def follow_commits(self, *, for_all: bool = False) -> None:
        """Of all repositories, since no one watches those that are not open. `for_all` prepares a report on many."""
        if self.needs_scan:
            self.index()  # which reads them too
        else:
            with contextlib.suppress(LedgerError):
                repositories.follow_commits(self.store.db, known_repositories(self.store.db))
        if for_all:
            with contextlib.suppress(LedgerError):
                self._current_history().keep_commit_sums()

    def links_changed(self) -> bool:
        """Whether a link now gives a stored project another name."""
        return self._history is not None and self._history.links_changed()

    def may_mend_prices(self) -> bool:
        return self._history is not None and self._history.may_mend_rates()

    def close(self) -> None:
        self.prices.close()
        self.store.close()

    def index(self, paths: Iterable[bytes] | None = None) -> list[LogFile]:
        """Read the given files and folders, or all roots. Returns the logs that were written last."""
        from burnline.ingest import former_ledgers

        changed = None if paths is None else list(paths)

        def run() -> list[LogFile]:
            try:
                if changed is not None and not self.needs_scan:
                    return self.indexer.index(changed, progress=self._report_progress).newest
                is_first = not self.store.path.exists()
                unmerged = former_ledgers.merge(self.store)
                reported = self.new_reports(even_unchanged=self.needs_scan)
                if is_first and any(os.path.isdir(root.folder) for root in self.indexer.roots):
                    self.prices.warm_up()
                self.side_readings.collect_cached(even_unchanged=self.needs_scan)
                self.follow_repositories()
                if self.is_watched and (recent := self.indexer.first_look()) is not None:
                    self.indexer.index(recent, budget.FIRST_LOOK)
                    self._report_progress(0)
                self.sharing.take_in(self.pace, self._report_progress)
                found = self.indexer.index(progress=self._report_progress).newest
                self.indexer.unreadable |= unmerged
                self.side_readings.collect_inbox()
                self.plugin_reports.take_in(reported, self.side_readings)
                self.sharing.send(self.pace)
                self.needs_scan = False
                return found
            finally:
                self.is_indexing = False

        return self._recovering(run)

    def sync(self) -> None:
        """Take in the shared folder, read the logs, and send what is new, all at once. Raises CommandError."""
        usual, self.pace = self.pace, pace.AT_ONCE
        try:
            self.index()
        finally:
            self.pace = usual
        self.sharing.require_success()

    def take_in_shared(self) -> None:
        """Take in the shared folder's new files, between two readings of all logs."""
        try:
            self.sharing.take_in(self.pace, self._report_progress)
        finally:
            self.is_indexing = False

    def forget_machine(self, name: str) -> None:
        """Remove what belongs to another machine, and ignore it from now on. Raises CommandError."""
        self.index()  # an upgrade's corrections need the cursors
        self.sharing.forget(name)
        self.index()

    def remember_machine(self, name: str) -> None:
        self.sharing.remember(name)
        self.index()

    def import_from(self, path: Path, machine: str | None = None) -> tuple[int, int]:
        """Merge another ledger in, as that of `machine` if one is named.

        Returns how many requests it holds, and how many of them are new here.
        """
        owners, added = self.import_by_machine(path, machine)
        return owners.total(), added

    def import_by_machine(self, path: Path, machine: str | None = None) -> tuple[Counter[str], int]:
        """Merge another ledger in. Returns how many requests of each machine it holds, and how many are new here."""
        from burnline.ingest import importing
        from burnline.ledger.safety.importing import current_copy, merge_copy

        # Into a blank ledger it goes before the logs, since it knew their folders before some were removed.
        if not self._recovering(lambda: lookups.is_empty(self.store.db)):
            self.index()
        if self.store.obstacle:
            raise CommandError("nothing was imported, since the ledger cannot be written")
        before = lookups.request_count(self.store.db)
        self.sharing.machine()
        with current_copy(path) as other:
            owners = merge_copy(self.store.db, other, machine)
        importing.match_with_disk(self.store.db)
        self.index()
        return owners, min(owners.total(), lookups.request_count(self.store.db) - before)

    def new_reports(self, *, even_unchanged: bool = False, at_most: int | None = None) -> list[PluginReport]:
        """What the plugins have left. The homes that it comes from are roots from now on."""
        found = self.plugin_reports.read(self.indexer.roots, even_unchanged=even_unchanged, at_most=at_most)
        if {os.fsencode(report.home) for report in found} - {root.home for root in self.indexer.roots}:
            self.look_for_roots()
        return found

    def collect_reports(self) -> None:
        """Take in the plugins' new files, after the logs that date them."""
        if reported := self.new_reports():
            self.index(session_logs(reported))
        self.plugin_reports.take_in(reported, self.side_readings)

    def query(self, question: Callable[[History], T], folder: str | None = None) -> T:
        """`folder` is one that the question is about, besides the open ones."""
        currency.use(self.config.settings.currency)

        def ask() -> T:
            with (history := self._current_history()).reading(self.clock()):
                return question(history)

        def index_and_ask() -> T:
            if self.needs_scan:
                self.index()
            if folder:
                self.follow_repositories(folder)
            return ask()

        return ask() if self.is_indexing else self._recovering(index_and_ask)  # an index does its own recovering

    def _current_history(self) -> History:
        if not self._history or self._history.db is not self.store.db:
            self._history = History(self.store.db, self.prices, self.config.settings)
        return self._history

    def _adopt(self, config: Config) -> None:
        self.config = config
        currency.use(config.settings.currency)
        self.prices = PriceBook(config.settings.prices)
        self.indexer = Indexer(self.store, self._find_roots())
        self.side_readings = SideReadings(self.store, self.indexer.roots)
        self.connections = Connections(self.indexer.roots, self.clock)
        self.sharing = Sharing(self.store, config.settings, self.clock)
        self._history = None

    def _find_roots(self) -> list[Root]:
        return find_roots(self.config.settings.roots, os.environ, self.config.settings.accounts)

    def _recovering(self, action: Callable[[], T]) -> T:
        for _ in range(_MAX_RECOVERIES):
            try:
                return action()
            except LedgerError as error:
                self.needs_scan = True
                self.store.recover(error)
        return action()

    def _report_progress(self, share: float) -> None:
        if not self.is_indexing:
            self.is_indexing = True
            self.prices.warm_up()
        self.on_progress(share)
