"""Limit readings that are in no log: an agent's own cache of them, and those that a status line left behind."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

import msgspec

from burnline.domain.model import ContextWindow, Reading, RunningCost, SpendReading, valid_text
from burnline.ingest.discovery import Root
from burnline.ledger import own_costs, readings, spend_limits
from burnline.ledger.queries import conversations
from burnline.ledger.store import LedgerError, Store
from burnline.sources import SOURCES
from burnline.system import locations

MAX_CACHE_FILE_BYTES = 32 << 20


def inbox_of(store: Store) -> Path:
    """Give the folder in which readings wait while the ledger is busy."""
    return store.path.with_name("inbox")


class SideReadings:
    def __init__(self, store: Store, roots: Sequence[Root]) -> None:
        self.unreadable: dict[Path, str] = {}
        self._store = store
        self._inbox = inbox_of(store)
        homes = dict.fromkeys((SOURCES[root.source], os.fsdecode(root.home)) for root in roots)
        self._files = [(Path(file), source, home) for source, home in homes for file in source.reading_files(home)]
        self._signatures: dict[Path, tuple[int, int] | None] = {}

    def record(self, new: Sequence[Reading]) -> bool:
        """Store readings or, if the ledger is busy, leave them for the next process and return False."""
        try:
            readings.record(self._store.db, new)
        except LedgerError:
            with contextlib.suppress(OSError):
                if new:
                    locations.write_atomically(self._inbox / f"{os.urandom(8).hex()}.json", msgspec.json.encode(new))
            return False
        return True

    def record_windows(self, windows: Sequence[ContextWindow]) -> None:
        with contextlib.suppress(LedgerError):  # each report repeats them
            conversations.record_windows(self._store.db, windows)

    def record_costs(self, costs: Sequence[RunningCost], spent: Sequence[SpendReading] = ()) -> None:
        with contextlib.suppress(LedgerError):  # each report renews them
            own_costs.record(self._store.db, costs)
            spend_limits.record(self._store.db, spent)

    def collect_inbox(self) -> None:
        try:
            names = [name for name in os.listdir(self._inbox) if name.endswith(".json")]
        except OSError:
            return
        for name in names:
            with contextlib.suppress(OSError):  # another window may be first
                with contextlib.suppress(ValueError, msgspec.DecodeError):
                    left = msgspec.json.decode(locations.read_small(self._inbox / name), type=list[Reading])
                    readings.record(self._store.db, left)
                if not self._store.obstacle:
                    (self._inbox / name).unlink()

    def collect_cached(self, *, even_unchanged: bool = False) -> None:
        for file, source, home in self._files:
            signature = locations.signature(file)
            if (even_unchanged or signature != self._signatures.get(file)) and (text := self._text_of(file)):
                readings.record(self._store.db, source.readings_in(valid_text(home), text))
            self._signatures[file] = signature

    def _text_of(self, file: Path) -> str:
        self.unreadable.pop(file, None)
        try:
            return locations.decode_text(locations.read_small(file, MAX_CACHE_FILE_BYTES))
        except (FileNotFoundError, NotADirectoryError, UnicodeDecodeError):  # or caught in the middle of a write
            pass
        except OSError as error:
            self.unreadable[file] = f"its limit readings cannot be read: {error.strerror}"
        return ""
