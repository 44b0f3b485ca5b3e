"""Which branch a checkout was on at a time, and which branches were renamed, from git's reflogs."""

import os
import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import accumulate
from typing import NamedTuple

from msgspec import Struct

from burnline.locations import signature
from burnline.model import SECOND, Rename
from burnline.workspace import git
from burnline.workspace.patience import patiently

MAX_REFLOG_BYTES = 4 << 20  # of its end, which is about 20,000 entries

_ENTRY = r"(?m)^[0-9a-f]{40,64} [0-9a-f]{40,64} [^\t\n]{0,1000}> (\d{1,11}) [+-]\d{4}(?:\t(.*))?\n"
_CHECKOUT = r"checkout: moving from (\S+) to (\S+)"
_REBASE = r"(?:rebase|pull)\b[^:]*?"
_REBASE_START = rf"{_REBASE}(?: \(start\))?: checkout \S+$"
_REBASE_END = rf"{_REBASE}: returning to refs/heads/(\S+)"
_RENAME = r"[Bb]ranch: renamed refs/heads/(\S+) to refs/heads/(\S+)"
_COMMIT = r"[0-9a-f]{40}|[0-9a-f]{64}|HEAD|.*[~^].*"


class _Entry(NamedTuple):
    at: int
    message: str


class _Switch(Struct):
    at: int
    before: str | None  # None if the reflog does not tell, as for a rebase that no checkout precedes


class BranchHistory(Struct, frozen=True):
    reaches_back_to: int
    switched_at: list[int]
    branches: list[str | None]  # the one before each switch, then the present one

    def at(self, time: int) -> str | None:
        return self.branches[bisect_right(self.switched_at, time)] if time >= self.reaches_back_to else None


def branch_history(git_dir: str) -> BranchHistory | None:
    """None if the reflog is missing, damaged, or too slow to come."""
    return patiently(("reflog", git_dir), partial(_read_history, git_dir))


def _read_history(git_dir: str) -> BranchHistory | None:
    present = git.current_branch(git_dir)  # first, since git writes the reflog before HEAD
    path = os.path.join(git_dir, "logs", "HEAD")
    return _history(path, signature(path), present)


@lru_cache(16)
def _history(path: str, _signature: object, present: str | None) -> BranchHistory | None:
    if not (entries := _entries(path)):
        return None
    switches, branches = _switches(entries), [present]
    for switch in reversed(switches):
        branches.append(switch.before or branches[-1])
    times = accumulate((switch.at for switch in switches), max)  # a clock can be set back
    return BranchHistory(entries[0].at, [*times], branches[::-1])


def _switches(entries: list[_Entry]) -> list[_Switch]:
    switches: list[_Switch] = []
    target: str | None = None
    rebase_from: int | None = None  # the number of switches when the running rebase had just started
    for at, message in entries:
        if moved := re.match(_CHECKOUT, message):
            switches.append(_Switch(at, _branch(moved[1])))
            target = _branch(moved[2])
        elif re.match(_REBASE_START, message):
            switches.append(_Switch(at, target))
            rebase_from = len(switches)
        elif ended := re.match(_REBASE_END, message):
            if rebase_from is not None:
                del switches[rebase_from:]
            target, rebase_from = ended[1], None
        elif (renamed := re.match(_RENAME, message)) and target == renamed[1]:
            target = renamed[2]
    return switches


def _branch(name: str) -> str:
    return git.DETACHED if re.fullmatch(_COMMIT, name) else name


def _entries(path: str) -> list[_Entry]:
    text = git.read_part(path, -MAX_REFLOG_BYTES, MAX_REFLOG_BYTES).decode("utf-8", "replace")
    return [_Entry(int(seconds) * SECOND, message.rstrip()) for seconds, message in re.findall(_ENTRY, text)]


def branches_changed_at(common: str) -> int:
    """When a branch was last made, renamed or deleted, in nanoseconds. It looks at folders only."""
    latest = 0
    for folder, _, _ in os.walk(os.path.join(common, "logs", "refs", "heads")):
        latest = max(latest, (signature(folder) or (0, 0))[1])
    return latest


def renames(common: str, written_since: int) -> list[Rename]:
    """Those in the branches' reflogs that were written at or after a time in nanoseconds, oldest first."""
    found: list[Rename] = []
    for folder, _, names in os.walk(os.path.join(common, "logs", "refs", "heads")):
        for path in (os.path.join(folder, name) for name in names):
            if (signature(path) or (0, 0))[1] >= written_since:
                found += _renames_in(path)
    return sorted(found, key=lambda rename: rename.until)


def _renames_in(path: str) -> Iterator[Rename]:
    created = 0
    for at, message in _entries(path):
        if message.startswith(("branch: Created", "Branch: copied")):
            created = at
        elif (renamed := re.match(_RENAME, message)) and renamed[1] != renamed[2]:
            yield Rename(renamed[1], renamed[2], created, at + SECOND)
