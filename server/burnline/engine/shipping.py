"""Which commit the work on a branch went into, at each time."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from burnline.domain.git_facts import COMMITS, BranchEntry
from burnline.engine.succession import NEXT, Succession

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
    heirs: Mapping[str, Label] = {}  # where the work of each commit that it has had is today
    committed: Sequence[tuple[int, int]] = ()  # from each first time on, commits had the work up to the second
    uncommitted_since: int = 0  # no work before this is uncommitted

    def committed_until(self, time: int) -> int:
        """Tell up to when the work was in a commit, as things stood at a time."""
        position = bisect_right(self.committed, time, key=lambda each: each[0])
        return self.committed[position - 1][1] if position else 0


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


def branch_of(
    name: str,
    entries: Mapping[int, BranchEntry],
    *,
    is_default: bool = False,
    elsewhere: Callable[[str], int | None] = lambda _: None,
) -> Branch:
    """Work out a branch's past from its entries, oldest first.

    `elsewhere` gives the row that a commit has today, if it left for another branch and was rewritten there.
    """
    if not entries:
        return Branch(Timeline(), [], [])
    past = Succession([*entries.values()], is_default=is_default)
    rows = {entry.new: row for row, entry in reversed([*entries.items()]) if entry.move in COMMITS}

    def label_of(commit: str | None) -> Label:
        if commit == NEXT:
            return uncommitted(name)
        return None if commit is None else (commit in past.held and elsewhere(commit)) or rows.get(commit)

    changes, owners = past.today()
    first_open = owners.index(NEXT)
    # Before a first commit, what was taken along from the default branch can be of any time.
    is_bounded = first_open > 0 and (is_default or owners[first_open - 1] is not None)
    return Branch(
        Timeline(changes, [*map(label_of, owners)]),
        past.starts,
        past.made,
        {commit: label_of(past.heir_of(commit).commit) for commit in {*rows, *past.dropped}},
        past.committed,
        changes[first_open - 1] if is_bounded else 0,
    )
