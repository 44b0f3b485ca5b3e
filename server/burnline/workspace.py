"""From an editor's folder to its repository, worktrees, branch and the logged projects that it covers.

Git's own files are read directly: that is faster than starting git, and runs nothing that a repository configures.
"""

import os
import re
import sys
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import unquote, urlsplit

from msgspec import Struct

from burnline.sources.projects import MAX_FOLDER_NAME, canonical_project, claude_folder_name, is_claude_folder_of

_DRIVE_PATH = re.compile(r"/[a-zA-Z]:")
_IGNORES_CASE = sys.platform in ("win32", "darwin")
_REFTABLE_HEAD = "refs/heads/.invalid"


class Workspace(Struct, frozen=True):
    folder: str
    project: str  # the main checkout
    checkouts: tuple[str, ...]  # with its linked worktrees
    git_dir: str | None

    def branch(self) -> str | None:
        """`HEAD` when detached, as Claude Code logs it."""
        if not self.git_dir or not (head := _read_line(self.git_dir, "HEAD")):
            return None
        if not head.startswith("ref:"):
            return "HEAD"
        ref = head.removeprefix("ref:").strip()
        return _reftable_branch(self.git_dir) if ref == _REFTABLE_HEAD else ref.removeprefix("refs/heads/")

    def claude_project_dir(self, log_folders: Iterable[str]) -> str | None:
        for path in dict.fromkeys((self.project, os.path.realpath(self.folder))):
            for logs in log_folders:
                if found := _claude_folder(logs, path):
                    return found
        return None


def to_path(uri_or_path: str) -> str:
    """Raises ValueError for a URI that names no local folder."""
    if not re.match(r"[a-zA-Z][a-zA-Z0-9+.-]+:/", uri_or_path):
        return os.path.expanduser(uri_or_path)
    uri = urlsplit(uri_or_path)
    if uri.scheme != "file":
        raise ValueError(f"{uri_or_path} is not a file URI")
    path = unquote(uri.path, errors="surrogateescape")
    if uri.netloc not in ("", "localhost"):
        return f"//{uri.netloc}{path}".replace("/", "\\")
    return path[1].upper() + path[2:].replace("/", "\\") if _DRIVE_PATH.match(path) else path


def to_uri(uri_or_path: str) -> str:
    return uri_or_path if uri_or_path.startswith("file:") else Path(to_path(uri_or_path)).absolute().as_uri()


def resolve(uri_or_path: str) -> Workspace:
    folder = to_path(uri_or_path)
    if _is_foreign(folder):
        return Workspace(folder, canonical_project(folder), (folder,), None)
    real = Path(os.path.realpath(folder))
    home = Path(os.path.realpath(os.path.expanduser("~")))
    for checkout in (real, *real.parents):
        if checkout == home:  # a repository of dotfiles would swallow every project
            break
        if git_dir := _git_dir(checkout):
            return _repository(folder, str(checkout), git_dir)
    return Workspace(folder, str(real), (str(real),), None)


def _repository(folder: str, checkout: str, git_dir: str) -> Workspace:
    common = _follow(git_dir, "commondir") or git_dir
    main = checkout  # also for a submodule, whose git directory is elsewhere
    if common != git_dir:  # a linked worktree, perhaps of a bare repository
        main = os.path.dirname(common) if os.path.basename(common) == ".git" else common
    try:
        names = sorted(os.listdir(os.path.join(common, "worktrees")))
    except OSError:
        names = []
    links = (_follow(os.path.join(common, "worktrees", name), "gitdir") for name in names)
    checkouts = dict.fromkeys([main, checkout, *(os.path.dirname(link) for link in links if link)])
    return Workspace(folder, main, tuple(checkouts), git_dir)


def _git_dir(checkout: Path) -> str | None:
    if os.path.isfile(checkout / ".git" / "HEAD"):
        return str(checkout / ".git")
    return _follow(str(checkout), ".git", prefix="gitdir:")


def _follow(folder: str, name: str, prefix: str = "") -> str | None:
    """Resolve the path that one of git's pointer files holds."""
    line = _read_line(folder, name)
    if not line or not line.startswith(prefix) or "\0" in line:
        return None
    return os.path.realpath(os.path.join(folder, line.removeprefix(prefix).strip()))


def _read_line(folder: str, name: str) -> str | None:
    try:
        with open(os.path.join(folder, name), "rb") as file:
            return file.readline(4096).decode("utf-8", "replace").strip()
    except OSError:
        return None


_reftable_branches: dict[str, tuple[bytes, str | None]] = {}


def _reftable_branch(git_dir: str) -> str | None:
    """Only git can read a reftable, so it is asked whenever the list of tables changes."""
    import subprocess

    try:
        tables = Path(git_dir, "reftable", "tables.list").read_bytes()
        if _reftable_branches.get(git_dir, (None,))[0] != tables:
            command = ["git", "--git-dir", git_dir, "symbolic-ref", "--quiet", "--short", "HEAD"]
            done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=5, check=False)
            name = done.stdout.decode("utf-8", "replace").strip()
            _reftable_branches[git_dir] = tables, name or ("HEAD" if done.returncode == 1 else None)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return _reftable_branches[git_dir][1]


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


def _is_foreign(path: str) -> bool:
    """Whether this is a Windows path on another system, as in logs that are read from WSL."""
    return sys.platform != "win32" and bool(re.match(r"[a-zA-Z]:[/\\]|\\\\", path))


def _comparable(path: str) -> str:
    """A form in which "at or below" is a test of the prefix."""
    path = unicodedata.normalize("NFC", path)
    if sys.platform == "win32" or _is_foreign(path):
        return path.replace("\\", "/").lower().rstrip("/") + "/"
    return (path.lower() if _IGNORES_CASE else path).rstrip("/") + "/"


class ProjectIndex:
    """The ledger's projects, with their links resolved once."""

    def __init__(self) -> None:
        self._projects: list[tuple[str, str]] = []
        self._covered: dict[tuple[str, ...], tuple[str, ...]] = {}

    def add(self, projects: Iterable[str]) -> None:
        resolved: dict[str, str | None] = {}
        for project in projects:
            self._projects.append((project, _comparable(_real_path(project, resolved))))
            self._covered.clear()

    def covered_by(self, workspace: Workspace) -> tuple[str, ...]:
        if workspace.checkouts not in self._covered:
            prefixes = tuple(_comparable(canonical_project(checkout)) for checkout in workspace.checkouts)
            covered = sorted(project for project, real in self._projects if real.startswith(prefixes))
            self._covered[workspace.checkouts] = tuple(covered)
        return self._covered[workspace.checkouts]


def _real_path(path: str, resolved: dict[str, str | None]) -> str:
    """Like `realpath`, but each folder is looked at once, and nothing below one that is gone."""
    if not os.path.isabs(path) or "\0" in path or path.startswith(("\\\\", "//")):  # never wait on a network share
        return path
    real, *names = Path(path).parts
    for position, name in enumerate(names):
        step = os.path.join(real, name)
        if step not in resolved:
            resolved[step] = os.path.realpath(step) if os.path.exists(step) else None
        if (target := resolved[step]) is None:
            return os.path.join(real, *names[position:])
        real = target
    return real
