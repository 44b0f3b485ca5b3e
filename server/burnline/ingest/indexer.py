"""Brings the ledger up to date with the logs."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from itertools import accumulate
from typing import NamedTuple

from burnline.domain.model import Chunk
from burnline.ingest import placing
from burnline.ingest.brief import read_briefly
from burnline.ingest.budget import UNLIMITED, Budget
from burnline.ingest.discovery import LogFile, Root, Unreadable
from burnline.ingest.glance import Glance
from burnline.ingest.jobs import Job, Step
from burnline.ingest.readers import by_kind
from burnline.ingest.repositories import follow_commits, follow_origins, follow_renames
from burnline.ingest.survey import Survey, has_news, survey
from burnline.ingest.watching.retries import Retries
from burnline.ledger import files, locks, titles, write
from burnline.ledger.connection import bulk_mode, snapshot
from burnline.ledger.places import repositories
from burnline.ledger.store import Store
from burnline.sources import has_blocks
from burnline.system.locations import extended

# Called between transactions of a long index, with the share that is done.
Progress = Callable[[float], None]

LONG_BACKLOG_BYTES = 24 << 20  # below this, starting workers takes longer than reading
_COMMIT_SECONDS = 1.0
_COMMIT_EVENTS = 40_000


class Pass(NamedTuple):
    newest: list[LogFile]  # the logs that were written last
    is_complete: bool  # whether the budget sufficed


class Indexer:
    def __init__(self, store: Store, roots: Sequence[Root]) -> None:
        self.roots = roots
        self.unreadable: Unreadable = {}
        self.scan_seconds = 0.0  # how long the last full scan took, without the reading
        self.retries = Retries()
        self._repositories_in_use: set[int] = set()
        self._store, self._lock_file = store, store.path.with_name("index.lock")

    def index(
        self, paths: Iterable[bytes] | None = None, budget: Budget = UNLIMITED, progress: Progress = lambda share: None
    ) -> Pass:
        """Read what is new in the given files and folders, or in all roots, as far as the budget allows."""
        given, started = None if paths is None else list(paths), time.monotonic()
        found, is_complete = self._survey(given), True
        changed = [file for file in found.changed if (since := budget.written_since) is None or file.modified >= since]
        if budget.is_brief:
            is_complete = self._read_briefly(changed, budget)
        else:
            self._forget_gone(given, found)
            if given is None:
                self.scan_seconds = time.monotonic() - started
                failed_before, self.unreadable = self.unreadable, found.unreadable
            else:
                failed_before, self.unreadable = {}, self.unreadable | found.unreadable
            self._read_whole([file for file in changed if file.path not in failed_before], progress)
            # These will likely fail again, so their size must not count as a backlog.
            if failing := [file for file in changed if file.path in failed_before]:
                self._read_here(self._plan(failing))
        if is_complete and not budget.is_interim and (changed or given is None or budget.is_brief):
            self._follow_up(budget, progress, is_of_all=given is None)
        return Pass(found.newest, is_complete)

    def first_look(self) -> list[bytes] | None:
        """Find the logs that the active blocks need, if a first index is ahead that may be long."""
        if not files.is_blank(self._store.db):
            return None
        glance = Glance()
        for root in (root for root in self.roots if has_blocks(root.source)):
            glance.look_into(root.folder)
        if not glance.has_left_out and glance.bytes_seen < LONG_BACKLOG_BYTES:
            return None
        jobs = self._plan(self._survey(glance.recent).changed)
        backlogs = accumulate(job.backlog for job in jobs)
        return [job.file.path for job, total in zip(jobs, backlogs, strict=True) if total < LONG_BACKLOG_BYTES]

    def is_busy_elsewhere(self) -> bool:
        """Tell whether another process is working through a long backlog."""
        return locks.is_taken(self._lock_file)

    def used_since(self, since: int) -> list[tuple[LogFile, int]]:
        """List the logs with a later request, as they were read, each with the time of its last one in nanoseconds."""
        return [
            (LogFile(root, path, size, modified), last_at * 10**6)
            for source, path, size, modified, last_at in files.used_since(self._store.db, since)
            for root in self.roots
            if root.source == source and root.holds(path)
        ]

    def _survey(self, paths: Iterable[bytes] | None) -> Survey:
        if paths is None:
            return survey(self._store.db, [(root, root.folder) for root in self.roots])
        return survey(self._store.db, [(root, path) for path in paths for root in self.roots if root.holds(path)])

    def _plan(self, candidates: Iterable[LogFile]) -> list[Job]:
        """Make jobs of the files that have something to read, newest first so that the active block shows early."""
        with snapshot(self._store.db):
            jobs = [Job(file, files.cursor(self._store.db, file.path, file.root.source)) for file in candidates]
        unread = (job for job in jobs if has_news(job.file, job.cursor.stamp if job.cursor else None))
        return sorted(unread, key=lambda job: (-job.file.modified, job.file.path))

    def _forget_gone(self, given: list[bytes] | None, found: Survey) -> None:
        """Drop the cursors of deleted logs, at or below the given paths or in all roots."""
        db = self._store.db
        if given is None and found.known < files.count(db) and not found.unreadable:
            suspects = (path for path in files.paths(db) if any(root.holds(path) for root in self.roots))
        elif gone := tuple(path for path in given or () if not os.path.lexists(extended(path))):
            suspects = (path for path in files.paths(db) if path.startswith(gone))
        else:
            return
        files.forget(db, (path for path in suspects if not os.path.exists(extended(path))))

    def _follow_up(self, budget: Budget, progress: Progress, *, is_of_all: bool) -> None:
        """Do the work that has to wait until the logs are read: owners, payers, removed titles, places and commits."""
        db = self._store.db
        if is_of_all or not budget.is_brief:  # a status line's few logs say nothing of the others
            write.restore_former_owners(db)
            write.settle_billing(db)
        if budget.is_brief:
            placing.settle(db, briefly=True)
            return
        titles.wipe_removed(db, time.time_ns() // 10**6)
        if is_of_all:
            follow_renames(db, known := repositories.known(db))
            follow_origins(db, known)
            placing.settle(db, lambda: progress(1))
            placing.match_hashes(db)
        else:
            placing.settle(db)
        in_use, self._repositories_in_use = self._repositories_in_use, set()
        follow_commits(db, (each for each in repositories.known(db) if is_of_all or each.id in in_use))

    def _read_briefly(self, candidates: Sequence[LogFile], budget: Budget) -> bool:
        """Read a few megabytes of the newest logs, and tell whether that was everything."""
        newest = sorted(candidates, key=lambda file: -file.modified)
        chunks, is_complete = read_briefly(job for file in newest for job in self._plan([file]))
        if chunks:
            self._save(chunks, queue=budget.may_queue)
        return is_complete

    def _read_whole(self, candidates: Sequence[LogFile], progress: Progress) -> None:
        """Read logs to their ends, with workers if the backlog is long."""
        jobs = self._plan(candidates)
        if _backlog(jobs) < LONG_BACKLOG_BYTES:
            self._read_here(jobs)
            return
        from burnline.ingest.workers import read_in_parallel

        progress(0)
        # The lock keeps windows from parsing one backlog side by side. It only saves work: writes are idempotent.
        lock = locks.exclusive(self._lock_file, while_waiting=lambda: progress(0))
        with lock as waited, bulk_mode(self._store.db):
            if waited:
                jobs = self._plan(candidates)
            if _backlog(jobs) >= LONG_BACKLOG_BYTES:
                with closing(read_in_parallel(jobs)) as arrivals:
                    self._write(arrivals, _backlog(jobs), progress)
            else:
                self._read_here(jobs, progress)

    def _read_here(self, jobs: Sequence[Job], progress: Progress | None = None) -> None:
        self._write(([step] for job in jobs for step in by_kind.read(job)), _backlog(jobs), progress)

    def _write(self, arrivals: Iterable[list[Step]], backlog: int, progress: Progress | None) -> None:
        """Store the steps as they arrive, in transactions of about a second."""
        chunks: list[Chunk] = []
        done = committed = held = 0
        committed_at = time.monotonic() - (_COMMIT_SECONDS if progress else 0)  # show the newest logs at once
        for steps in arrivals:
            for step in steps:
                done += step.bytes_read
                self.retries.note(step.path, has_failed=bool(step.failure), is_unsettled=step.is_unsettled)
                if step.failure:
                    self.unreadable[step.path] = step.failure
                elif step.chunk:
                    self.unreadable.pop(step.path, None)
                    chunks.append(step.chunk)
                    held += len(step.chunk.batch.requests) + len(step.chunk.batch.actions)
            is_due = held >= _COMMIT_EVENTS or time.monotonic() - committed_at >= _COMMIT_SECONDS
            # The last write runs on one core, so keep it small: write while the workers still have logs to read.
            is_near_end = done - committed >= max((backlog - done) // 2, LONG_BACKLOG_BYTES, backlog // 32)
            if chunks and (is_due or is_near_end):
                self._save(chunks)
                chunks, committed, held, committed_at = [], done, 0, time.monotonic()
            if progress:
                progress(min(1.0, done / max(1, backlog)))
        if chunks:
            self._save(chunks)

    def _save(self, chunks: Sequence[Chunk], *, queue: bool = True) -> None:
        placing.place(self._store.db, chunks)
        self._repositories_in_use |= {scope.repository for chunk in chunks for scope in chunk.batch.scopes.values()}
        with write.opened(self._store.db, queue=queue) as change:
            change.add_logs(chunks)


def _backlog(jobs: Iterable[Job]) -> int:
    return sum(job.backlog for job in jobs)
