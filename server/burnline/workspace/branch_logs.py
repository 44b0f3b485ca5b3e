"""The commits of each branch, from its reflog. Nothing is taken of their authors, or of a clone's address."""

import re
from collections.abc import Iterator, Mapping

from burnline.domain.git_facts import Bookmark, BranchEntry, Move
from burnline.workspace.history import Entry, Unread, history_of

MAX_SUBJECT_LENGTH = 200
_REBASED = r"(?:rebase|pull)\b.*(?:\(finish\)|finished)$"

News = dict[str, tuple[Bookmark, list[BranchEntry]]]


def news(common: str, bookmarks: Mapping[str, Bookmark]) -> News:
    """Read what follows its bookmark, for each branch whose reflog has changed."""
    return {each.branch: (each.bookmark, [*_stored_of(each)]) for each in history_of(common).unread(bookmarks)}


def _stored_of(unread: Unread) -> Iterator[BranchEntry]:
    """Yield the entries that the ledger keeps, led by a mark of where they begin if older ones are lost."""
    if unread.entries and not unread.follows_on and (first := unread.entries[0]).old.strip("0"):
        yield BranchEntry(first.at, Move.OLDEST.value, first.old, first.new)
    yield from _moves(unread.entries, unread.branch)


def _moves(entries: list[Entry], branch: str) -> Iterator[BranchEntry]:
    """Yield a branch's starts, commits and rebases. A copy gets its original's reflog, which is left out."""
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
