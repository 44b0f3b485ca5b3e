"""The process that `workers.py` starts: jobs on stdin, and frames of steps on stdout."""

import sys

import msgspec

from burnline.ingest.jobs import Job, Step
from burnline.ingest.readers.by_kind import read
from burnline.system import allocator

_FRAME_LOG_BYTES = 4 << 20
_FRAME_STEPS = 200


def main() -> None:
    allocator.keep_freed_memory()
    steps: list[Step] = []
    bytes_read = 0
    for job in msgspec.msgpack.decode(sys.stdin.buffer.read(), type=list[Job]):
        for step in read(job):
            steps.append(step)
            bytes_read += step.bytes_read
            if len(steps) >= _FRAME_STEPS or bytes_read >= _FRAME_LOG_BYTES:
                _send(steps)
                steps, bytes_read = [], 0
    _send(steps)


def _send(steps: list[Step]) -> None:
    frame = msgspec.msgpack.encode(steps)
    sys.stdout.buffer.write(len(frame).to_bytes(4) + frame)  # this fails, and ends the worker, once the parent is gone
    sys.stdout.buffer.flush()
