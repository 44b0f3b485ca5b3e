"""Which commit the work on a branch went into, at each time."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from burnline.domain.git_facts import BranchEntry, Move
from burnline.domain.model import SECOND

# A commit is known by the row of its entry, a pull request by its key, and uncommitted work by `uncommitted`.
Label = int | str | None


class Timeline(NamedTuple):
    changes: Sequence[int] = ()
    labels: Sequence[Label] = (None,)  # the one before each change, then the present one

    def at(self, time: int) -> Label:
        return self.labels[bisect_right(self.changes, time)]

    def changes_within(self, since: int, until: int) -> bool:
        return bisect_right(self.changes, since) < bisect_left(self.changes, until)


class Branch(NamedTuple):
    """The past of one branch name."""

    commits: Timeline
    starts: list[int]  # where each of its reflogs began
    made: list[int]  # those starts at which it was a new branch


class Detour(NamedTuple):
    """Work from `since` to `until` that was taken along to another branch, and counts as done there from `arrival`."""

    since: int
    until: int
    arrival: int
    timeline: Timeline


class Course(NamedTuple):
    """The timeline of one session's work on one branch."""

    timeline: Timeline
    detours: Sequence[Detour]

    def at(self, time: int) -> Label:
        for detour in self.detours:
            if detour.since <= time < detour.until:
                return detour.timeline.at(max(time, detour.arrival))
        return self.timeline.at(time)

    def changes_within(self, since: int, until: int) -> bool:
        return self.timeline.changes_within(since, until) or any(
            detour.since < until and since < detour.until for detour in self.detours
        )


def uncommitted(branch: str) -> str:
    return f":{branch}"  # SQL must not take it for a row's number


def latest(times: Sequence[int], until: int) -> int:
    """Find the last of some sorted times that is not after this one, or 0."""
    return times[position - 1] if (position := bisect_right(times, until)) else 0


def branch_of(name: str, entries: Mapping[int, BranchEntry]) -> Branch:
    heirs = _heirs(entries)
    changes: list[int] = []
    labels: list[Label] = []
    starts, made, end = [], [], 0
    for row, entry in entries.items():
        if entry.move in (Move.COMMIT, Move.AMEND):
            changes.append(end := entry.at + SECOND)
            labels.append(heirs.get(entry.new, row))
        elif entry.move in (Move.MADE, Move.FETCHED) or (entry.move == Move.OLDEST and not changes):
            changes.append(end := max(entry.at, end))
            labels.append(None)
            starts.append(entry.at)
            if entry.move == Move.MADE:
                made.append(entry.at)
    return Branch(Timeline(changes, [*labels, uncommitted(name) if entries else None]), starts, made)


def _heirs(entries: Mapping[int, BranchEntry]) -> dict[str, int]:
    """Find the row of the commit that has taken each amended one's place, also across a rebase."""
    heirs: dict[str, int] = {}
    for row, entry in reversed([*entries.items()]):
        if entry.move == Move.AMEND or (entry.move == Move.REBASE and entry.new in heirs):
            heirs.setdefault(entry.old, heirs.get(entry.new, row))
    return heirs
