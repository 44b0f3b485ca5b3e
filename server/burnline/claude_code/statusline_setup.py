"""Makes burnline the status line in Claude Code's settings.json, and keeps all else that is there."""

import json
import os
import shlex
import stat
import sys
import time
from pathlib import Path
from typing import Any

from burnline import config, locations
from burnline.errors import CommandError
from burnline.sources.claude import homes

_AFTER = "--after"


def install() -> str:
    file = _settings_file()
    settings, entry = _read(file)
    previous = _without_burnline(entry.get("command"))
    command = [Path(sys.executable).as_posix(), "-P", "-m", "burnline", "statusline"]
    updated = entry | {"type": "command", "command": shlex.join(command + ([_AFTER, previous] if previous else []))}
    if updated == entry:
        return f"burnline is already the status line in {file}."
    kept = " Your previous status line is still run, and shown before it." if previous else ""
    return f"burnline is now the status line in {file}.{kept}{_write(file, settings | {'statusLine': updated})}"


def remove() -> str:
    file = _settings_file()
    settings, entry = _read(file)
    previous = _without_burnline(entry.get("command"))
    if previous == entry.get("command"):
        return f"burnline is not the status line in {file}."
    if previous:
        settings["statusLine"] = entry | {"command": previous}
    else:
        del settings["statusLine"]
    return f"Removed burnline's status line from {file}.{_write(file, settings)}"


def _settings_file() -> Path:
    home = homes.chosen_home(config.load().settings.roots, os.environ) or homes.DEFAULT_HOME
    return Path(home, "settings.json").expanduser().resolve()  # keep a dotfiles link


def _read(file: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    try:
        settings = json.loads(locations.decode_text(file.read_bytes()).strip() or "{}")
    except FileNotFoundError:
        return {}, {}
    except (ValueError, RecursionError) as error:
        raise CommandError(f"{file} is not valid JSON, and was left as it is: {error}") from error
    entry = (settings.get("statusLine") or {}) if isinstance(settings, dict) else None
    is_command = isinstance(entry, dict) and entry.get("type", "command") == "command"
    if entry is None or not is_command or not isinstance(entry.get("command", ""), str):
        raise CommandError(f"{file} has a form that burnline does not know, and was left as it is")
    return settings, entry


def _without_burnline(command: str | None) -> str | None:
    """The command that burnline's own wraps, if any; or the command itself, if it is not burnline's."""
    try:
        parts = shlex.split(command or "")
    except ValueError:
        return command
    own, wrapped = (parts[:-2], parts[-1]) if parts[-2:-1] == [_AFTER] else (parts, None)
    is_ours = own[1:] == ["-P", "-m", "burnline", "statusline"] or (
        own[1:] == ["statusline"] and Path(own[0]).stem == "burnline"
    )
    return wrapped if is_ours else command


def _write(file: Path, settings: dict[str, Any]) -> str:
    """Returns a sentence about the backup."""
    mode, note = 0o600, ""
    if file.exists():
        mode = stat.S_IMODE(file.stat().st_mode)
        backup = file.with_name(f"{file.name}.{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.bak")
        locations.write_atomically(backup, file.read_bytes(), mode)
        note = f" The old file is kept as {backup.name}."
    text = json.dumps(settings, indent=2, ensure_ascii=False) + "\n"
    locations.write_atomically(file, text.encode("utf-8", "backslashreplace"), mode)
    return note
