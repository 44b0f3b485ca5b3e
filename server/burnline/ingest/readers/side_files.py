"""Fetches the small files that a parser asks for."""

import os
from collections.abc import Callable

from burnline.domain.model import valid_text
from burnline.ingest import patterns
from burnline.ingest.discovery import Root
from burnline.sources import SOURCES
from burnline.system.locations import extended, read_small

MAX_SIDE_BYTES = 64 << 20
MAX_SIDE_FILES = 1000


def read(root: Root, asked: str, on_refusal: Callable[[str], None] = lambda reason: None) -> list[bytes]:
    """Read the files at a path that the adapter declares. Any other gives nothing: it can hold a name from a log."""
    relative = asked.replace("/", os.sep)
    if "\0" in asked or not patterns.of(root.source).side_files.fullmatch(relative.encode("utf-8", "replace")):
        return []
    agent = SOURCES[root.source]
    folder = os.fsdecode(root.folder) if root.is_polled else agent.log_folders(os.fsdecode(root.home))[0]
    contents, matches, room = [], _matches(folder, relative), MAX_SIDE_BYTES
    for path in matches[:MAX_SIDE_FILES]:
        try:
            contents.append(read_small(path, agent.side_file_bytes))
        except (FileNotFoundError, NotADirectoryError, ValueError):
            continue
        except OSError as error:
            on_refusal(f"{valid_text(os.path.basename(path))} cannot be read: {error.strerror}")
            continue
        if (room := room - len(contents[-1])) < 0:
            break
    if room < 0 or len(matches) > MAX_SIDE_FILES:
        on_refusal(f"it has more than {MAX_SIDE_FILES:,} side files, or {MAX_SIDE_BYTES >> 20} MiB of them")
    return contents


def _matches(folder: str, relative: str) -> list[str]:
    if "*" not in relative:
        return [os.path.normpath(os.path.join(folder, relative))]
    import glob

    first, *others = relative.split("*")
    parent, start = os.path.split(first)
    base = os.path.normpath(os.path.join(folder, parent))  # an extended path cannot hold `..`
    matches = glob.glob("*".join(map(glob.escape, [start, *others])), root_dir=extended(base))
    return sorted(os.path.join(base, match) for match in matches)
