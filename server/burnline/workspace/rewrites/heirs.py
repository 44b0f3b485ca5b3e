"""Which commit takes the place of each one that a move drops."""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence

from burnline.workspace.rewrites.graph import Commit

_FOLLOW_UP = r"(?:(?:fixup|squash|amend)! \s*)+(.+)"
_ID = r"[0-9a-f]{4,64}"


def copies(dropped: Sequence[Commit], gained: Sequence[Commit]) -> dict[str, Commit]:
    """Pair dropped commits with gained ones by author time and subject, or else by that time alone.

    A script makes many commits in a second. So each is paired once, in order, and a `fixup!` comes last.
    """
    found: dict[str, Commit] = {}

    def pair_by(likeness: Callable[[Commit], Hashable]) -> None:
        taken, free = {each.id for each in found.values()}, defaultdict[Hashable, deque[Commit]](deque)
        for commit in (each for each in gained if each.id not in taken):
            free[likeness(commit)].append(commit)
        for commit in sorted(dropped, key=lambda each: bool(_name_in(each))):
            if commit.id not in found and (alike := free[likeness(commit)]):
                found[commit.id] = alike.popleft()

    pair_by(lambda commit: (commit.authored, commit.subject))
    pair_by(lambda commit: commit.authored)
    return found


def with_folded(
    copied: dict[str, Commit], dropped: Sequence[Commit], below: Callable[[], Sequence[Commit]], *, is_rebase: bool
) -> dict[str, Commit]:
    """Add the heirs of the commits that have no copy. `below` lists the kept commits, newest first.

    A `fixup!` goes to the commit that it names, which can be a dropped one without an heir.
    """
    heirs = dict(copied)
    for position, commit in enumerate(dropped):
        if commit.id in heirs:
            continue
        if (name := _name_in(commit)) and (target := _named(name, dropped[:position]) or _named(name, below())):
            heirs[commit.id] = heirs.get(target.id, target)
        elif is_rebase and commit.parents and commit.parents[0] in heirs:
            heirs[commit.id] = heirs[commit.parents[0]]
    return heirs


def _name_in(commit: Commit) -> str | None:
    return follow_up[1] if (follow_up := re.match(_FOLLOW_UP, commit.subject)) else None


def _named(name: str, commits: Sequence[Commit]) -> Commit | None:
    """Find a commit as `git rebase --autosquash` does: by its subject, its id, or the start of its subject."""
    found = (
        [each for each in commits if each.subject == name]
        or [each for each in commits if each.id.startswith(name) and re.fullmatch(_ID, name)]
        or [each for each in commits if each.subject.startswith(name)]
    )
    return found[0] if found else None
