"""The shell in which Claude Code runs a status line: a POSIX one or, on Windows without Git Bash, PowerShell."""

import os
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from burnline.system import programs
from burnline.system.paths import is_local

_PLAIN_WORD = re.compile(r"[\w./:%-]+")
_POWERSHELL_QUOTE = re.compile("['\u2018-\u201b]")


def line(command: Sequence[str]) -> str:
    """Plain words stay bare, and so run in either shell."""
    if _posix_shell():
        return shlex.join(command)
    words = [word if _PLAIN_WORD.fullmatch(word) else _in_powershell_quotes(word) for word in command]
    return " ".join(words if words[0] == command[0] else ["&", *words])  # a quoted program is only a string


def can_pass(argument: str) -> bool:
    """Versions of PowerShell differ in what they do to quotes, and to a backslash at the end."""
    return bool(_posix_shell()) or not (_POWERSHELL_QUOTE.search(argument) or '"' in argument or argument[-1:] == "\\")


def to_run(command_line: str) -> list[str]:
    if shell := _posix_shell():
        return [shell, "-c", command_line]
    return [_powershell(), "-NoProfile", "-NonInteractive", "-Command", command_line]


def _powershell() -> str:
    """Windows would look for a bare name in the current folder."""
    built_in = os.path.join(os.environ.get("SYSTEMROOT", r"C:\Windows"), r"System32\WindowsPowerShell\v1.0")
    return programs.find("pwsh") or programs.find("powershell") or os.path.join(built_in, "powershell.exe")


def _in_powershell_quotes(word: str) -> str:
    return "'" + _POWERSHELL_QUOTE.sub(r"\g<0>\g<0>", word) + "'"


def _posix_shell() -> str | None:
    if not _is_windows():
        return programs.find("bash") or "/bin/sh"
    # The `bash` on PATH can be WSL's.
    git = programs.find("git")
    beside_git = [str(folder / "bin" / "bash.exe") for folder in Path(git).parents[1:3]] if git else []
    return next(
        filter(os.path.isfile, filter(is_local, [os.environ.get("CLAUDE_CODE_GIT_BASH_PATH", ""), *beside_git])), None
    )


def _is_windows() -> bool:
    return sys.platform == "win32"
