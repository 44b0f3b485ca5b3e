"""Reads a JSON document that its agent rewrites whole."""

from typing import Any

from burnline.domain.model import Chunk, Cursor
from burnline.ingest.jobs import UNKNOWN_TIME, Job, Step
from burnline.sources.decoding import MAX_DOCUMENT_BYTES
from burnline.sources.documents import DocumentParser
from burnline.system.locations import encoding_of, extended


def read(job: Job, kind: type[DocumentParser[Any, Any]]) -> Step:
    file, known = job.file, job.cursor
    parser = job.parser(kind, known.state if known and (kind.keeps_state or job.current_cursor) else b"")
    if file.size > MAX_DOCUMENT_BYTES:
        fault: str | None = f"it is larger than {MAX_DOCUMENT_BYTES >> 20} MiB"
    else:
        fault = parser.take(_text_of(file.path))
        if fault and job.is_just_written:
            return Step(file.path, file.size, is_unsettled=True)
    if fault:
        parser.problem(fault)
    awaits = job.awaits_side_file(parser)
    modified = UNKNOWN_TIME if awaits else file.modified
    cursor = Cursor(kind.revision, state=parser.saved_state(), size=file.size, modified=modified)
    is_rewritten = known is not None and (bool(fault) or (known.size, known.modified) != (file.size, file.modified))
    chunk = Chunk(file.path, parser.take_batch(), cursor, known is not None, kind.name, is_rewritten)
    return Step(file.path, file.size, chunk, is_unsettled=awaits and job.is_just_written)


def _text_of(path: bytes) -> bytes:
    with open(extended(path), "rb") as file:
        text = file.read(MAX_DOCUMENT_BYTES)
    encoding = encoding_of(text[:4])
    return text if encoding == "utf-8-sig" else text.decode(encoding, "replace").encode()
