"""The names that Claude Code gives the log folders of projects."""

import re
import unicodedata
from functools import lru_cache

MAX_FOLDER_NAME = 200
_SEPARATOR = re.compile(r"[/\\]")
_ENCODED_DRIVE = re.compile(r"[a-zA-Z]--")


def claude_folder_name(path: str) -> str:
    """Name a project's log folder as Claude Code does, before it cuts a long one."""
    path = unicodedata.normalize("NFC", path)
    return re.sub(r"[^a-zA-Z0-9]", lambda match: "--" if ord(match[0]) > 0xFFFF else "-", path)


def is_claude_folder_of(folder: str, path: str) -> bool:
    name = claude_folder_name(path)
    if _ENCODED_DRIVE.match(name):
        name, folder = name[0].upper() + name[1:], folder[:1].upper() + folder[1:]
    if len(name) > MAX_FOLDER_NAME:
        return folder.startswith(name[:MAX_FOLDER_NAME] + "-")
    return name == folder


@lru_cache(1024)
def claude_start_directory(folder: str, cwd: str) -> str | None:
    """Find the cwd, or its nearest ancestor, that a log folder is named after."""
    ends = [len(cwd), *reversed([match.start() or 1 for match in _SEPARATOR.finditer(cwd)])]
    # Ancestors longer than a cut name all look alike, so leave those to the caller's fallback.
    candidates = (cwd[:end] for end in ends if end <= MAX_FOLDER_NAME)
    return next((path for path in candidates if is_claude_folder_of(folder, path)), None)
