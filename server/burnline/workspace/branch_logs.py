"""The moves of each branch, from its reflog. Nothing is taken of their authors, or of a clone's address."""

import re
from collections.abc import Iterator, Mapping

from burnline.domain.git_facts import Bookmark, BranchEntry, Move
from burnline.workspace.history import Entry, Unread, history_of

MAX_SUBJECT_LENGTH = 200
_REBASED = r"(?:rebase|pull)\b.*(?:\(finish\)|finished)$"
_ONWARD = r"(?:merge|cherry-pick|revert|am)\b"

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
    """Yield what each entry did. A copy of a branch gets its original's reflog, which is left out."""
    copies = [position for position, entry in enumerate(entries) if entry.message.startswith("Branch: copied")]
    upstream = rf"(?:(?:(?:refs/)?remotes/)?[^/ ]+/{re.escape(branch)}|FETCH_HEAD|@{{u(?:pstream)?}})"
    for at, message, old, new in entries[max(copies, default=0) :]:
        action, _, subject = message.partition(": ")
        if is_start := not old.strip("0") or message.startswith("Branch: copied"):
            is_fetched = action.startswith("fetch") or re.fullmatch(f"Created from {upstream}", subject)
            yield BranchEntry(at, (Move.FETCHED if is_fetched else Move.MADE).value, old, new)
        if action.startswith("commit"):
            move = Move.AMEND if action.startswith("commit (amend)") else Move.COMMIT
            yield BranchEntry(at, move.value, old, new, subject[:MAX_SUBJECT_LENGTH])
        elif not is_start and old != new:
            yield from (BranchEntry(at, move.value, old, new) for move in _kinds(action, subject, upstream))


def _kinds(action: str, detail: str, upstream: str) -> list[Move]:
    """Tell what an entry that is no commit did. `upstream` matches the names of the remote's branch."""
    if re.match(_REBASED, action):
        return [Move.REBASE, Move.PULL] if action.startswith("pull") else [Move.REBASE]
    if re.match(rf"pull\b|merge {upstream}$", action) or (action.startswith("fetch") and detail == "fast-forward"):
        return [Move.PULL]
    if re.match(_ONWARD, action):
        return [Move.FORWARD]
    if action == "reset":
        return [Move.RESET]
    # `switch -C` and `branch -f` log this. Tools that restack give an id.
    if action == "branch" and re.match(rf"Reset to (?!(?:{upstream}|[0-9a-f]{{40,64}})$)", detail):
        return [Move.MADE]
    return [Move.REBASE if action == "rewritten during rebase" else Move.OTHER]
