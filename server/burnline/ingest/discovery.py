"""Finds the log files under the agents' folders."""

import os
import re
import stat
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from msgspec import Struct

from burnline.ingest import reporting_homes
from burnline.sources import SOURCES

_SEPARATOR = os.fsencode(os.sep)
_WILDCARD = re.compile(r"[*?[]")


class Root(Struct, frozen=True, array_like=True):
    source: str
    home: bytes  # the agent's folder, which stands for an account
    folder: bytes  # or a single log

    def holds(self, path: bytes) -> bool:
        return path == self.folder or path.startswith(self.folder + _SEPARATOR)

    def relative(self, path: bytes) -> str:
        return os.fsdecode(path[len(self.folder) + 1 :] or os.path.basename(path))


class LogFile(Struct, array_like=True, gc=False):
    root: Root
    path: bytes
    size: int
    modified: int


# Paths that cannot be read, each with the reason.
Unreadable = dict[bytes, str]


def find_roots(configured: Mapping[str, list[str]], environ: Mapping[str, str]) -> list[Root]:
    """An agent's usual folders are roots even before they exist. Any other root is one only while it does."""
    roots: dict[tuple[str, bytes], Root] = {}
    for name, parser in SOURCES.items():
        for home in find_homes(name, configured, environ):
            for path in [*parser.log_folders(home), *filter(os.path.isfile, parser.single_logs(home))]:
                root = Root(name, os.fsencode(home), os.fsencode(os.path.realpath(path)))
                roots.setdefault((name, root.folder), root)
    return list(roots.values())


def find_homes(source: str, configured: Mapping[str, list[str]], environ: Mapping[str, str]) -> list[str]:
    parser = SOURCES[source]
    homes = [home for given in configured.get(source) or parser.homes(environ) for home in _expanded(given)]
    if not configured.get(source):
        others = [home for given in parser.other_homes(environ) for home in _expanded(given)]
        homes += filter(os.path.isdir, others + (reporting_homes.of_source(source) if parser.connector else []))
    return list(dict.fromkeys(homes))


def homes_of(source: str, roots: Iterable[Root]) -> list[str]:
    return list(dict.fromkeys(os.fsdecode(root.home) for root in roots if root.source == source))


def _expanded(given: str) -> list[str]:
    """A folder's real name can look like a pattern, and so can the home folder's."""
    path = Path(os.path.abspath(os.path.expanduser(given)))
    if not _WILDCARD.search(given) or os.path.exists(path):
        return [str(path)]
    import glob

    base = next((parent for parent in path.parents if os.path.isdir(parent)), path.parent)
    matches = glob.glob(str(path.relative_to(base)), root_dir=base, recursive=True, include_hidden=True)
    return sorted(str(base / match) for match in matches if os.path.isdir(base / match))


def logs_in(root: Root, unreadable: Unreadable, start: bytes | None = None) -> Iterator[LogFile]:
    """The logs at or below `start`, or in the whole root. Links are followed, but never in a circle."""
    for path in _log_paths(root, unreadable, start or root.folder):
        try:
            status = os.stat(path)
        except OSError as error:
            _note(path, error, unreadable)
            continue
        if stat.S_ISREG(status.st_mode):
            yield LogFile(root, path, status.st_size, status.st_mtime_ns)


def _log_paths(root: Root, unreadable: Unreadable, start: bytes) -> Iterator[bytes]:
    visited, pending = [root], [start]
    suffixes = tuple(map(os.fsencode, SOURCES[root.source].suffixes))
    while pending:
        path = pending.pop()
        try:
            with os.scandir(path) as entries:
                for entry in entries:
                    if _is_folder(entry):
                        if not entry.is_symlink() or _is_new_ground(entry.path, visited):
                            pending.append(entry.path)
                    elif entry.name.lower().endswith(suffixes):
                        yield entry.path
        except NotADirectoryError:
            if path.lower().endswith(suffixes):
                yield path
        except OSError as error:
            _note(path, error, unreadable)


def _is_folder(entry: os.DirEntry[bytes]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link to itself
        return False


def _is_new_ground(link: bytes, visited: list[Root]) -> bool:
    target = Root("", b"", os.path.realpath(link).rstrip(_SEPARATOR))
    if any(seen.holds(target.folder) or target.holds(seen.folder) for seen in visited):
        return False
    visited.append(target)
    return True


def _note(path: bytes, error: OSError, unreadable: Unreadable) -> None:
    if not isinstance(error, FileNotFoundError):
        unreadable[path] = f"cannot be read: {error.strerror}"
