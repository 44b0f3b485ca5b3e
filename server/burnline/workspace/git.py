"""Git's own files, read directly: that is faster than starting git, and runs nothing that a repository configures."""

import os
from pathlib import Path

_REFTABLE_HEAD = "refs/heads/.invalid"


def current_branch(git_dir: str) -> str | None:
    if not (head := _read_line(git_dir, "HEAD")):
        return None
    if not head.startswith("ref:"):
        return "HEAD"
    ref = head.removeprefix("ref:").strip()
    return _reftable_branch(git_dir) if ref == _REFTABLE_HEAD else ref.removeprefix("refs/heads/")


def git_dir_of(checkout: Path) -> str | None:
    if os.path.isfile(checkout / ".git" / "HEAD"):
        return str(checkout / ".git")
    return follow(str(checkout), ".git", prefix="gitdir:")


def follow(folder: str, name: str, prefix: str = "") -> str | None:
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
