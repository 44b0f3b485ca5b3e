"""The commits of each branch, from its reflog. Nothing is taken of their authors, or of a clone's address."""

import os
import re
from collections.abc import Iterator, Mapping

from burnline.domain.git_facts import Bookmark, BranchEntry, Move
from burnline.domain.model import digest, valid_text
from burnline.system.locations import signature
from burnline.workspace import git, reflog

MAX_BRANCH_LOG_BYTES = 32 << 20  # of its end, which is about 150,000 entries
MAX_SUBJECT_LENGTH = 200
_CHECKED_BYTES = 256
_REBASED = r"(?:rebase|pull)\b.*(?:\(finish\)|finished)$"

News = dict[str, tuple[Bookmark, list[BranchEntry]]]


def news(common: str, bookmarks: Mapping[str, Bookmark]) -> News:
    """For each branch whose reflog has changed, what follows its bookmark."""
    found: News = {}
    top = git.branch_log(common)
    for folder, _, names in os.walk(top):
        for path in (os.path.join(folder, name) for name in names):
            branch = valid_text(path[len(top) :].replace(os.sep, "/"))
            bookmark = bookmarks.get(branch, Bookmark())
            if (stamp := signature(path)) and stamp != (bookmark.size, bookmark.modified):
                found[branch] = _read_on(path, branch, bookmark, *stamp)
    return found


def _read_on(
    path: str, branch: str, bookmark: Bookmark, size: int, modified: int
) -> tuple[Bookmark, list[BranchEntry]]:
    resumed = bookmark.offset if _tail_hash(path, bookmark.offset) == bookmark.tail_hash else 0
    start = max(resumed, size - MAX_BRANCH_LOG_BYTES)
    text = git.read_part(path, start, MAX_BRANCH_LOG_BYTES)
    offset = start + text.rfind(b"\n") + 1
    entries = reflog.entries_in(text)
    found = [*_moves(entries, branch)]
    if entries and (start > resumed or not resumed) and entries[0].old.strip("0"):
        found.insert(0, BranchEntry(entries[0].at, Move.OLDEST.value, entries[0].old, entries[0].new))
    return Bookmark(size, modified, offset, _tail_hash(path, offset)), found


def _tail_hash(path: str, offset: int) -> int:
    length = min(offset, _CHECKED_BYTES)
    return digest(git.read_part(path, offset - length, length))


def _moves(entries: list[reflog.Entry], branch: str) -> Iterator[BranchEntry]:
    """A copied branch gets its original's reflog, but only what follows is its own."""
    copies = [position for position, entry in enumerate(entries) if entry.message.startswith("Branch: copied")]
    for at, message, old, new in entries[max(copies, default=0) :]:
        action, _, subject = message.partition(": ")
        if not old.strip("0") or (copies and message.startswith("Branch: copied")):
            is_fetched = re.fullmatch(rf"Created from (?:refs/remotes/[^/]+|origin)/{re.escape(branch)}", subject)
            yield BranchEntry(at, (Move.FETCHED if is_fetched else Move.MADE).value, old, new)
        if action.startswith("commit"):
            move = Move.AMEND if action.startswith("commit (amend)") else Move.COMMIT
            yield BranchEntry(at, move.value, old, new, subject[:MAX_SUBJECT_LENGTH])
        elif re.match(_REBASED, action):
            yield BranchEntry(at, Move.REBASE.value, old, new)
