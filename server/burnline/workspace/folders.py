"""From an editor's folder to its repository, worktrees and branch."""

import os
from collections.abc import Iterable
from pathlib import Path

from msgspec import Struct

from burnline.paths import canonical_project, is_foreign
from burnline.sources.claude.folders import MAX_FOLDER_NAME, claude_folder_name, is_claude_folder_of
from burnline.workspace import git
from burnline.workspace.uris import to_path


class Workspace(Struct, frozen=True):
    folder: str
    project: str  # the main checkout
    checkouts: tuple[str, ...]  # with its linked worktrees
    git_dir: str | None

    def branch(self) -> str | None:
        """`HEAD` when detached, as Claude Code logs it."""
        return git.current_branch(self.git_dir) if self.git_dir else None

    def claude_project_dir(self, log_folders: Iterable[str]) -> str | None:
        for path in dict.fromkeys((self.project, os.path.realpath(self.folder))):
            for logs in log_folders:
                if found := _claude_folder(logs, path):
                    return found
        return None


def resolve(uri_or_path: str) -> Workspace:
    folder = to_path(uri_or_path)
    if is_foreign(folder):
        return Workspace(folder, canonical_project(folder), (folder,), None)
    real = Path(os.path.realpath(folder))
    home = Path(os.path.realpath(os.path.expanduser("~")))
    for checkout in (real, *real.parents):
        if checkout == home:  # a repository of dotfiles would swallow every project
            break
        if git_dir := git.git_dir_of(checkout):
            return _repository(folder, str(checkout), git_dir)
    return Workspace(folder, str(real), (str(real),), None)


def _repository(folder: str, checkout: str, git_dir: str) -> Workspace:
    common = git.follow(git_dir, "commondir") or git_dir
    main = checkout  # also for a submodule, whose git directory is elsewhere
    if common != git_dir:  # a linked worktree, perhaps of a bare repository
        main = os.path.dirname(common) if os.path.basename(common) == ".git" else common
    try:
        names = sorted(os.listdir(os.path.join(common, "worktrees")))
    except OSError:
        names = []
    links = (git.follow(os.path.join(common, "worktrees", name), "gitdir") for name in names)
    checkouts = dict.fromkeys([main, checkout, *(os.path.dirname(link) for link in links if link)])
    return Workspace(folder, main, tuple(checkouts), git_dir)


def _claude_folder(logs: str, project: str) -> str | None:
    name = claude_folder_name(project)
    if os.path.isdir(exact := os.path.join(logs, name)):
        return exact
    if len(name) <= MAX_FOLDER_NAME and name.startswith("-"):  # neither cut short nor on a drive
        return None
    try:
        return next((os.path.join(logs, n) for n in sorted(os.listdir(logs)) if is_claude_folder_of(n, project)), None)
    except OSError:
        return None
