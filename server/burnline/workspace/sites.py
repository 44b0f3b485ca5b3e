"""What the disk says today about a directory that a log names."""

import os
import re
from functools import partial

from msgspec import Struct
from msgspec.structs import replace

from burnline.domain.git_facts import Marks
from burnline.domain.model import Placement, identity, valid_text
from burnline.system import wsl
from burnline.system.paths import canonical_directory, is_local
from burnline.workspace.folders import checkout_around
from burnline.workspace.history import history_of
from burnline.workspace.patience import patiently

_NESTED_WORKTREE = re.compile(r"(.+?)[/\\](?:\.claude[/\\]worktrees|\.worktrees)[/\\].+", re.DOTALL)


class Site(Struct, frozen=True):
    project: str
    placement: Placement
    git_dir: str | None = None  # of the checkout whose reflog tells the branch
    common_dir: str | None = None  # of the project's repository
    marks: Marks = Marks()


def site_of(directory: str) -> Site:
    return patiently(("site", directory), partial(_look_at, directory)) or Site(directory, Placement.PENDING)


def marks_of(common: str) -> Marks:
    """Read what a clone is recognised by.

    The reflog's first entry survives a copy, and a file that git never rewrites survives that entry's expiry.
    """
    try:
        description = os.stat(os.path.join(common, "description"))
        birth = identity(description.st_ino, description.st_mtime_ns)
        instance = identity(description.st_ino, description.st_ctime_ns)
    except OSError:
        birth = instance = 0
    return Marks(history_of(common).first_entry_mark(), birth, instance)


def _look_at(directory: str) -> Site:
    directory = wsl.as_seen_here(directory)
    is_here = is_local(directory)
    exists = is_here and os.path.isdir(directory)
    if not exists and (nested := _NESTED_WORKTREE.fullmatch(directory)):
        return replace(_look_at(nested[1]), placement=Placement.INFERRED, git_dir=None)
    real = os.path.realpath(directory) if is_here else directory
    if not (checkout := checkout_around(real) if is_here else None):
        return Site(_spelled(real), Placement.FOUND if exists else Placement.LOST)
    if not os.path.isdir(checkout.common_dir):
        return Site(_spelled(checkout.project), Placement.INFERRED)
    placement, marks = Placement.FOUND if exists else Placement.INFERRED, marks_of(checkout.common_dir)
    return Site(_spelled(checkout.project), placement, checkout.git_dir, checkout.common_dir, marks)


def _spelled(path: str) -> str:
    return canonical_directory(valid_text(path))
