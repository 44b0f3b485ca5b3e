"""From an editor's folder to its repository, worktrees and branch."""

import os
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from msgspec import Struct

from burnline.sources.claude.folders import MAX_FOLDER_NAME, claude_folder_name, is_claude_folder_of
from burnline.system import wsl
from burnline.system.locations import extended
from burnline.system.paths import canonical_directory, comparable, is_foreign
from burnline.workspace import git
from burnline.workspace.history import history_of
from burnline.workspace.patience import patiently
from burnline.workspace.uris import name_elsewhere, to_path


class Workspace(Struct, frozen=True):
    folder: str
    project: str  # the main checkout
    checkouts: tuple[str, ...]  # with its linked worktrees
    git_dir: str | None
    checkout: str | None = None  # the one that the folder is in

    def has_in_its_checkout(self, real_directory: str) -> bool:
        """Tell whether a directory is in the folder's checkout, and not in a worktree that lies inside that."""
        around = [path for path in self.checkouts if comparable(real_directory).startswith(comparable(path))]
        return max(around, key=len, default=None) == self.checkout

    def branch(self) -> str | None:
        """Read the current branch, which is `HEAD` when detached."""
        return patiently(("branch", self.git_dir), partial(git.current_branch, self.git_dir)) if self.git_dir else None

    def tip(self) -> object:
        """Give a value that changes with the branch, and with each commit on it."""
        return patiently(("tip", self.git_dir), partial(_tip, self.git_dir)) if self.git_dir else None

    def claude_project_dir(self, log_folders: Iterable[str]) -> str | None:
        if name_elsewhere(self.folder):
            return None
        real_folder = patiently(("real", self.folder), partial(os.path.realpath, self.folder)) or self.folder
        for path in dict.fromkeys((self.project, real_folder)):
            for logs in log_folders:
                if found := _claude_folder(logs, path):
                    return found
        return None


class Checkout(NamedTuple):
    path: str
    git_dir: str
    common_dir: str

    @property
    def project(self) -> str:
        """The main checkout. A submodule is its own, although its git directory is elsewhere too."""
        return self.path if self.common_dir == self.git_dir else git.main_checkout(self.common_dir)


_last_resolved: dict[str, Workspace] = {}


def resolve(uri_or_path: str) -> Workspace:
    """Find a folder's repository and worktrees. While the disk does not answer, they are what they were last."""
    if name := name_elsewhere(uri_or_path):
        return Workspace(uri_or_path, name, (name,), None)
    folder = wsl.as_seen_here(to_path(uri_or_path))
    if is_foreign(folder):
        return Workspace(folder, canonical_directory(folder), (folder,), None)
    if found := patiently(("workspace", folder), partial(_resolve, folder)):
        _last_resolved[folder] = found
    return _last_resolved.get(folder) or Workspace(folder, os.path.abspath(folder), (os.path.abspath(folder),), None)


def _tip(git_dir: str) -> object:
    branch = git.current_branch(git_dir)
    return branch, branch and history_of(git.common_dir(git_dir)).branch_version(branch)


def _resolve(folder: str) -> Workspace:
    real = os.path.realpath(folder)
    if not (checkout := checkout_around(real)):
        return Workspace(folder, real, (real,), None)
    worktrees = os.path.join(checkout.common_dir, "worktrees")
    try:
        names = sorted(os.listdir(worktrees))
    except OSError:
        names = []
    links = (git.follow(os.path.join(worktrees, name), "gitdir") for name in names)
    checkouts = dict.fromkeys([checkout.project, checkout.path, *(os.path.dirname(link) for link in links if link)])
    return Workspace(folder, checkout.project, tuple(checkouts), checkout.git_dir, checkout.path)


def checkout_around(real_path: str) -> Checkout | None:
    home, folder, below = os.path.realpath(os.path.expanduser("~")), real_path, None
    # A repository of dotfiles would swallow every project.
    while folder != below and os.path.normcase(folder) != os.path.normcase(home):
        if git_dir := git.git_dir_of(folder):
            return Checkout(folder, git_dir, git.common_dir(git_dir))
        folder, below = os.path.dirname(folder), folder
    return None


def _claude_folder(logs: str, project: str) -> str | None:
    name = claude_folder_name(project)
    if os.path.isdir(extended(exact := os.path.join(logs, name))):
        return exact
    if len(name) <= MAX_FOLDER_NAME and name.startswith("-"):  # neither cut short nor on a drive
        return None
    try:
        return next((os.path.join(logs, n) for n in sorted(os.listdir(logs)) if is_claude_folder_of(n, project)), None)
    except OSError:
        return None
