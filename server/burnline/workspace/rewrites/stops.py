"""Where a rebase waited for a conflict or an edit, from the reflogs of the checkouts."""

import contextlib
import os
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from burnline.domain.model import SECOND
from burnline.workspace.history import Entry, history_of


class Stop(NamedTuple):
    since: int
    until: int  # its last second
    commit: str


def stopped_rebases(common: str) -> dict[str, list[Entry]]:
    """Find the entries of each rebase that waited, by the commit at which it ended."""
    git_dirs = [common]
    with contextlib.suppress(OSError), os.scandir(os.path.join(common, "worktrees")) as worktrees:
        git_dirs += sorted(each.path for each in worktrees)
    rebases = (rebase for git_dir in git_dirs for rebase in _rebases(history_of(common).head_entries(git_dir)))
    return {rebase[-1].new: rebase for rebase in rebases if any(_waits(*pair) for pair in pairwise(rebase))}


def of(rebase: Sequence[Entry], made: Collection[str]) -> Iterator[Stop]:
    """Yield a rebase's stops, each with the commit that was being applied or edited. `made` has those that lasted."""
    for position, (before, after) in enumerate(pairwise(rebase)):
        if _waits(before, after):
            onwards = rebase[position if _is_about_the_earlier(before, after) else position + 1 :]
            if commit := next((entry.new for entry in onwards if entry.new in made), None):
                yield Stop(before.at + SECOND, after.at, commit)


def _rebases(entries: Sequence[Entry]) -> Iterator[list[Entry]]:
    rebase: list[Entry] = []
    for entry in entries:
        if (action := _action(entry)).endswith("(start)"):
            rebase = [entry]
        elif action.endswith("(abort)"):
            rebase = []
        elif rebase:
            rebase.append(entry)
            if action.endswith("(finish)"):
                yield rebase
                rebase = []
    if rebase:  # git moves the branch just before it logs the end
        yield rebase


def _waits(before: Entry, after: Entry) -> bool:
    return after.at - before.at > SECOND


def _is_about_the_earlier(before: Entry, after: Entry) -> bool:
    """Tell an edit from a conflict, which ends with the commit that it was about."""
    if re.match(r"commit|.*\(continue\)$", _action(after)):
        return False
    return bool(re.match(r"commit|.*\(edit\)$", _action(before))) or before.message.endswith(": fast-forward")


def _action(entry: Entry) -> str:
    return entry.message.partition(": ")[0]
