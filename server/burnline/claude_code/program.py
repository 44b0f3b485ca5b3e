"""Finds the user's own `claude`."""

import glob
import os
import re

from burnline.system import programs

_USUAL = ("claude", "~/.local/bin/claude", "~/.claude/local/claude")
_EDITORS = (".vscode*", ".cursor*", ".windsurf*", ".antigravity*", ".kiro*", ".local/share/code-server")
_IN_AN_EXTENSION = "extensions/anthropic.claude-code-*/resources/native-binary"


def candidates(configured: str | None) -> list[str]:
    """Best first. The editor extension puts none on PATH, and one that is on PATH can be too old."""
    found = [*filter(None, map(programs.find, [configured] if configured else _USUAL))]
    return [*dict.fromkeys(found if configured else found + _newest_in_an_extension())]


def _newest_in_an_extension() -> list[str]:
    home = os.path.expanduser("~")
    matches = (match for editor in _EDITORS for match in glob.glob(f"{editor}/{_IN_AN_EXTENSION}", root_dir=home))
    newest_first = (os.path.join(home, match, "claude") for match in sorted(matches, key=version_in, reverse=True))
    return [*filter(None, map(programs.find, newest_first))][:1]


def version_in(text: str) -> tuple[int, ...]:
    found = re.search(r"(\d{1,9})\.(\d{1,9})\.(\d{1,9})", text)
    return tuple(map(int, found.groups())) if found else ()
