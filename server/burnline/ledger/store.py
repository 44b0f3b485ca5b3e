"""The connection to the user's ledger, and what to do when that ledger cannot be used."""

import contextlib
import os
import sqlite3
import time
from pathlib import Path

from burnline.ledger import claims, locks, salvage
from burnline.ledger.connection import connect, error_code, foreign_commits, is_busy, writing
from burnline.ledger.schema import NewerLedgerError

Connection = sqlite3.Connection
LedgerError = sqlite3.DatabaseError

_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_OBSTACLES = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_READONLY,
)
_FIRST_RETRY_SECONDS = 30.0
_LAST_RETRY_SECONDS = 3600.0


class Store:
    """Hands out the connection. After `recover` or `reconnect` it is a new one, and logs have to be scanned again."""

    def __init__(self, folder: Path, patience: float = 5.0) -> None:
        self.path = folder / "ledger.sqlite3"
        self.obstacle: str | None = None  # why a copy in memory stands in for the ledger
        self.notices: list[str] = []
        self._patience = patience
        self._db: Connection | None = None
        self._inode: int | None = None
        self._retry_seconds = _FIRST_RETRY_SECONDS
        self._retry_at = 0.0

    @property
    def db(self) -> Connection:
        if self._db is None:
            try:
                self._inode = self._current_inode()
                self._db = connect(self.path, self._patience)
            except OSError as error:
                raise _CannotCreateError(error.strerror) from error
            self._inode = self._current_inode()
        return self._db

    def version(self) -> tuple[int, int]:
        """A value that changes whenever any process writes."""
        return foreign_commits(self.db), self.db.total_changes

    def close(self) -> None:
        if self._db:
            self._db.close()
        self._db = None

    def recover(self, error: LedgerError) -> None:
        """Get past an error of the disk or the file, or raise it again."""
        if self.obstacle:
            raise error
        if error_code(error) in _DAMAGE:
            try:
                self._replace_damaged()
            except (OSError, LedgerError):
                self._stand_in("it is damaged and cannot be replaced")
        elif isinstance(error, NewerLedgerError | _CannotCreateError) or error_code(error) in _OBSTACLES:
            self._stand_in("another program keeps it locked" if is_busy(error) else str(error))
        else:
            raise error

    def reconnect(self) -> bool:
        """Move to the file that is now at the ledger's path, if it was replaced or has become usable."""
        if self.obstacle:
            if time.monotonic() < self._retry_at or not self._is_writable():
                return False
            self.obstacle = None
        elif self._db is None or self._inode == self._current_inode():
            return False
        self.close()
        return True

    def set_aside(self) -> list[Path]:
        return sorted(self.path.parent.glob("ledger.damaged-*.sqlite3"))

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
            aside = self.path.with_name(f"ledger.damaged-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.sqlite3")
            for suffix in ("-wal", "-shm", ""):
                with contextlib.suppress(FileNotFoundError):
                    os.rename(f"{self.path}{suffix}", f"{aside}{suffix}")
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
            with contextlib.closing(connect(self.path, 0)) as db, writing(db):
                claims.hold(db, "writable", time.time_ns() // 10**6)
        except (OSError, LedgerError):
            self._put_off_retry()
            return False
        return True


class _CannotCreateError(LedgerError):
    pass
