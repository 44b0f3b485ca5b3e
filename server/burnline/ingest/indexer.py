"""Brings the ledger up to date with the logs."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing

from burnline.ingest import discovery, tail
from burnline.ingest.discovery import LogFile, Root, Scan
from burnline.ingest.tail import Job, Step
from burnline.ledger import events, files, locks
from burnline.ledger.connection import bulk_mode
from burnline.ledger.store import Store
from burnline.model import Chunk
from burnline.sources import SOURCES

# Called between transactions of a long index, with the share that is done.
Progress = Callable[[float], None]

LONG_BACKLOG_BYTES = 24 << 20  # below this, starting workers takes longer than reading
_BRIEF_BYTES = 6 << 20
_BRIEF_FILE_COST = 20_000  # opening a log takes as long as reading this many bytes
_COMMIT_SECONDS = 0.25
_COMMIT_EVENTS = 40_000


class Indexer:
    def __init__(self, store: Store, roots: Sequence[Root]) -> None:
        self.roots = roots
        self.unreadable: dict[bytes, str] = {}
        self.scan_seconds = 0.0  # how long the last full scan took, without the reading
        self._store = store

    def scan(self) -> Scan:
        found = Scan()
        for root in self.roots:
            discovery.scan(root, found)
        return found

    def index_all(self, progress: Progress) -> Scan:
        started = time.monotonic()
        found = self.scan()
        changed, absent = self._changed(found)
        self.scan_seconds = time.monotonic() - started
        if not found.unreadable:
            files.forget(self._store.db, (path for path in absent if any(root.holds(path) for root in self.roots)))
        retries = {file.path for file in changed} & self.unreadable.keys()
        self.unreadable = dict(found.unreadable)
        self._index([file for file in changed if file.path not in retries], progress)
        self._read_here(self._plan(file for file in changed if file.path in retries))
        return found

    def index_paths(self, paths: Iterable[bytes], progress: Progress) -> Scan:
        """Read the given files and folders only."""
        found = self.scan_paths(paths)
        self.unreadable |= found.unreadable
        self._index(found.files, progress)
        return found

    def index_briefly(self, paths: Iterable[bytes] | None) -> bool:
        """Read a few megabytes of the given logs, or of all, without queueing. Tell whether that was everything."""
        candidates = self._changed(self.scan())[0] if paths is None else self.scan_paths(paths).files
        newest = sorted(candidates, key=lambda file: -file.modified)
        jobs = (job for file in newest for job in self._plan([file]))
        chunks, budget = [], _BRIEF_BYTES
        for step in (step for job in jobs for step in tail.read(job)):
            budget -= step.bytes_read + _BRIEF_FILE_COST
            chunks += [step.chunk] if step.chunk else []
            if budget < 0 and not step.path.endswith(b".zst"):  # an archive cannot be resumed
                break
        if chunks:
            events.store(self._store.db, chunks, queue=False)
        return budget >= 0

    def _changed(self, found: Scan) -> tuple[list[LogFile], Iterable[bytes]]:
        """The logs that differ from when they were read, and the paths of those that were not found."""
        stamps = files.stamps(self._store.db)
        return [file for file in found.files if stamps.pop(file.path, None) != _stamp(file)], stamps.keys()

    def scan_paths(self, paths: Iterable[bytes]) -> Scan:
        found = Scan()
        for path in paths:
            for root in self.roots:
                if path == root.folder or root.holds(path):
                    discovery.scan(root, found, path)
        found.files = list({file.path: file for file in found.files}.values())
        return found

    def _plan(self, candidates: Iterable[LogFile]) -> list[Job]:
        """The files with something to read, newest first so that the active block shows early."""
        jobs = [Job(file, files.cursor(self._store.db, file.path)) for file in candidates]
        return sorted(filter(_has_news, jobs), key=lambda job: (-job.file.modified, job.file.path))

    def _index(self, candidates: Sequence[LogFile], progress: Progress) -> None:
        jobs = self._plan(candidates)
        if _backlog(jobs) < LONG_BACKLOG_BYTES:
            self._read_here(jobs)
            return
        from burnline.ingest.workers import read_in_parallel

        progress(0)
        # The lock keeps windows from parsing one backlog side by side. It only saves work: writes are idempotent.
        lock = locks.exclusive(self._store.path.with_name("index.lock"), while_waiting=lambda: progress(0))
        with lock as waited, bulk_mode(self._store.db):
            if waited:
                jobs = self._plan(candidates)
            if _backlog(jobs) >= LONG_BACKLOG_BYTES:
                with closing(read_in_parallel(jobs)) as arrivals:
                    self._write(arrivals, _backlog(jobs), progress)
            else:
                self._read_here(jobs, progress)

    def _read_here(self, jobs: Sequence[Job], progress: Progress | None = None) -> None:
        self._write(([step] for job in jobs for step in tail.read(job)), _backlog(jobs), progress)

    def _write(self, arrivals: Iterable[list[Step]], backlog: int, progress: Progress | None) -> None:
        chunks: list[Chunk] = []
        done = held = 0
        committed_at = time.monotonic() - _COMMIT_SECONDS * bool(progress)  # show the newest logs at once
        for steps in arrivals:
            for step in steps:
                done += step.bytes_read
                if step.failure:
                    self.unreadable[step.path] = step.failure
                elif step.chunk:
                    self.unreadable.pop(step.path, None)
                    chunks.append(step.chunk)
                    held += len(step.chunk.batch.requests) + len(step.chunk.batch.actions)
            if chunks and (held >= _COMMIT_EVENTS or time.monotonic() - committed_at >= _COMMIT_SECONDS):
                events.store(self._store.db, chunks)
                chunks, held, committed_at = [], 0, time.monotonic()
            if progress:
                progress(min(1.0, done / max(1, backlog)))
        if chunks:
            events.store(self._store.db, chunks)


def _stamp(file: LogFile) -> tuple[int, int, int]:
    return file.size, file.modified, SOURCES[file.root.source].revision


def _has_news(job: Job) -> bool:
    if not (cursor := job.cursor):
        return True
    size, modified, revision = _stamp(job.file)
    return (cursor.size, cursor.modified) != (size, modified) or cursor.revision < revision


def _backlog(jobs: Iterable[Job]) -> int:
    return sum(job.backlog for job in jobs)
