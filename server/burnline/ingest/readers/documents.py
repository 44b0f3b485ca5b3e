"""Reads a JSON document that its agent rewrites whole."""

import time
from typing import Any

from burnline.ingest.jobs import Job, Step
from burnline.locations import encoding_of
from burnline.model import Chunk, Cursor
from burnline.sources.decoding import MAX_DOCUMENT_BYTES
from burnline.sources.documents import DocumentParser

_WRITING_NS = 5 * 10**9  # a document that is broken for longer than this is not just half written


def read(job: Job, kind: type[DocumentParser[Any, Any]]) -> Step:
    file, known = job.file, job.cursor
    parser = job.parser(kind, cursor.state if (cursor := job.current_cursor) else b"")
    if file.size > MAX_DOCUMENT_BYTES:
        fault: str | None = f"it is larger than {MAX_DOCUMENT_BYTES >> 20} MiB"
    else:
        fault = parser.take(_text_of(file.path))
        if fault and abs(time.time_ns() - file.modified) < _WRITING_NS:
            return Step(file.path, file.size, is_unsettled=True)
    if fault:
        parser.problem(fault)
    cursor = Cursor(kind.revision, state=parser.saved_state(), size=file.size, modified=file.modified)
    is_rewritten = known is not None and (bool(fault) or (known.size, known.modified) != (file.size, file.modified))
    chunk = Chunk(file.path, parser.take_batch(), cursor, known is not None, kind.name, is_rewritten)
    return Step(file.path, file.size, chunk)


def _text_of(path: bytes) -> bytes:
    with open(path, "rb") as file:
        text = file.read(MAX_DOCUMENT_BYTES)
    encoding = encoding_of(text[:4])
    return text if encoding == "utf-8-sig" else text.decode(encoding, "replace").encode()
