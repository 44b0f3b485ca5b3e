"""Finds other programs. The current folder is someone's project, so none is ever taken from there."""

import os
import sys

from burnline.system.paths import is_local

_WINDOWS_ENDINGS = (".exe", ".com", ".bat", ".cmd")  # those that can be started without a shell of their own


def find(name: str) -> str | None:
    """The absolute path of a name on PATH, or of a path that is absolute or starts with `~`."""
    path = os.path.expanduser(name)
    folders = [""] if os.path.dirname(path) else [folder.strip('"') for folder in os.get_exec_path()]
    needs_ending = sys.platform == "win32" and not path.lower().endswith(_WINDOWS_ENDINGS)
    files = (
        os.path.join(folder, path + ending)
        for folder in folders
        for ending in (_WINDOWS_ENDINGS if needs_ending else ("",))
    )
    return next((file for file in files if is_local(file) and os.path.isfile(file) and os.access(file, os.X_OK)), None)
