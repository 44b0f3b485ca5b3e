"""Brings the ledger up to date with the logs."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from itertools import accumulate

from burnline.domain.model import Chunk
from burnline.ingest import placing
from burnline.ingest.brief import read_briefly
from burnline.ingest.discovery import LogFile, Root, Unreadable
from burnline.ingest.glance import Glance
from burnline.ingest.jobs import Job, Step
from burnline.ingest.readers import by_kind
from burnline.ingest.repositories import follow_commits, follow_renames
from burnline.ingest.survey import Survey, has_news, survey
from burnline.ingest.watching.retries import Retries
from burnline.ledger import events, files, locks
from burnline.ledger.connection import bulk_mode, snapshot
from burnline.ledger.counting import former_owners
from burnline.ledger.places import repositories
from burnline.ledger.store import Store
from burnline.sources import has_blocks
from burnline.system.locations import extended

# Called between transactions of a long index, with the share that is done.
Progress = Callable[[float], None]

LONG_BACKLOG_BYTES = 24 << 20  # below this, starting workers takes longer than reading
_COMMIT_SECONDS = 1.0
_COMMIT_EVENTS = 40_000


class Indexer:
    def __init__(self, store: Store, roots: Sequence[Root]) -> None:
        self.roots = roots
        self.unreadable: Unreadable = {}
        self.scan_seconds = 0.0  # how long the last full scan took, without the reading
        self.retries = Retries()
        self._repositories_in_use: set[int] = set()
        self._store, self._lock_file = store, store.path.with_name("index.lock")

    def index_all(self, progress: Progress) -> list[LogFile]:
        """Returns the logs that were written last."""
        started = time.monotonic()
        found = self._survey(None)
        if found.known < files.count(self._store.db) and not found.unreadable:
            ours = (path for path in files.paths(self._store.db) if any(root.holds(path) for root in self.roots))
            files.forget(self._store.db, (path for path in ours if not os.path.exists(extended(path))))
        self.scan_seconds = time.monotonic() - started
        failed_before, self.unreadable = self.unreadable, found.unreadable
        self._index([file for file in found.changed if file.path not in failed_before], progress)
        # These will likely fail again, so their size must not count as a backlog.
        self._read_here(self._plan(file for file in found.changed if file.path in failed_before))
        former_owners.restore(self._store.db)
        follow_renames(self._store.db, repositories.known(self._store.db))
        placing.settle(self._store.db, lambda: progress(1))
        placing.match_hashes(self._store.db)
        follow_commits(self._store.db, repositories.known(self._store.db))
        return found.newest

    def index_recent(self, progress: Progress) -> None:
        """Before a first index that may be long, read what the active blocks need, and have it shown."""
        if not files.is_blank(self._store.db):
            return
        glance = Glance()
        for root in (root for root in self.roots if has_blocks(root.source)):
            glance.look_into(root.folder)
        if glance.has_left_out or glance.bytes_seen >= LONG_BACKLOG_BYTES:
            jobs = self._plan(self._survey(glance.recent).changed)
            backlogs = accumulate(job.backlog for job in jobs)
            self._read_here([job for job, total in zip(jobs, backlogs, strict=True) if total < LONG_BACKLOG_BYTES])
            progress(0)

    def index_paths(self, paths: Iterable[bytes], progress: Progress) -> list[LogFile]:
        """The same, for the given files and folders only."""
        given = list(paths)
        found = self._survey(given)
        if gone := tuple(path for path in given if not os.path.lexists(extended(path))):
            known = (path for path in files.paths(self._store.db) if path.startswith(gone))
            files.forget(self._store.db, (path for path in known if not os.path.exists(extended(path))))
        self.unreadable |= found.unreadable
        self._index(found.changed, progress)
        if found.changed:
            former_owners.restore(self._store.db)
            placing.settle(self._store.db)
            in_use, self._repositories_in_use = self._repositories_in_use, set()
            follow_commits(self._store.db, (each for each in repositories.known(self._store.db) if each.id in in_use))
        return found.newest

    def index_briefly(self, paths: Iterable[bytes] | None) -> bool:
        """Read a few megabytes of the given logs, or of all, without queueing. Tell whether that was everything."""
        newest = sorted(self._survey(paths).changed, key=lambda file: -file.modified)
        chunks, is_complete = read_briefly(job for file in newest for job in self._plan([file]))
        if chunks:
            self._save(chunks, queue=False)
        if is_complete and paths is None:
            former_owners.restore(self._store.db)
        if is_complete:
            placing.settle(self._store.db, briefly=True)
        return is_complete

    def index_meanwhile(self, paths: Iterable[bytes], since: int) -> None:
        """In the middle of a long index, read a little of those logs that were written since a time in nanoseconds."""
        written = (file for file in self._survey(paths).changed if file.modified >= since)
        if chunks := read_briefly(self._plan(written))[0]:
            self._save(chunks)

    def is_busy_elsewhere(self) -> bool:
        """Whether another process is working through a long backlog."""
        return locks.is_taken(self._lock_file)

    def used_since(self, since: int) -> list[tuple[LogFile, int]]:
        """The logs with a later request, as they were read, each with the time of its last one in nanoseconds."""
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
        """The files that still have something to read, newest first so that the active block shows early."""
        with snapshot(self._store.db):
            jobs = [Job(file, files.cursor(self._store.db, file.path, file.root.source)) for file in candidates]
        unread = (job for job in jobs if has_news(job.file, job.cursor.stamp if job.cursor else None))
        return sorted(unread, key=lambda job: (-job.file.modified, job.file.path))

    def _index(self, candidates: Sequence[LogFile], progress: Progress) -> None:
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
        chunks: list[Chunk] = []
        done = committed = held = 0
        committed_at = time.monotonic() - _COMMIT_SECONDS * bool(progress)  # show the newest logs at once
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
        events.store(self._store.db, chunks, queue=queue)


def _backlog(jobs: Iterable[Job]) -> int:
    return sum(job.backlog for job in jobs)
