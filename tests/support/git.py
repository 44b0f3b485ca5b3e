"""Runs real git. Under Wine that is Linux's own, with paths translated to the form that Git for Windows writes."""

import ctypes
import os
import re
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from support.systems import IS_WINE

_INSTALLED = Path(__file__).parents[2] / ".cache" / "git" / "bin"  # by tests/run


@cache
def with_reftable():
    """Finds a git that can make a repository with `init --ref-format=reftable`."""
    for program in filter(None, (shutil.which("git"), shutil.which("git", path=_INSTALLED))):
        if b"--ref-format" in subprocess.run([program, "init", "-h"], capture_output=True, check=False).stdout:
            return Path(program)
    raise AssertionError("This test needs git 2.45 or later. tests/run installs one if micromamba is on PATH.")


def run(folder, *arguments, variables=None, worktrees_in=None):
    """Returns what it printed. `worktrees_in` holds every repository and worktree that the command can touch."""
    command = ["git", "-C", folder, *arguments]
    if not IS_WINE:
        return subprocess.run(command, check=True, capture_output=True, env=os.environ | (variables or {})).stdout
    _translate_links(worktrees_in, _for_linux)
    try:
        return _run_on_linux(command, variables or {})
    finally:
        _translate_links(worktrees_in, _for_windows)


def delete(repository):
    for file in repository.rglob("*"):
        file.chmod(0o700)  # git's objects are read-only, and Windows deletes no such file
    shutil.rmtree(repository)


def _run_on_linux(command, variables):
    """Wine gives a Linux process no pipes and no handle, so its output goes through files."""
    with tempfile.TemporaryDirectory() as name:
        output, errors = Path(name, "output"), Path(name, "errors")
        settings = [f"{key}={value}" for key, value in (variables | {"HOME": _for_linux(name)}).items()]
        redirected = ["/bin/sh", "-c", 'exec <&- >"$0" 2>"$1"; shift; exec "$@"', output, errors]
        words = [*redirected, "env", *settings, *command]
        encoded = [(_for_linux(word) if isinstance(word, Path) else word).encode() for word in words]
        spawn = getattr(ctypes.CDLL("ntdll"), "__wine_unix_spawnvp")
        status = spawn((ctypes.c_char_p * (len(encoded) + 1))(*encoded), True)
        assert status == 0, errors.read_text(encoding="utf-8")
        return output.read_bytes()


def _for_linux(path):
    return re.sub(r"^([A-Za-z]):", lambda drive: _linux_folder(drive[1]), Path(path).as_posix())


def _for_windows(path):
    if not path.startswith("/"):
        return path
    name_of = ctypes.CDLL("kernel32").wine_get_dos_file_name
    name_of.restype = ctypes.c_wchar_p
    return Path(name_of(path.encode())).as_posix()


def _linux_folder(drive):
    name_of = ctypes.CDLL("kernel32").wine_get_unix_file_name
    name_of.restype = ctypes.c_char_p
    return name_of(f"{drive}:\\").decode().rstrip("/")


def _translate_links(folder, translate):
    """A worktree and its repository name each other by absolute paths."""
    for parent, folders, files in os.walk(folder) if folder else ():
        folders[:] = {*folders} - {"objects", "refs", "logs", "hooks", ".claude", ".codex", ".pi"}
        for link in (Path(parent, name) for name in {".git", "gitdir"} & {*files}):
            label, path = re.fullmatch("(gitdir: )?(.*)\n?", link.read_text(encoding="utf-8")).groups("")
            if (translated := translate(path)) != path:
                with link.open("r+b") as file:  # Wine hides `.git`, and a hidden file cannot be created anew
                    file.write(f"{label}{translated}\n".encode())
                    file.truncate()
