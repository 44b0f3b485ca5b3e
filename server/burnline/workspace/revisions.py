"""The commit that `HEAD` or `HEAD~2` stands for in a checkout."""

import contextlib
import re

from burnline.system import locations
from burnline.workspace import git, git_program

REVISION = r"(?:HEAD|@)(?:~\d{0,6}|\^1?){0,100}"
_REMEMBERED = 100


def resolve(git_dir: str, revision: str) -> str | None:
    """Find a commit's id. Only an ancestor needs git."""
    steps = sum(int(count or 1) for count in re.findall(r"[~^](\d*)", revision))
    head = git.head_commit(git_dir)
    return _ancestor(git_dir, f"{head}~{steps}") if head and steps else head


def _ancestor(git_dir: str, name: str) -> str | None:
    """Ask git once, since a commit's ancestors never change."""
    file, known = locations.cache_dir() / "ancestors.txt", {}
    with contextlib.suppress(OSError):
        known = dict(re.findall(r"(?m)^(\S+) ([0-9a-f]{40,64})\n", locations.read_small(file).decode(errors="replace")))
    if name not in known and (found := git_program.run(git_dir, "rev-parse", "--verify", "--quiet", name)):
        known[name] = found.decode(errors="replace").strip()
        lines = [f"{asked} {commit}\n" for asked, commit in known.items()]
        with contextlib.suppress(OSError):
            locations.write_atomically(file, "".join(lines[-_REMEMBERED:]).encode())
    return known.get(name)
