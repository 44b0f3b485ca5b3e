"""Finds the log files under the agents' folders."""

import os
import re
import stat
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from msgspec import Struct

from burnline.ingest import named_homes, patterns, polled_paths
from burnline.ingest.readings import reporting_homes
from burnline.sources import SOURCES
from burnline.sources.agent import Agent
from burnline.system.locations import extended, resolved, signature

_SEPARATOR = os.fsencode(os.sep)
_WILDCARD = re.compile(r"[*?[]")


class Root(Struct, frozen=True, array_like=True):
    source: str
    home: bytes  # the agent's folder, which stands for an account
    folder: bytes
    is_single: bool = False  # then `folder` is one log, among other files
    is_polled: bool = False  # then it gets no watch, and its logs have no companions

    def holds(self, path: bytes) -> bool:
        return path == self.folder or path.startswith(self.folder + _SEPARATOR)

    def below(self, path: bytes) -> bytes:
        return path[len(self.folder) + 1 :]

    def relative(self, path: bytes) -> str:
        return os.fsdecode(self.below(path) or os.path.basename(path))


class LogFile(Struct, array_like=True, gc=False):
    root: Root
    path: bytes
    size: int
    modified: int


# Paths that cannot be read, each with the reason.
Unreadable = dict[bytes, str]


def find_roots(
    configured: Mapping[str, list[str]], environ: Mapping[str, str], accounts: named_homes.Accounts | None = None
) -> list[Root]:
    """Find all agents' roots. A folder that is expected or set is one before it exists, any other while it does."""
    roots = [root for source in SOURCES for root in roots_of(source, configured, environ)]
    for _, home in named_homes.each_in(accounts or {}):
        if source := named_homes.source_of(home):
            known = {root.folder for root in roots}  # it may be another agent's, such as pi's
            named = roots_of(source, {source: [home]}, environ)
            roots += named if known.isdisjoint(root.folder for root in named) else []
    return roots


def roots_of(source: str, configured: Mapping[str, list[str]], environ: Mapping[str, str]) -> list[Root]:
    parser = SOURCES[source]
    roots: dict[bytes, Root] = {}
    for home in find_homes(source, configured, environ):
        folders = parser.log_folders(home)
        single = [log for log in parser.single_logs(home) if os.path.isfile(extended(log))]
        present = [*(folders if parser.is_expected else filter(is_folder, folders)), *single]
        for path in present or (folders[:1] if configured.get(source) else ()):
            is_polled = path not in single and parser.is_polled(path)
            root = Root(source, os.fsencode(home), os.fsencode(resolved(path)), path in single, is_polled)
            roots.setdefault(root.folder, root)
    return list(roots.values())


def find_homes(source: str, configured: Mapping[str, list[str]], environ: Mapping[str, str]) -> list[str]:
    parser = SOURCES[source]
    homes = [home for given in configured.get(source) or parser.homes(environ) for home in _expanded(given)]
    if not configured.get(source):
        others = [home for given in parser.other_homes(environ) for home in _expanded(given)]
        homes += filter(is_folder, others + (reporting_homes.of_source(source) if parser.connector else []))
    return list(dict.fromkeys(homes))


def homes_of(source: str, roots: Iterable[Root]) -> list[str]:
    return list(dict.fromkeys(os.fsdecode(root.home) for root in roots if root.source == source))


def is_folder(path: str | bytes | Path) -> bool:
    return os.path.isdir(extended(os.fsdecode(path)))


def _expanded(given: str) -> list[str]:
    """Expand `~` and wildcards, unless the folder's real name only looks like a pattern."""
    absolute = os.path.abspath(os.path.expanduser(given))
    if not _WILDCARD.search(given) or os.path.exists(extended(absolute)):
        return [absolute]
    import glob

    path = Path(absolute)
    base = next((parent for parent in path.parents if is_folder(parent)), path.parent)
    matches = glob.glob(str(path.relative_to(base)), root_dir=extended(str(base)), recursive=True, include_hidden=True)
    return sorted(str(base / match) for match in matches if is_folder(base / match))


def logs_in(root: Root, unreadable: Unreadable, start: bytes | None = None) -> Iterator[LogFile]:
    """Find the logs at or below `start`, or in the whole root. Links are followed, but never in a circle."""
    has_companions = SOURCES[root.source].companion is not Agent.companion and not root.is_polled
    for path in (_polled_paths if root.is_polled else _log_paths)(root, unreadable, start or root.folder):
        try:
            status = os.stat(extended(path))
        except OSError as error:
            _note(path, error, unreadable)
            continue
        if stat.S_ISREG(status.st_mode):
            yield LogFile(
                root, path, status.st_size, modified_at(root, path, status) if has_companions else status.st_mtime_ns
            )


def stamp_of(root: Root, path: bytes) -> tuple[int, int] | None:
    """Read the size and time that `logs_in` would give."""
    try:
        status = os.stat(extended(path))
    except OSError:
        return None
    return status.st_size, modified_at(root, path, status)


def modified_at(root: Root, path: bytes, status: os.stat_result) -> int:
    """Work out a log's time, which its companion moves too, unless that is empty: reading a database can make one."""
    companion = None if root.is_polled else SOURCES[root.source].companion(os.fsdecode(path))
    size, modified = (signature(companion) if companion else None) or (0, 0)
    return max(status.st_mtime_ns, modified) + size if size else status.st_mtime_ns  # times can be coarse


def names_in(folder: bytes, unreadable: Unreadable) -> list[bytes]:
    try:
        return os.listdir(extended(folder))
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        _note(folder, error, unreadable)
        return []


def _polled_paths(root: Root, unreadable: Unreadable, start: bytes) -> list[bytes]:
    return polled_paths.logs(root.source, root.folder, start, lambda folder: names_in(folder, unreadable))


def _log_paths(root: Root, unreadable: Unreadable, start: bytes) -> Iterator[bytes]:
    logs, folders, side_files = patterns.of(root.source)
    if side_files.fullmatch(root.below(start)) and not logs.fullmatch(root.below(start)):
        start = os.path.dirname(start)  # for the logs that it is about
    visited, pending, depth = [Root("", b"", extended(root.folder))], [start], len(root.folder) + 1
    if not is_folder(start) or not folders.fullmatch(root.below(start)):
        if root.is_single or logs.fullmatch(os.fsencode(root.relative(start))):
            yield start
        return
    while pending:
        path = pending.pop()
        try:
            with os.scandir(extended(path)) as entries:
                parent = os.path.join(path, b"")
                for entry in entries:
                    child = parent + entry.name  # the ledger knows logs by their plain paths
                    if not _leads_to_folder(entry):
                        if logs.fullmatch(child[depth:]):
                            yield child
                    elif folders.fullmatch(child[depth:]) and (
                        not entry.is_symlink() or _is_new_ground(child, visited)
                    ):
                        pending.append(child)
        except OSError as error:
            _note(path, error, unreadable)


def _leads_to_folder(entry: os.DirEntry[bytes]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link to itself
        return False


def _is_new_ground(link: bytes, visited: list[Root]) -> bool:
    target = Root("", b"", os.fsencode(resolved(extended(os.fsdecode(link)))).rstrip(_SEPARATOR))
    if any(seen.holds(target.folder) or target.holds(seen.folder) for seen in visited):
        return False
    visited.append(target)
    return True


def _note(path: bytes, error: OSError, unreadable: Unreadable) -> None:
    if not isinstance(error, FileNotFoundError | NotADirectoryError):
        unreadable[path] = f"cannot be read: {error.strerror}"
