"""Edits one of Claude Code's settings.json files, and keeps all else that is there."""

import json
import os
import stat
import time
from pathlib import Path
from typing import Any

from burnline.errors import CommandError
from burnline.ingest import other_side
from burnline.ingest.readings import plugin_reports
from burnline.sources.claude.limits import SOURCE
from burnline.sources.claude.settings import FILE
from burnline.system import locations

Values = dict[str, Any]


def of_home(home: str) -> Path:
    return Path(os.path.realpath(Path(home, FILE).expanduser()))  # keep a dotfiles link


def read(file: Path) -> Values:
    if file.exists() and not file.is_file():
        raise unknown_form(file)
    try:
        settings = json.loads(locations.decode_text(locations.read_small(file)).strip() or "{}")
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise CommandError(f"{file} cannot be read, and was left as it is: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise CommandError(f"{file} is not valid JSON, and was left as it is: {error}") from error
    if not isinstance(settings, dict):
        raise unknown_form(file)
    return settings


def unknown_form(file: Path) -> CommandError:
    return CommandError(f"{file} has a form that burnline does not know, and was left as it is")


def is_of_other_side(file: Path) -> bool:
    return other_side.owns(SOURCE, str(file))


class OtherSideError(CommandError):
    """The Claude Code that reads the file could not use a path of this system."""

    def __init__(self, file: Path, command: str) -> None:
        side = other_side.name()
        super().__init__(f"{file} belongs to {side}, and was left as it is. Run `burnline {command}` in {side}")


def write(file: Path, settings: Values) -> str:
    """Returns a sentence about the backup."""
    mode, note = 0o600, ""
    if file.exists():
        mode = stat.S_IMODE(file.stat().st_mode)
        name = f"{file.parent.name.lstrip('.')}-settings-{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(3).hex()}.json"
        backup = locations.data_dir() / "backups" / name
        plugin_reports.make_folders()
        locations.write_atomically(backup, file.read_bytes())
        note = f" The old file is kept as {backup}."
    text = json.dumps(settings, indent=2, ensure_ascii=False) + "\n"
    locations.write_atomically(file, text.encode("utf-8", "backslashreplace"), mode)
    plugin_reports.wake_windows()
    return note
