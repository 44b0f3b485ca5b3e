"""The connection to the user's ledger, and what to do when that ledger cannot be used."""

import contextlib
import os
import sqlite3
import time
from pathlib import Path

from burnline.ledger import claims, locks
from burnline.ledger.connection import connect, error_code, foreign_commits, is_busy, is_damage, is_replaced, writing
from burnline.ledger.safety import replaced_file, salvage, surroundings, write_ahead_log
from burnline.ledger.schema import NewerLedgerError

Connection = sqlite3.Connection
LedgerError = sqlite3.DatabaseError

_OBSTACLES = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_READONLY,
)
_HURRIED_SECONDS = 1.0  # with less patience than this, opening and closing do only what they must
_DOUBT_SECONDS = 600.0
_FIRST_RETRY_SECONDS = 30.0
_LAST_RETRY_SECONDS = 3600.0
_MOVE_PAUSES = (0.05, 0.1, 0.2, 0.4)  # for a window that is letting go, or a virus scanner
_SHARING_VIOLATION = 32
_DAMAGED_AND_OPEN = (
    "it is damaged, and Windows cannot replace it while another program has it open. "
    "Close every editor that runs burnline, then run `burnline doctor` in a terminal"
)


class Store:
    """Hands out the connection. After `recover` or `reconnect` it is a new one, and logs have to be scanned again."""

    def __init__(self, folder: Path, patience: float = 5.0) -> None:
        surroundings.require_sqlite()
        self.path = folder / "ledger.sqlite3"
        self.obstacle: str | None = None  # why a copy in memory stands in for the ledger
        self.notices: list[str] = []
        if patience >= _HURRIED_SECONDS and (warning := surroundings.network_warning(folder)):
            self.notices.append(warning)
        self._patience = patience
        self._db: Connection | None = None
        self._inode: int | None = None
        self._retry_seconds = _FIRST_RETRY_SECONDS
        self._retry_at = self._doubted_until = 0.0

    @property
    def db(self) -> Connection:
        if self._db is None:
            try:
                self._part_with_foreign_journal()
                self._inode = self._current_inode()
                self._db = connect(self.path, self._patience)
            except OSError as error:
                raise _CannotCreateError(error.strerror) from error
            self._inode = self._current_inode()
        return self._db

    def version(self) -> tuple[int, int]:
        """Return a value that changes whenever any process writes."""
        return foreign_commits(self.db), self.db.total_changes

    def close(self) -> None:
        db, self._db = self._db, None
        if db is None:
            return
        with contextlib.ExitStack() as turn, contextlib.closing(db):
            if is_replaced(db):
                replaced_file.await_copy(self.path)
            with contextlib.suppress(OSError):
                self._part_with_foreign_journal()  # closing would write it into the file
            if self._patience >= _HURRIED_SECONDS:
                # Windows that close at the same moment would each leave the journal to the other.
                turn.enter_context(self._journal_lock())

    def recover(self, error: LedgerError) -> None:
        """Get past an error of the disk or the file, or raise it again."""
        if self.obstacle:
            raise error
        if self._db and is_replaced(self._db):
            self.close()
        elif is_damage(error) and time.monotonic() >= self._doubted_until:  # a new connection has to confirm it
            replaced_file.await_copy(self.path)
            self.close()
            self._doubted_until = time.monotonic() + _DOUBT_SECONDS
        elif is_damage(error):
            self.repair()
        elif isinstance(error, NewerLedgerError | _CannotCreateError) or error_code(error) in _OBSTACLES:
            self._stand_in("another program keeps it locked" if is_busy(error) else str(error))
        else:
            raise error

    def repair(self) -> None:
        """Set a damaged ledger aside, and go on with what can be read of it."""
        try:
            self._replace_damaged()
        except (OSError, LedgerError) as error:
            self._stand_in(_DAMAGED_AND_OPEN if _is_open_elsewhere(error) else "it is damaged and cannot be replaced")

    def reconnect(self) -> bool:
        """Move to the file that is now at the ledger's path, if it was replaced or has become usable."""
        if self.obstacle:
            if time.monotonic() < self._retry_at or not self._is_writable():
                return False
            self.obstacle = None
        elif self._db is None or not is_replaced(self._db):
            return False
        self.close()
        return True

    def set_aside(self) -> list[Path]:
        return sorted(self.path.parent.glob("ledger.damaged-*.sqlite3"))

    def journals_set_aside(self) -> list[Path]:
        return sorted(self.path.parent.glob("ledger.stale-*.wal"))

    def _aside(self, kind: str, extension: str) -> Path:
        stem = f"ledger.{kind}-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
        aside = self.path.with_name(f"{stem}.{extension}")
        while aside.exists():
            aside = aside.with_stem(f"{aside.stem}+")
        return aside

    def _journal_lock(self) -> contextlib.AbstractContextManager[bool]:
        return locks.exclusive(self.path.with_name("journal.lock"))

    def _part_with_foreign_journal(self) -> None:
        if not write_ahead_log.is_foreign(self.path):
            return
        with self._journal_lock():
            if not write_ahead_log.is_foreign(self.path):  # another window was first
                return
            aside = self._aside("stale", "wal")
            replaced_file.set_journal_aside(self.path, aside)
        self.notices.append(f"The ledger was replaced or removed. The journal of the old one is set aside as {aside}.")

    def _current_inode(self) -> int | None:
        try:
            return os.stat(self.path).st_ino
        except OSError:
            return None

    def _replace_damaged(self) -> None:
        with locks.exclusive(self.path.with_name("repair.lock")):
            if self._inode != self._current_inode():  # another window was first
                self.close()
                return
            self.close()
            aside = self._aside("damaged", "sqlite3")
            _move_when_free(self.path, aside)
            recovered = salvage.copy_history(aside, self.db)
        self.notices.append(
            f"The ledger was damaged and is set aside as {aside}. "
            f"{recovered:,} requests were recovered from it, and the logs are read again."
        )

    def _stand_in(self, obstacle: str) -> None:
        self.close()
        self._db = connect(None, 0)
        salvage.copy_history(self.path, self._db)
        self.obstacle = f"The ledger {self.path} cannot be written: {obstacle}. Usage is counted in memory meanwhile."
        self.notices.append(self.obstacle)
        self._put_off_retry()

    def _put_off_retry(self) -> None:
        self._retry_at = time.monotonic() + self._retry_seconds
        self._retry_seconds = min(2 * self._retry_seconds, _LAST_RETRY_SECONDS)

    def _is_writable(self) -> bool:
        try:
            self._part_with_foreign_journal()
            with contextlib.closing(connect(self.path, 0)) as db, writing(db):
                claims.hold(db, "writable", time.time_ns() // 10**6)
        except (OSError, LedgerError):
            self._put_off_retry()
            return False
        return True


class _CannotCreateError(LedgerError):
    pass


def _is_open_elsewhere(error: Exception) -> bool:
    return getattr(error, "winerror", None) == _SHARING_VIOLATION


def _move_when_free(ledger: Path, aside: Path) -> None:
    for pause in _MOVE_PAUSES:
        try:
            return _move_with_journal(ledger, aside)
        except OSError as error:
            if not _is_open_elsewhere(error):
                raise
        time.sleep(pause)
    return _move_with_journal(ledger, aside)


def _move_with_journal(ledger: Path, aside: Path) -> None:
    """Move a ledger's files, all or none, since the journal holds the newest events."""
    with contextlib.ExitStack() as undo:
        for suffix in ("-wal", "-shm", ""):
            with contextlib.suppress(FileNotFoundError):
                os.rename(f"{ledger}{suffix}", f"{aside}{suffix}")
                undo.callback(_move_back, f"{aside}{suffix}", f"{ledger}{suffix}")
        undo.pop_all()


def _move_back(moved: str, origin: str) -> None:
    if not os.path.exists(origin):
        with contextlib.suppress(OSError):
            os.rename(moved, origin)
