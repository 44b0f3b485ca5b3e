"""Notices that another file was put in the ledger's place, and keeps the old ledger's journal away from it."""

import os
import sqlite3
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from burnline.ledger.safety import write_ahead_log

_STALLED_COPY_SECONDS = 5.0
_PAUSE_IN_A_COPY_SECONDS = 1.0
_POLL_SECONDS = 0.05


class ReplacedLedgerError(sqlite3.DatabaseError):
    def __init__(self) -> None:
        super().__init__("it was replaced by another file")


class _Look(NamedTuple):
    inode: int
    size: int
    modified: int
    changed: int


def _look(path: Path) -> _Look | None:
    try:
        found = os.stat(path)
    except OSError:
        return None
    return _Look(found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns)


class Sentry:
    """Watches the file under one connection. While that file is unchanged, a check costs a `stat` or two."""

    def __init__(self, ledger: Path) -> None:
        self._ledger, self._journal = ledger, write_ahead_log.path_of(ledger)
        self._seen = _look(ledger)
        self._stamp = write_ahead_log.file_stamp(ledger)
        self._had_journal = self._has_journal()
        self._is_replaced = False

    def is_replaced(self, db: sqlite3.Connection) -> bool:
        now, has_journal = _look(self._ledger), self._had_journal or self._has_journal()
        if not self._is_replaced and (now, has_journal) != (self._seen, self._had_journal):
            is_same_inode = now and self._seen and now.inode == self._seen.inode
            self._is_replaced = not (is_same_inode and self._is_same_ledger(db))
            self._seen, self._had_journal = now, has_journal
        return self._is_replaced

    def _has_journal(self) -> bool:
        found = _look(self._journal)
        return bool(found and found.size)

    def _is_same_ledger(self, db: sqlite3.Connection) -> bool:
        """Tell whether the changed file is still the same ledger, and not another that was copied over it.

        SQLite itself changes the file when it moves commits there from the journal (a checkpoint). The file's stamp
        then stays, or becomes a later one from the journal. In doubt the answer is no, which only costs a new
        connection.
        """
        before, self._stamp = self._stamp, write_ahead_log.file_stamp(self._ledger)
        if not before or not self._stamp or write_ahead_log.is_foreign(self._ledger):
            return False
        if self._stamp == before:
            if self._had_journal:
                db.execute("PRAGMA shrink_memory")  # a copy may have undone a checkpoint that cached pages include
            return True
        stamps = list(write_ahead_log.stamps(self._ledger))
        if before in stamps:
            return self._stamp in stamps[stamps.index(before) :]
        return bool(stamps) and (self._had_journal or stamps[0].follows(before))


def set_journal_aside(ledger: Path, aside: Path) -> None:
    ledger = Path(os.path.realpath(ledger))
    with suppress(FileNotFoundError):
        _move_to_new_inode(ledger)
    Path(f"{ledger}-shm").unlink(missing_ok=True)
    os.rename(write_ahead_log.path_of(ledger), aside)


def _move_to_new_inode(ledger: Path) -> None:
    """After `cp`, open connections would write their journal into the new content, at the latest when they close."""
    import shutil

    twin = ledger.with_name(f"{ledger.name}-new")
    try:
        os.close(os.open(twin, os.O_CREAT | os.O_WRONLY, 0o600))
        copied = None
        while (seen := _once_written(ledger)) != copied:
            shutil.copyfile(ledger, twin)  # drops this process's locks, but on the inode that is being given up
            copied = seen
        with twin.open("r+b") as file:
            os.fsync(file.fileno())
        os.replace(twin, ledger)
    finally:
        twin.unlink(missing_ok=True)


def await_copy(ledger: Path) -> None:
    """Half of a copy looks like damage. Wait while the file lacks pages and grows."""
    with suppress(OSError):
        _once_written(ledger, _PAUSE_IN_A_COPY_SECONDS)


def _once_written(ledger: Path, longest_pause: float = _STALLED_COPY_SECONDS) -> _Look | None:
    """Wait for a copy that is still under way."""
    seen, since = _look(ledger), time.monotonic()
    while not _has_all_pages(ledger) and time.monotonic() - since < longest_pause:
        time.sleep(_POLL_SECONDS)
        if (now := _look(ledger)) != seen:
            seen, since = now, time.monotonic()
    return _look(ledger)


def _has_all_pages(ledger: Path) -> bool:
    with ledger.open("rb") as file:
        header = file.read(32)
    page_size, pages = int.from_bytes(header[16:18]), int.from_bytes(header[28:32])
    return ledger.stat().st_size >= max(1, page_size * pages)
