"""Fetches the small files that a parser asks for."""

import contextlib
import os

from burnline.ingest import patterns
from burnline.ingest.discovery import Root
from burnline.sources import SOURCES

MAX_SIDE_FILE_BYTES = 4 << 20
MAX_SIDE_FILES = 1000


def read(root: Root, asked: str) -> list[bytes]:
    """A path can hold a name from a log, so one that the adapter has not declared gives nothing."""
    relative = asked.replace("/", os.sep)
    if "\0" in asked or not patterns.of(root.source).side_files.fullmatch(relative.encode("utf-8", "replace")):
        return []
    folder = SOURCES[root.source].log_folders(os.fsdecode(root.home))[0]
    contents = []
    for path in _matches(folder, relative)[:MAX_SIDE_FILES]:
        with contextlib.suppress(OSError, ValueError):
            if os.path.isfile(path) and os.path.getsize(path) <= MAX_SIDE_FILE_BYTES:
                with open(path, "rb") as file:
                    contents.append(file.read(MAX_SIDE_FILE_BYTES))
    return contents


def _matches(folder: str, relative: str) -> list[str]:
    if "*" not in relative:
        return [os.path.normpath(os.path.join(folder, relative))]
    import glob

    pattern = "*".join(map(glob.escape, relative.split("*")))
    return sorted(glob.glob(os.path.normpath(os.path.join(glob.escape(folder), pattern))))
