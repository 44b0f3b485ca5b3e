"""Makes burnline the status line in Claude Code's settings.json."""

import os
import re
import sys
from pathlib import Path
from urllib.parse import quote

from burnline import config
from burnline.claude_code import settings_file, shell
from burnline.claude_code.settings_file import Values
from burnline.errors import CommandError
from burnline.sources.claude import homes
from burnline.sources.claude.settings import REFRESH, REFRESH_SECONDS
from burnline.sources.claude.status_command import AFTER, ENCODED_AFTER, runs_burnline, without_burnline
from burnline.system import running

# How `install` starts a command on this system. Git Bash's `/c/` is Windows' own.
_WRITTEN_HERE = r"(& )?'?([A-Za-z]:/|//)" if sys.platform == "win32" else r"'?/(?![A-Za-z]?/)"


def install() -> str:
    file = chosen_file()
    if settings_file.is_of_other_side(file):
        raise settings_file.OtherSideError(file, "install statusline")
    settings, entry = _read(file)
    previous = without_burnline(entry.get("command"))
    updated = entry | {"type": "command", "command": previous if runs_burnline(previous) else _command(previous)}
    is_installed = updated == entry
    if entry.get(REFRESH) is None:
        updated[REFRESH] = REFRESH_SECONDS
    if updated == entry:
        return f"burnline is already the status line in {file}."
    kept = (
        " Your previous status line is still run, and shown before it."
        if previous and not runs_burnline(previous)
        else ""
    )
    backup = settings_file.write(file, settings | {"statusLine": updated})
    if is_installed:
        return f"The status line in {file} is now renewed every {REFRESH_SECONDS} seconds.{backup}"
    return f"Start a new session to see its limits.\nburnline is now the status line in {file}.{kept}{backup}"


def remove() -> str:
    file = chosen_file()
    settings, entry = _read(file)
    previous = without_burnline(entry.get("command"))
    if runs_burnline(previous):
        raise CommandError(f"the status line in {file} calls burnline within a command of your own; edit it there")
    if previous == entry.get("command"):
        return f"burnline is not the status line in {file}."
    if settings_file.is_of_other_side(file) and not re.match(_WRITTEN_HERE, entry["command"]):
        raise settings_file.OtherSideError(file, "install statusline --remove")
    if entry.get(REFRESH) == REFRESH_SECONDS:
        del entry[REFRESH]
    if previous:
        settings["statusLine"] = entry | {"command": previous}
    else:
        del settings["statusLine"]
    return f"Removed burnline's status line from {file}.{settings_file.write(file, settings)}"


def chosen_file() -> Path:
    return settings_file.of_home(homes.chosen_home(config.load().settings.roots, os.environ) or homes.DEFAULT_HOME)


def _command(previous: str | None) -> str:
    program, *arguments = running.lasting_command()
    command = [Path(program).as_posix(), *arguments, "statusline"]
    if previous:
        command += [AFTER, previous] if shell.can_pass(previous) else [ENCODED_AFTER, quote(previous)]
    return shell.line(command)


def _read(file: Path) -> tuple[Values, Values]:
    settings = settings_file.read(file)
    entry = settings.get("statusLine") or {}
    is_command = isinstance(entry, dict) and entry.get("type", "command") == "command"
    if not is_command or not isinstance(entry.get("command", ""), str):
        raise settings_file.unknown_form(file)
    return settings, entry
