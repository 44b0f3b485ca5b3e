"""Chooses the reader for a log's kind."""

from collections.abc import Iterator

from burnline.ingest.jobs import Job, Step
from burnline.ingest.readers import appended_lines
from burnline.sources.base import Parser


def read(job: Job) -> Iterator[Step]:
    path, kind = job.file.path, job.parser_type
    try:
        if issubclass(kind, Parser):
            yield from appended_lines.read_lines(job, kind)
            return
        # Most users have neither of these kinds.
        from burnline.ingest.readers import databases, documents
        from burnline.sources.databases import DatabaseParser
        from burnline.sources.documents import DocumentParser

        if issubclass(kind, DocumentParser):
            yield documents.read(job, kind)
        elif issubclass(kind, DatabaseParser):
            yield from databases.read(job, kind)
    except FileNotFoundError:
        yield Step(path, 0)
    except OSError as error:
        yield Step(path, 0, failure=f"cannot be read: {error.strerror}")
