"""The one way to start git. It runs nothing that a repository configures, and never goes online."""

import os
import sys

from burnline.system import programs
from burnline.workspace import patience

SECONDS = 10.0
MAX_OUTPUT_BYTES = 64 << 20

_APPLE_STUB = "/usr/bin/git"
_APPLE_TOOLS = (
    "/var/db/xcode_select_link",
    "/Applications/Xcode.app/Contents/Developer",
    "/Library/Developer/CommandLineTools",
)
_SETTINGS = {
    "core.fsmonitor": "",  # an older git would take `false` for a program
    "core.hooksPath": os.devnull,
    "log.showSignature": "false",
    "log.mailmap": "false",
    "i18n.logOutputEncoding": "UTF-8",
    "color.ui": "false",
}
_VARIABLES = {
    "GIT_ALLOW_PROTOCOL": "",  # this outranks every setting, and stops a git that does not know the next one
    "GIT_NO_LAZY_FETCH": "1",
    "GIT_NO_REPLACE_OBJECTS": "1",
    "GIT_OPTIONAL_LOCKS": "0",
    "GIT_TERMINAL_PROMPT": "0",
    "LC_ALL": "C",
}


def find() -> str | None:
    """Find git. The stub of macOS is never started, since it can open a dialog that offers to install git."""
    program = programs.find("git")
    if program and sys.platform == "darwin" and os.path.realpath(program) == _APPLE_STUB:
        return next(filter(None, (programs.find(tools + _APPLE_STUB) for tools in _APPLE_TOOLS)), None)
    return program


def run(git_dir: str, *arguments: str, input: bytes = b"", or_status: int = 0) -> bytes | None:
    """Give what a git command prints. None if there is no git, or it fails, takes too long or prints too much.

    `or_status` is another exit status that is no failure. Use only commands that read refs and commits: a diff or a
    `%G` format can still run a configured program.
    """
    import subprocess

    from burnline.system import children

    if not (program := find()):
        return None
    settings = (word for name, value in _SETTINGS.items() for word in ("-c", f"{name}={value}"))
    command = [program, "--no-pager", "--git-dir", git_dir, *settings, *arguments]
    inherited = {name: value for name, value in os.environ.items() if not name.upper().startswith("GIT_")}
    patience.advance(SECONDS)
    try:
        status, output = children.run(
            command, SECONDS, input=input, cwd=git_dir, env=inherited | _VARIABLES, most_bytes=MAX_OUTPUT_BYTES + 1
        )
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return None
    finally:
        patience.advance()
    return output if status in (0, or_status) and len(output) <= MAX_OUTPUT_BYTES else None
