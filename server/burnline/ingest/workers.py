"""Parses a large backlog in several processes. They only parse: the parent alone writes to the ledger."""

import contextlib
import gc
import os
import sys
from collections.abc import Generator, Sequence
from queue import Empty, Queue
from threading import Thread

import msgspec

from burnline import children
from burnline.ingest.tail import Job, Step, read

MAX_WORKERS = 3  # the one writer cannot keep up with more
_FRAME_LOG_BYTES = 4 << 20
_FRAME_STEPS = 200
_QUEUED_FRAMES = 64
_HEARTBEAT_SECONDS = 0.1
_DONE = b""


def read_in_parallel(jobs: Sequence[Job]) -> Generator[list[Step], None, None]:
    """Steps as they arrive, with an empty list now and then. The share of a worker that dies is left unread."""
    frames: Queue[bytes] = Queue(_QUEUED_FRAMES)
    decode = msgspec.msgpack.Decoder(list[Step]).decode
    workers: list[children.Child] = []
    running = 0
    try:
        for share in _shares(jobs, min(MAX_WORKERS, _cores(), len(jobs))):
            with contextlib.suppress(OSError):
                workers.append(children.start(__name__))
                Thread(target=_relay, args=(workers[-1], share, frames), daemon=True).start()
                running += 1
        while running:
            try:
                frame = frames.get(timeout=_HEARTBEAT_SECONDS)
            except Empty:
                yield []
                continue
            if frame == _DONE:
                running -= 1
            else:
                yield decode(frame)
    finally:
        for worker in workers:
            children.stop(worker)
        while running:
            running -= frames.get() == _DONE


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _shares(jobs: Sequence[Job], count: int) -> list[list[Job]]:
    """Equal loads, each in the order of the jobs."""
    shares: list[list[Job]] = [[] for _ in range(count)]
    loads = [0] * count
    for job in jobs:
        lightest = loads.index(min(loads))
        shares[lightest].append(job)
        loads[lightest] += job.backlog
    return shares


def _relay(worker: children.Child, jobs: list[Job], frames: Queue[bytes]) -> None:
    assert worker.stdin
    assert worker.stdout
    with contextlib.suppress(OSError), worker.stdout as output:
        with worker.stdin as input:
            input.write(msgspec.msgpack.encode(jobs))
        while (size := int.from_bytes(output.read(4))) and len(frame := output.read(size)) == size:
            frames.put(frame)
    frames.put(_DONE)


def main() -> None:
    def send() -> None:
        frame = msgspec.msgpack.encode(steps)
        sys.stdout.buffer.write(len(frame).to_bytes(4) + frame)  # fails once the parent is gone
        sys.stdout.buffer.flush()
        steps.clear()

    gc.disable()
    steps: list[Step] = []
    for job in msgspec.msgpack.decode(sys.stdin.buffer.read(), type=list[Job]):
        for step in read(job):
            steps.append(step)
            if len(steps) >= _FRAME_STEPS or sum(step.bytes_read for step in steps) >= _FRAME_LOG_BYTES:
                send()
    send()


if __name__ == "__main__":
    main()
