"""A repository's history, read from the files below its `logs/`."""

import os
import re
from collections.abc import Hashable, Iterator, Mapping

from msgspec import Struct

from burnline.domain.git_facts import Bookmark
from burnline.domain.model import SECOND, digest, valid_text
from burnline.system.locations import signature
from burnline.workspace import patience
from burnline.workspace.git import read_part
from burnline.workspace.history.interface import Entry, Unread

MAX_REFLOG_BYTES = 4 << 20  # of its end, which is about 20,000 entries
MAX_BRANCH_LOG_BYTES = 32 << 20  # of what follows a bookmark, which is about 150,000 entries

_STEP_BYTES = 256 << 10
_CHECKED_BYTES = 256
_LONGEST_FIRST_ENTRY = 4096
_ENTRY = r"(?m)^([0-9a-f]{40,64}) ([0-9a-f]{40,64}) [^\t\n]{0,1000}> (\d{1,11}) [+-]\d{4}(?:\t(.*))?\n"


class ReflogFiles(Struct, frozen=True):
    """Answers as a `RepositoryHistory`, without starting git."""

    common: str

    def first_entry_mark(self) -> int:
        entry, _, _ = read_part(_head_log(self.common), 0, _LONGEST_FIRST_ENTRY).partition(b"\n")
        without_message = entry.partition(b"\t")[0]  # a clone's message is its URL
        return digest(without_message) if without_message else 0

    def head_version(self, git_dir: str) -> Hashable:
        return signature(_head_log(git_dir))

    def head_entries(self, git_dir: str) -> list[Entry]:
        return _last_entries(_head_log(git_dir))

    def head_written_at(self, git_dir: str) -> int | None:
        head = signature(os.path.join(git_dir, "HEAD"))
        return head[1] // 10**6 if head else None

    def branch_version(self, branch: str) -> Hashable:
        return None if "\0" in branch else signature(branch_log(self.common, branch))

    def branch_entries(self, branch: str) -> list[Entry]:
        return [] if "\0" in branch else _last_entries(branch_log(self.common, branch))

    def branches_changed_at(self) -> int:
        return max((_modified_at(folder) for folder, _, _ in os.walk(branch_log(self.common))), default=0)

    def branches_written_since(self, nanoseconds: int) -> Iterator[list[Entry]]:
        return (_last_entries(path) for _, path in self._branch_logs() if _modified_at(path) >= nanoseconds)

    def unread(self, bookmarks: Mapping[str, Bookmark]) -> Iterator[Unread]:
        for branch, path in self._branch_logs():
            bookmark = bookmarks.get(branch, Bookmark())
            if (stamp := signature(path)) and stamp != (bookmark.size, bookmark.modified):
                yield _read_on(path, branch, bookmark, *stamp)

    def _branch_logs(self) -> Iterator[tuple[str, str]]:
        """Yield each branch's name and the path of its reflog."""
        top = branch_log(self.common)
        for folder, _, names in os.walk(top):
            for path in (os.path.join(folder, name) for name in names):
                yield valid_text(path[len(top) :].replace(os.sep, "/")), path


def branch_log(common: str, branch: str = "") -> str:
    """Give the path of a branch's reflog or, with no branch, of the folder that has them all."""
    return os.path.join(common, "logs", "refs", "heads", branch)


def entries_in(text: bytes) -> list[Entry]:
    """Parse the whole, undamaged lines of a reflog."""
    found = re.findall(_ENTRY, text.decode("utf-8", "replace"))
    return [Entry(int(at) * SECOND, message.rstrip(), old, new) for old, new, at, message in found]


def _head_log(git_dir: str) -> str:
    return os.path.join(git_dir, "logs", "HEAD")


def _modified_at(path: str) -> int:
    stamp = signature(path)
    return stamp[1] if stamp else 0


def _last_entries(path: str) -> list[Entry]:
    size, _ = signature(path) or (0, 0)
    return _read_in_steps(path, max(0, size - MAX_REFLOG_BYTES), size)[0]


def _read_in_steps(path: str, start: int, end: int) -> tuple[list[Entry], int]:
    """Read the entries in a part of a reflog, and tell where the last whole line ends."""
    entries: list[Entry] = []
    position, rest = start, b""
    while position < end and (step := read_part(path, position, min(_STEP_BYTES, end - position))):
        lines, newline, rest = (rest + step).rpartition(b"\n")
        entries += entries_in(lines + newline)
        position += len(step)
        patience.advance()
    return entries, position - len(rest)


def _read_on(path: str, branch: str, bookmark: Bookmark, size: int, modified: int) -> Unread:
    """Read a reflog from its bookmark, or from the start if git has rewritten it."""
    resumed = bookmark.offset if _tail_hash(path, bookmark.offset) == bookmark.tail_hash else 0
    start = max(resumed, size - MAX_BRANCH_LOG_BYTES)
    entries, offset = _read_in_steps(path, start, size)
    follows_on = resumed > 0 and start == resumed
    return Unread(branch, entries, follows_on, Bookmark(size, modified, offset, _tail_hash(path, offset)))


def _tail_hash(path: str, offset: int) -> int:
    length = min(offset, _CHECKED_BYTES)
    return digest(read_part(path, offset - length, length))
