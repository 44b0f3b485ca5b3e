"""Reads as much as a status line has time for."""

import time
from collections.abc import Iterable

from burnline.domain.model import Chunk
from burnline.ingest.jobs import Job
from burnline.ingest.readers import by_kind

_BYTES = 6 << 20
_SECONDS = 0.5
_FILE_COST = 20_000  # opening a log takes as long as reading this many bytes


def read_briefly(jobs: Iterable[Job]) -> tuple[list[Chunk], bool]:
    """Read some chunks, and tell whether they are all. It overruns until it gets somewhere, as through a long line."""
    chunks: list[Chunk] = []
    budget, deadline, has_advanced = _BYTES, time.monotonic() + _SECONDS, False

    def must_stop() -> bool:
        return has_advanced and (budget < 0 or time.monotonic() > deadline)

    for job in jobs:
        if must_stop():
            return chunks, False
        for step in by_kind.read(job):
            budget -= step.bytes_read + _FILE_COST
            if chunk := step.chunk:
                chunks.append(chunk)
                has_advanced |= chunk.is_last or chunk.cursor.offset not in (0, job.position)
                if not chunk.is_last and must_stop():
                    return chunks, False
    return chunks, True
