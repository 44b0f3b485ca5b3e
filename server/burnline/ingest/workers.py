"""Parses a large backlog on several cores. Workers only parse: the parent alone writes to the ledger."""

import contextlib
import os
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from queue import Empty, Queue
from threading import Thread

import msgspec

from burnline.ingest.jobs import Job, Step
from burnline.ingest.readers.by_kind import read
from burnline.system import children

MAX_WORKERS = 3  # the one writer cannot keep up with more
_QUEUED_FRAMES = 128  # enough that no worker stalls while the parent writes
_HEARTBEAT_SECONDS = 0.1

_decode = msgspec.msgpack.Decoder(list[Step]).decode


def read_in_parallel(jobs: Sequence[Job]) -> Generator[list[Step], None, None]:
    """Yield the jobs' steps as they arrive, with an empty list now and then.

    Each worker goes through its share from the front. Whenever none has anything ready, the parent takes a job from
    the back of the longest share. So the load evens out, and the share of a worker that dies is still read.
    """
    arrivals: Queue[tuple[_Worker, bytes]] = Queue(_QUEUED_FRAMES)
    count = min(MAX_WORKERS, _cores() - 1, len(jobs))
    workers = [_Worker(share, arrivals) for share in _shares(jobs, count)]
    own: Iterator[Step] = (step for job in ([] if workers else jobs) for step in read(job))
    try:
        while True:
            if not arrivals.empty():
                worker, frame = arrivals.get()
                yield worker.accept(frame)
            elif step := next(own, None):
                yield [step]
            elif spare := [worker for worker in workers if len(worker.unread) > worker.is_running]:
                own = read(max(spare, key=lambda worker: len(worker.unread)).unread.pop())
            elif any(worker.unread for worker in workers):
                try:
                    worker, frame = arrivals.get(timeout=_HEARTBEAT_SECONDS)
                    yield worker.accept(frame)
                except Empty:
                    for worker in workers:
                        worker.look_for_death()
                    yield []
            else:
                return
    finally:
        for worker in workers:
            worker.stop()
        while not arrivals.empty():  # or a thread would wait on the full queue for ever
            arrivals.get()


class _Worker:
    def __init__(self, jobs: list[Job], arrivals: "Queue[tuple[_Worker, bytes]]") -> None:
        self.unread = deque(jobs)
        self.is_running = False
        self._process: children.Child | None = None
        with contextlib.suppress(OSError):
            self._process = children.start("burnline.ingest.worker")
            self.is_running = True
            Thread(target=self._relay, args=(msgspec.msgpack.encode(jobs), arrivals), daemon=True).start()

    def accept(self, frame: bytes) -> list[Step]:
        """Decode a frame's steps, without those of jobs that the parent took. An empty frame is the worker's end."""
        self.is_running &= bool(frame)
        steps = []
        for step in _decode(frame) if frame else ():
            if self.unread:
                steps.append(step)
                if step.is_last:
                    self.unread.popleft()
        if not self.unread and frame:
            self.stop()
        return steps

    def look_for_death(self) -> None:
        """Notice that the process has died. Its output need not end then: another process can hold the pipe open."""
        self.is_running &= self._process is not None and self._process.poll() is None

    def stop(self) -> None:
        if self._process:
            children.stop(self._process)

    def _relay(self, jobs: bytes, arrivals: "Queue[tuple[_Worker, bytes]]") -> None:
        assert self._process
        assert self._process.stdin
        assert self._process.stdout
        with contextlib.suppress(OSError), self._process.stdout as output:
            with self._process.stdin as input:
                input.write(jobs)
            while (size := int.from_bytes(output.read(4))) and len(frame := output.read(size)) == size:
                arrivals.put((self, frame))
        arrivals.put((self, b""))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _shares(jobs: Sequence[Job], count: int) -> list[list[Job]]:
    """Deal the jobs into equal loads, each in the order of the jobs."""
    shares: list[list[Job]] = [[] for _ in range(count)]
    loads = [0] * count
    for job in jobs if count else ():
        lightest = loads.index(min(loads))
        shares[lightest].append(job)
        loads[lightest] += job.backlog
    return shares
