"""Keeps a ledger and the shared folder in step. While nothing is new, that takes one listing, and no lock or write."""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from burnline.domain.model import HOUR, MINUTE, SECOND, Machine, valid_text
from burnline.ledger import claims, locks, shared_files, unsent
from burnline.ledger.connection import writing
from burnline.ledger.shared_files import SharedFile
from burnline.ledger.store import Store
from burnline.sync.folder import SharedFolder
from burnline.sync.pace import COMMAND, Pace
from burnline.sync.visit import Visit, copies_of

_SHORTEST_PAUSE, _LONGEST_PAUSE = 10 * SECOND, HOUR
_STUCK_AFTER = 2 * MINUTE  # until then a file may be on its way
_LAST_SENDING = "sent to the shared folder"


class Trouble(NamedTuple):
    path: str
    reason: str
    is_stuck: bool = True


class Exchange:
    def __init__(self, store: Store, folder: str, machine: Callable[[], Machine]) -> None:
        """`machine` gives this one, as heard from now."""
        self.folder = SharedFolder(folder)
        self._store, self._machine = store, machine
        self._has_looked = False
        self._failures: dict[str, str] = {}  # why the last taking in, and the last sending, failed as a whole

    def take_in(self, pace: Pace = COMMAND, progress: Callable[[float], None] = lambda share: None) -> bool:
        """Read the files that are new. Tell whether one was of this machine's own name."""
        self._has_looked = True
        with self._noting_failure("read"):
            if not self._has_work(pace):
                return False
            with self._visit(pace, progress) as visit:
                return visit is not None and self._take_in(visit, pace)
        return False

    def send(self, pace: Pace = COMMAND) -> None:
        """Send what is new, if that is due. It follows a taking in, which finds out what the folder has."""
        db, now = self._store.db, self._machine().heard_at
        if not self._has_looked or "read" in self._failures or self._store.obstacle or not unsent.is_any(db):
            return
        if 0 <= now - (claims.held_until(db, _LAST_SENDING) or 0) < pace.pause:
            return
        from burnline.sync import sending

        with self._noting_failure("written"), self._visit(pace) as visit:
            if visit:
                with writing(db, queue=not visit.is_brief):
                    claims.hold(db, _LAST_SENDING, now)
                if not sending.send_news(visit):  # the next status line goes on
                    with writing(db):
                        claims.release(db, _LAST_SENDING)
                sending.tidy(visit)

    def troubles(self, now: int) -> list[Trouble]:
        """List what keeps the folder, or a file in it, from being used."""
        path = valid_text(self.folder.path)
        return [Trouble(path, reason) for reason in self._failures.values()] + [
            Trouble(valid_text(self.folder.full_path(file.path)), file.problem, _is_stuck(file, now))
            for file in sorted(shared_files.known(self._store.db).values())
            if file.problem
        ]

    @property
    def failure(self) -> str | None:
        """Why the folder as a whole could not be used."""
        return next(iter(self._failures.values()), None)

    def _has_work(self, pace: Pace) -> bool:
        known, listed = shared_files.known(self._store.db), self.folder.files()
        return listed != known.keys() or self._must_start_anew(known, listed) or any(self._unread(known, listed, pace))

    def _must_start_anew(self, known: dict[str, SharedFile], listed: set[str]) -> bool:
        """Tell whether the folder has yet to be sent all of the ledger: at first, under a new name, or once emptied."""
        db, whole = self._store.db, {path for path, file in known.items() if not file.problem}
        if self._store.obstacle:
            return False
        is_new = not unsent.is_watched(db) or claims.held_until(db, self._start_claim()) is None
        return is_new or bool(whole and whole.isdisjoint(listed))

    def _start_claim(self) -> str:
        return f"send as {self._machine().name}"

    def _take_in(self, visit: Visit, pace: Pace) -> bool:
        from burnline.sync import receiving, sending

        known, listed = shared_files.known(visit.db), self.folder.files()
        if self._must_start_anew(known, listed):  # before taking in, so that nothing is sent back
            sending.start_anew(visit)
            with writing(visit.db, queue=not visit.is_brief):
                claims.hold(visit.db, self._start_claim(), visit.now)
                claims.release(visit.db, _LAST_SENDING)
        has_met_own = receiving.take_in(visit, [*self._unread(known, listed, pace)])
        # Only once all is read is it known whether a merged file holds what has vanished.
        read = shared_files.known(visit.db)
        if all(path in read and (read[path].is_taken_in or read[path].problem) for path in listed):
            with self._noting_failure("written"):
                sending.replace_vanished(visit, known.keys() - listed)
                sending.tidy(visit)
        return has_met_own

    def _unread(self, known: dict[str, SharedFile], listed: set[str], pace: Pace) -> Iterator[SharedFile]:
        """Yield the files to read. One that has failed is tried again when it changes, or after a pause."""
        now = self._machine().heard_at
        for path in listed:
            if (file := known.get(path) or SharedFile(path)).is_taken_in:
                continue
            size = modified = 0
            with contextlib.suppress(OSError):
                size, modified = self.folder.signature(path)
            is_same = file.problem and (size, modified) == (file.size, file.modified)
            if not is_same or pace.retries_all or not 0 <= now - file.tried_at < _pause_after(file):
                yield file._replace(size=size, modified=modified)

    @contextlib.contextmanager
    def _visit(self, pace: Pace, progress: Callable[[float], None] = lambda share: None) -> Iterator[Visit | None]:
        """Take the turn among this ledger's processes. There is none while another one has it."""
        with locks.if_free(self._store.path.with_name("sync.lock"), pace.lock_seconds) as is_free:
            if not is_free and pace.retries_all:
                raise OSError(0, "another burnline process is using it, and does not finish")
            deadline = None if pace.seconds is None else time.monotonic() + pace.seconds
            copies = copies_of(self._store)
            yield Visit(self._store.db, self.folder, self._machine(), copies, deadline, progress) if is_free else None

    @contextlib.contextmanager
    def _noting_failure(self, verb: str) -> Iterator[None]:
        self._failures.pop(verb, None)
        try:
            yield
        except OSError as error:
            missing = "the shared folder is not there. If its drive is mounted, make it, or change syncFolder"
            is_missing = verb == "read" and isinstance(error, FileNotFoundError)
            self._failures[verb] = missing if is_missing else f"the shared folder cannot be {verb}: {error.strerror}"


def _pause_after(file: SharedFile) -> int:
    """Give the time until a file that has not changed is tried again, which grows with the time that it has failed."""
    return min(max(_SHORTEST_PAUSE, (file.tried_at - file.failing_since) // 4), _LONGEST_PAUSE)


def _is_stuck(file: SharedFile, now: int) -> bool:
    """Tell whether a file has been bad for a while, going by when it was first tried or last written."""
    return now - min(file.failing_since, file.modified // 10**6 or now) >= _STUCK_AFTER
