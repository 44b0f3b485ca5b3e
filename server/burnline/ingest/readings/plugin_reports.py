"""Takes in the files that an agent's plugin leaves, and tidies them away."""

import contextlib
import os
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from msgspec import Struct

from burnline.domain.model import ContextWindow
from burnline.ingest.discovery import Root, homes_of
from burnline.ingest.readings import reporting_homes
from burnline.ingest.readings.side_readings import SideReadings
from burnline.ledger.store import Store
from burnline.sources import CONNECTORS
from burnline.sources.connector import PluginReport
from burnline.system import locations

_MAX_BYTES = 64 << 10
_KEPT_NANOSECONDS = 60 * 10**9  # the plugin does not write atomically, so a young file may be half done


class _File(Struct, frozen=True):
    source: str
    path: str
    size: int
    modified: int


class PluginReports:
    """Follows the plugins' files: `read` them, index the logs that date their readings, and then `take_in`."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._folders = {source: str(folder_of(source)) for source in CONNECTORS}
        self._taken: set[_File] = set()
        self._read: set[_File] = set()

    def read(
        self, roots: Sequence[Root], *, even_unchanged: bool = False, at_most: int | None = None
    ) -> list[PluginReport]:
        """Read the reports that are not taken in yet, newest first."""
        present = set(self._files())
        self._taken = set() if even_unchanged else self._taken & present
        new = sorted(present - self._taken, key=lambda file: -file.modified)[:at_most]
        self._read, reports = set(), []
        for file in new:
            with contextlib.suppress(OSError):
                with open(file.path, "rb") as stream:
                    data = stream.read(_MAX_BYTES)
                self._read.add(file)
                if report := CONNECTORS[file.source].report_in(data, homes_of(file.source, roots)):
                    reports.append(report)
                    reporting_homes.note(file.source, report.home, "plugin", file.modified // 10**6)
        return reports

    def take_in(self, reports: Sequence[PluginReport], side_readings: SideReadings) -> None:
        """Store the reports, and delete the files that are done with."""
        if reports:
            side_readings.record([reading for report in reports for reading in report.readings])
            contexts = [report.context for report in reports if report.context]
            side_readings.record_windows([ContextWindow(each.session, each.window, each.at) for each in contexts])
            costs, spent = [each.cost for each in reports if each.cost], [each.spend for each in reports if each.spend]
            side_readings.record_costs(costs, spent)
        self._taken |= self._read
        if not self._store.obstacle:  # or the readings are only in memory
            self._tidy_up()

    def _tidy_up(self) -> None:
        for file in self._taken:
            is_old = abs(time.time_ns() - file.modified) > _KEPT_NANOSECONDS
            if is_old and locations.signature(file.path) == (file.size, file.modified):
                with contextlib.suppress(OSError):  # another window may be first
                    os.unlink(file.path)

    def _files(self) -> Iterator[_File]:
        for source, folder in self._folders.items():
            with contextlib.suppress(OSError), os.scandir(folder) as entries:
                for entry in entries:
                    with contextlib.suppress(OSError):
                        if entry.name.endswith(".json") and entry.is_file(follow_symlinks=False):
                            status = entry.stat()
                            yield _File(source, entry.path, status.st_size, status.st_mtime_ns)


def folder_of(source: str) -> Path:
    return locations.reports_dir() / source


def session_logs(reports: Sequence[PluginReport]) -> list[bytes]:
    dated = (report for report in reports if report.readings)
    return [os.fsencode(log) for each in dated for log in CONNECTORS[each.source].session_logs(each.home, each.session)]


def make_folders() -> None:
    """Make the reports' folders, and private: a plugin would make them for all to read."""
    for folder in (locations.data_dir(), locations.reports_dir(), *map(folder_of, CONNECTORS)):
        locations.make_private_folder(folder)


def root_to_watch() -> Root:
    with contextlib.suppress(OSError):
        make_folders()
    return Root("", b"", os.fsencode(os.path.realpath(locations.reports_dir())))


def wake_windows() -> None:
    """Have every running server look for changes now, by a file event."""
    with contextlib.suppress(OSError):
        (locations.reports_dir() / "wake").touch()
