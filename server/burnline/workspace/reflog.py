"""Which branch a checkout was on at a time, and which branches were renamed, from git's reflogs."""

import re
from bisect import bisect_right
from collections.abc import Hashable, Iterator
from functools import lru_cache
from itertools import accumulate, pairwise

from msgspec import Struct

from burnline.domain.git_facts import Rename
from burnline.domain.model import END_OF_TIME, SECOND
from burnline.workspace import git
from burnline.workspace.history import Entry, RepositoryHistory, history_of
from burnline.workspace.patience import patiently

_NAME = r"([^ ]+)"  # git allows other white space than ASCII's
_CHECKOUT = rf"checkout: moving from {_NAME} to {_NAME}"
_REBASE = r"(?:rebase|pull)\b(?:[^:(]|:(?! ))*?"  # a pull's address can have a colon; `(pick)` precedes a subject
_REBASE_START = rf"{_REBASE}( \(start\))?: checkout {_NAME}$"
_REBASE_END = rf"{_REBASE}(?: \((?:finish|abort)\))?: returning to refs/heads/{_NAME}"
_RENAME = rf"[Bb]ranch: renamed refs/heads/{_NAME} to refs/heads/{_NAME}"
_COMMIT = r"[0-9a-f]{40}|[0-9a-f]{64}|HEAD|.*[~^].*"


class _Switch(Struct):
    at: int
    before: str | None  # None if the reflog does not tell, as for a rebase that no checkout precedes
    expected: str | None = None  # the branch that the entries before it lead to
    expected_since: int = 0


class BranchHistory(Struct, frozen=True):
    reaches_back_to: int
    switched_at: list[int]
    branches: list[str | None]  # the one before each switch, then the present one
    gaps: list[tuple[int, int]] = []  # the times for which `git gc` has dropped entries

    def at(self, time: int) -> str | None:
        if time < self.reaches_back_to or (self.gaps and any(start <= time < end for start, end in self.gaps)):
            return None
        return self.branches[bisect_right(self.switched_at, time)]


def branch_history(git_dir: str) -> BranchHistory | None:
    """Read which branches a checkout has been on. None if the reflog is missing, damaged, or too slow to come."""
    return ask_for_history(git_dir)[1]


def ask_for_history(git_dir: str) -> tuple[bool, BranchHistory | None]:
    """Tell whether the disk has answered in time, and with which history."""
    return patiently(("reflog", git_dir), lambda: (True, _read_history(git_dir))) or (False, None)


def _read_history(git_dir: str) -> BranchHistory | None:
    present = git.current_branch(git_dir)  # first, since git writes the reflog before HEAD
    history = history_of(git.common_dir(git_dir))
    return _branches_over_time(history, git_dir, history.head_version(git_dir), present)


@lru_cache(16)
def _branches_over_time(
    history: RepositoryHistory, git_dir: str, _version: Hashable, present: str | None
) -> BranchHistory | None:
    if not (entries := history.head_entries(git_dir)):
        return None
    *switches, now = _switches(entries, present, history)
    branches = [present]
    for switch in reversed(switches):
        branches.append(switch.before or branches[-1])
    times = accumulate((switch.at for switch in switches), max)  # a clock can be set back
    gaps = [(one.at, other.at) for one, other in pairwise(entries) if _skips_commits(one, other)]
    gaps += filter(None, (_gap_before(switch, entries, history, git_dir) for switch in (*switches, now)))
    return BranchHistory(entries[0].at, [*times], branches[::-1], gaps)


def _switches(entries: list[Entry], present: str | None, history: RepositoryHistory) -> list[_Switch]:
    """List a checkout's switches of branch. They end with one from the present branch, at the end of time."""
    switches: list[_Switch] = []
    target: str | None = None
    since = 0
    rebase_from: int | None = None  # the number of switches when the running rebase had just started
    for at, message, *_ in entries:
        if moved := re.match(_CHECKOUT, message):
            switches.append(_Switch(at, _branch(moved[1]), target if rebase_from is None else None, since))
            target, since = _branch(moved[2]), at
        elif started := re.match(_REBASE_START, message):
            switches.append(_Switch(at, target))
            if not started[1]:  # with nothing to do, git only checks the branch out
                target = _branch(started[2])
            rebase_from = len(switches)
        elif ended := re.match(_REBASE_END, message):
            if rebase_from is not None:
                del switches[rebase_from:]
            target, since, rebase_from = ended[1], at, None
        elif renamed := re.match(_RENAME, message):
            # Where the rename will be followed, start from the old name: the new one may have been another branch's.
            if any(entry.message == message for entry in history.branch_entries(renamed[2])):
                switches.append(_Switch(at, renamed[1]))
            target = renamed[2] if target == renamed[1] else target
    return [*switches, _Switch(END_OF_TIME, present, target if rebase_from is None else None, since)]


def _skips_commits(earlier: Entry, later: Entry) -> bool:
    """Tell whether entries are missing between two. Zeros are no commit: a rename is a deletion and a creation."""
    return earlier.new != later.old and bool(earlier.new.strip("0") and later.old.strip("0"))


def _gap_before(
    switch: _Switch, entries: list[Entry], history: RepositoryHistory, git_dir: str
) -> tuple[int, int] | None:
    """Find the time in which an unlogged switch must lie, if this one leaves another branch than the last led to.

    It ends at the first sign that the checkout was on that other branch: an entry that the branch's own reflog has too,
    or the last write of HEAD.
    """
    if not switch.expected or switch.before in (None, switch.expected, git.DETACHED) or switch.expected == git.DETACHED:
        return None
    own = history.branch_entries(switch.before or "")
    if any((renamed := re.match(_RENAME, entry.message)) and renamed[1] == switch.expected for entry in own):
        return None
    signs = [entry.at for entry in {*entries} & {*own} if entry.at > switch.expected_since]
    if switch.at == END_OF_TIME and (written_at := history.head_written_at(git_dir)) is not None:
        signs.append(written_at)
    return switch.expected_since, min([*signs, switch.at])


def _branch(name: str) -> str:
    return git.DETACHED if re.fullmatch(_COMMIT, name) else name


def branches_changed_at(common: str) -> int:
    """Tell when a branch was last made, renamed or deleted, in nanoseconds. It reads no entries."""
    return history_of(common).branches_changed_at()


def renames(common: str, written_since: int) -> list[Rename]:
    """List the renames in the reflogs that were written at or after a time in nanoseconds, oldest first."""
    logs = history_of(common).branches_written_since(written_since)
    return [*_in_order([[*_renames_in(entries)] for entries in logs])]


def _in_order(logs: list[list[Rename]]) -> Iterator[Rename]:
    """Merge the branches' renames by time. Within one second, a name was given up before another branch took it."""
    while logs := [log for log in logs if log]:
        in_use = {log[0].old for log in logs}
        yield min(logs, key=lambda log: (log[0].until, log[0].new in in_use)).pop(0)


def _renames_in(entries: list[Entry]) -> Iterator[Rename]:
    created = 0
    for at, message, *_ in entries:
        if message.startswith(("branch: Created", "Branch: copied")):
            created = at
        elif (renamed := re.match(_RENAME, message)) and renamed[1] != renamed[2]:
            yield Rename(renamed[1], renamed[2], created, at + SECOND)
