"""Git's own files, read directly: that is faster than starting git, and runs nothing that a repository configures."""

import os
import re
import stat
from pathlib import Path

from burnline.system import wsl

DETACHED = "HEAD"  # as Claude Code logs it
_BRANCHES = "refs/heads/"
_COMMIT = r"[0-9a-f]{40,64}"
_LONGEST_LINE = 4096
_LONGEST_LIST = 32 << 20


def current_branch(git_dir: str) -> str | None:
    if not (head := _read_ref(git_dir, "HEAD")):
        return None
    if head.startswith("ref:"):
        return head.removeprefix("ref:").strip().removeprefix(_BRANCHES)
    rebased = _read_line(git_dir, "rebase-merge/head-name") or _read_line(git_dir, "rebase-apply/head-name") or ""
    return rebased.removeprefix(_BRANCHES) if rebased.startswith(_BRANCHES) else DETACHED


def head_commit(git_dir: str) -> str | None:
    """Read the id of the commit that is checked out."""
    head = _read_ref(git_dir, "HEAD") or ""
    if head.startswith("ref:"):
        return branch_tip(common_dir(git_dir), head.removeprefix("ref:").strip().removeprefix(_BRANCHES))
    return head if re.fullmatch(_COMMIT, head) else None


def branch_tip(common: str, branch: str) -> str | None:
    tip = "" if "\0" in branch else _read_ref(common, _BRANCHES + branch) or _packed_ref(common, _BRANCHES + branch)
    return tip if re.fullmatch(_COMMIT, tip) else None


def _packed_ref(common: str, name: str) -> str:
    before, found, _ = read_part(os.path.join(common, "packed-refs"), 0, _LONGEST_LIST).partition(f" {name}\n".encode())
    return before.rpartition(b"\n")[2].decode("ascii", "replace") if found else ""


def default_branch(common: str) -> str | None:
    line, prefix = _read_ref(common, "refs/remotes/origin/HEAD") or "", "ref: refs/remotes/origin/"
    return line.removeprefix(prefix) if line.startswith(prefix) else None


def has_reftable(git_dir: str) -> bool:
    return os.path.isfile(os.path.join(git_dir, "reftable", "tables.list"))


def common_dir(git_dir: str) -> str:
    """Find the git directory that all worktrees share. One whose main checkout has moved still tells where it was."""
    worktrees = os.path.dirname(git_dir)
    is_stranded = os.path.basename(worktrees) == "worktrees" and not os.path.isdir(git_dir)
    return os.path.dirname(worktrees) if is_stranded else follow(git_dir, "commondir") or git_dir


def main_checkout(common: str) -> str:
    """Find the folder that a git directory belongs to. A bare repository is its own."""
    holder, name = os.path.split(common)
    return holder if name in (".git", ".bare") else _submodule_checkout(common) or common


def _submodule_checkout(common: str) -> str | None:
    """Find a submodule's checkout from its git directory, `modules/<name>`. Its config has the path, but URLs too."""
    for modules in (folder for folder in Path(common).parents if folder.name == "modules"):
        if not os.path.isfile(os.path.join(parent_dir := str(modules.parent), "HEAD")):
            continue
        linked = follow(parent_dir, "gitdir")
        parent = os.path.dirname(linked) if linked else main_checkout(parent_dir)
        listed = re.findall(
            rb"(?m)^\s*path\s*=\s*(.+?)\s*$", read_part(os.path.join(parent, ".gitmodules"), 0, 1 << 20)
        )
        names = [os.path.relpath(common, modules), *(path.strip(b'"').decode("utf-8", "replace") for path in listed)]
        folders = [os.path.normpath(os.path.join(parent, name)) for name in names if "\0" not in name]
        return next((folder for folder in folders if git_dir_of(folder) == common), folders[0])
    return None


def read_part(path: str, start: int, length: int) -> bytes:
    """Read part of a file, from its end if the start is negative. What is not a readable, regular file is empty."""
    try:
        if not stat.S_ISREG((status := os.stat(path)).st_mode):
            return b""
        with open(path, "rb", buffering=0) as file:
            file.seek(max(0, status.st_size + start) if start < 0 else start)
            return file.read(min(length, status.st_size))
    except OSError:
        return b""


def git_dir_of(checkout: str) -> str | None:
    if not os.access(git_dir := os.path.join(checkout, ".git"), os.F_OK):
        return None
    return git_dir if os.path.isfile(os.path.join(git_dir, "HEAD")) else follow(checkout, ".git", prefix="gitdir:")


def follow(folder: str, name: str, prefix: str = "") -> str | None:
    """Resolve the path that one of git's pointer files holds."""
    line = _read_line(folder, name)
    if not line or not line.startswith(prefix) or "\0" in line:
        return None
    return os.path.realpath(os.path.join(folder, wsl.as_seen_here(line.removeprefix(prefix).strip())))


def _read_line(folder: str, name: str) -> str | None:
    line, _, _ = read_part(os.path.join(folder, name), 0, _LONGEST_LINE).partition(b"\n")
    return line.decode("utf-8", "replace").strip() or None


def _read_ref(git_dir: str, name: str) -> str | None:
    if not has_reftable(git_dir):
        return _read_line(git_dir, name)
    from burnline.workspace import reftable

    found = reftable.ref(git_dir, name)
    return found.target if found else None
