"""The part of a repository's commit graph in which some commits differ."""

import heapq
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from burnline.domain.model import SECOND
from burnline.workspace import git_program, patience

_FORMAT = "--format=%H%x00%P%x00%at%x00%s"
_LINE = r"(?m)^([0-9a-f]{40,64})\0([0-9a-f ]*)\0(\d*)\0(.*)$"
_TIME_DIGITS = 11
_OLD, _NEW, _BOTH = 1, 2, 3


class NoAnswerError(Exception):
    """Git has failed, or has taken too long."""


class Commit(NamedTuple):
    id: str
    parents: list[str]
    authored: int
    subject: str


class Graph:
    """Holds what leads to some commits, down to their common ancestor. Raises NoAnswerError."""

    def __init__(self, common: str, tips: Collection[str]) -> None:
        base = ask(common, "merge-base", "--octopus", *tips, or_status=1).split()  # 1 if they have none
        self._commits = commits_of(common, [*tips, *(f"^{each}^@" for each in base)])
        self._positions = {commit.id: position for position, commit in enumerate(self._commits)}

    def difference(self, old: str, new: str) -> tuple[list[Commit], list[Commit]]:
        """List the commits that a move from one to another drops, and those that it gains. Parents come first."""
        patience.advance(git_program.SECONDS)
        sides = {self._positions[old]: _OLD}
        sides[self._positions[new]] = _BOTH if new == old else _NEW
        queue, found = sorted(sides), dict[int, list[Commit]]({_OLD: [], _NEW: [], _BOTH: []})
        while any(sides[position] != _BOTH for position in queue):
            commit, side = self._commits[position := heapq.heappop(queue)], sides[position]
            found[side].append(commit)
            for parent in (self._positions[each] for each in commit.parents if each in self._positions):
                if parent not in sides:
                    heapq.heappush(queue, parent)
                sides[parent] = sides.get(parent, 0) | side
        return found[_OLD][::-1], found[_NEW][::-1]


def existing(common: str, ids: Iterable[str]) -> set[str]:
    """Pick the commits that git still has."""
    return {*re.findall(r"(?m)^(\w+) commit ", ask(common, "cat-file", "--batch-check", lines=ids))}


def commits_of(common: str, revisions: Iterable[str], *options: str) -> list[Commit]:
    """List what leads to some revisions, and not to those that start with `^`. Children come first."""
    listed = ask(common, "rev-list", "--topo-order", "--ignore-missing", _FORMAT, *options, "--stdin", lines=revisions)
    return [
        Commit(commit, parents.split(), int(time) * SECOND if 0 < len(time) <= _TIME_DIGITS else 0, subject)
        for commit, parents, time, subject in re.findall(_LINE, listed)
    ]


def ask(common: str, *arguments: str, lines: Iterable[str] = (), or_status: int = 0) -> str:
    given = "".join(f"{line}\n" for line in lines).encode(errors="replace")
    if (output := git_program.run(common, *arguments, input=given, or_status=or_status)) is None:
        raise NoAnswerError
    patience.advance(git_program.SECONDS)  # a long answer takes a while to parse
    return output.decode("utf-8", "replace")
