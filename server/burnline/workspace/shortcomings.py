"""What cannot be learnt from a repository, and why."""

import contextlib
import os
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from burnline.domain.git_facts import ANSWERS, BranchEntry
from burnline.domain.model import digest
from burnline.system import locations
from burnline.workspace import git, git_program, reftable
from burnline.workspace.history import history_of
from burnline.workspace.patience import patiently
from burnline.workspace.rewrites import questions

_NOT_FOLLOWED = "so commits that were rebased, squashed or undone may keep their old rows."
_JUJUTSU = "Jujutsu leaves git detached and logs no commits, so this repository gets no branches or commits yet."
_REWRITE = r"rebase|reset|pull.*\(finish\)|branch: Reset"
_FIRST_WITH_REFTABLE = 2, 45


def of(common: str, stored: Mapping[str, Sequence[BranchEntry]]) -> list[str]:
    """Word the shortcomings of a repository, given what the ledger has of its branches. One that is gone has none."""
    found = patiently(("shortcomings", common), lambda: [*_shortcomings(common, stored)])
    return ["this repository does not answer, so its branches and commits have to wait."] if found is None else found


def without_git(folder: str) -> list[str]:
    """Word the shortcomings of a folder that is in no git repository."""
    marks = (place / ".jj" for place in (Path(folder), *Path(folder).parents))
    return [_JUJUTSU] if patiently(("jujutsu", folder), lambda: any(map(os.path.isdir, marks))) else []


def _shortcomings(common: str, stored: Mapping[str, Sequence[BranchEntry]]) -> Iterator[str]:
    if os.path.isdir(os.path.join(git.main_checkout(common), ".jj")):
        yield _JUJUTSU
    has_reftable = git.has_reftable(common)
    if has_reftable and reftable.is_damaged(common):
        yield "its reftable is damaged or of an unknown version, so it gives no branches or commits."
    entries = (entry for log in history_of(common).branches_written_since(0) for entry in log)
    rewrites = (entry for entry in entries if re.match(_REWRITE, entry.message))
    logged = {each for entry in rewrites for each in (entry.old, entry.new) if each.strip("0")}
    commits = sorted({*logged, *_not_followed(common, stored)})
    if not (program := git_program.find()):
        if commits or has_reftable:
            yield f"git is not installed, or not on PATH, {_NOT_FOLLOWED}"
    elif commits and (reason := _remembered_obstacle(program, common, commits)):
        yield f"{reason}, {_NOT_FOLLOWED}"


def _not_followed(common: str, stored: Mapping[str, Sequence[BranchEntry]]) -> Iterator[str]:
    """Yield the commits that live branches have left with no answer from git. Their reflogs may have forgotten them."""
    for branch, entries in stored.items():
        if tip := git.branch_tip(common, branch):
            yield from (move.old for move in questions.unanswered(entries))
            if (last := next((each.new for each in reversed(entries) if each.move not in ANSWERS), tip)) != tip:
                yield last


def _remembered_obstacle(program: str, common: str, commits: list[str]) -> str:
    """Ask git only if it, or the repository, has changed since the last time."""
    watched = [program, *(os.path.join(common, name) for name in ("config", "objects", "objects/pack"))]
    state = str(digest(ascii([program, commits, *map(locations.signature, watched)]).encode()))
    file = locations.cache_dir() / f"git-{digest(os.fsencode(common)) % 2**64:x}.txt"
    with contextlib.suppress(OSError):
        earlier, _, reason = locations.read_small(file).decode(errors="replace").partition(" ")
        if earlier == state:
            return reason
    started, obstacle = time.monotonic(), _obstacle(common, commits)
    if time.monotonic() - started >= git_program.SECONDS:
        return "git takes too long here"
    with contextlib.suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(f"{state} {obstacle}".encode())
    return obstacle


def _obstacle(common: str, commits: list[str]) -> str:
    """Word why git cannot read these commits. Empty if it can."""
    if (listed := git_program.run(common, "cat-file", "--batch-check", input="\n".join(commits).encode())) is not None:
        return "some commits that its branches had are gone" if b" missing" in listed else ""
    version = re.search(rb"(\d+)\.(\d+)", git_program.run(common, "version") or b"")
    if version and git.has_reftable(common) and (int(version[1]), int(version[2])) < _FIRST_WITH_REFTABLE:
        return f"git {version[0].decode()} is too old for the reftable format, which needs 2.45"
    return "git fails here"
