"""The agents' homes across the border of WSL: Windows' from inside it, and a distribution's from Windows."""

import contextlib
import os
import re
import sys
from collections.abc import Sequence

from burnline.ingest.discovery import Root, logs_in, roots_of
from burnline.sources import SOURCES, editors
from burnline.system import locations, wsl

_SHARES = (r"\\wsl.localhost", r"\\wsl$")
_IN_A_PROFILE = r"(?i)/Users/[^/]+/\.[^/]+/[^/]+$"
_DISTRIBUTIONS_KEY = r"Software\Microsoft\Windows\CurrentVersion\Lxss"
_LISTING_SECONDS = 5
_MOST_PROFILES = 20


def name() -> str:
    return "WSL" if sys.platform == "win32" else "Windows"


def owns(source: str, settings_file: str) -> bool:
    """Tell whether the agent that reads this file runs on the other side. One in WSL may keep its own on a drive."""
    real = os.path.realpath(settings_file)
    if not wsl.is_inside():
        return wsl.split_share(real) is not None
    if not wsl.on_a_drive(real):
        return False
    homes = [*SOURCES[source].homes(os.environ), *SOURCES[source].homes({})]
    own = (os.path.realpath(os.path.join(os.path.expanduser(home), os.path.basename(real))) for home in homes)
    return real not in own or bool(re.search(_IN_A_PROFILE, real))


def unread_homes(roots: Sequence[Root]) -> dict[str, list[str]]:
    """Find, by source, the usual homes or patterns over there that hold a log and are under none of the roots."""
    found: dict[str, list[str]] = {}
    known = {(root.source, _one_spelling(root.folder)) for root in roots}
    for profile in _profiles():
        for source, agent in SOURCES.items():
            usual = (home for home in (*agent.homes({}), *agent.other_homes({})) if home.startswith("~"))
            in_editors = editors.homes({}, agent.editor_folder, profile) if agent.editor_folder else []
            for home in dict.fromkeys([*(os.path.normpath(profile + home[1:]) for home in usual), *in_editors]):
                theirs = roots_of(source, {source: [home]}, {})
                unread = (root for root in theirs if (source, _one_spelling(root.folder)) not in known)
                if any(next(logs_in(root, {}), None) for root in unread):
                    found.setdefault(source, []).append(home)
    return found


def _one_spelling(folder: bytes) -> bytes:
    return folder.lower().replace(b"\\wsl$\\", b"\\wsl.localhost\\")


def _profiles() -> list[str]:
    """List the users' folders over there. Only drive C is looked at: another may be a share that does not answer."""
    if wsl.is_inside():
        return _folders_in(os.path.join(drive, "Users")) if (drive := wsl.drives().get("C")) else []
    profiles = []
    for distribution in _running_distributions():  # opening a stopped one's share would start it
        if top := next(filter(os.path.isdir, (os.path.join(share, distribution, "") for share in _SHARES)), None):
            profiles += [*_folders_in(os.path.join(top, "home")), os.path.join(top, "root")]
    return profiles


def _folders_in(parent: str) -> list[str]:
    with contextlib.suppress(OSError), os.scandir(parent) as entries:
        return sorted(entry.path for entry in entries if entry.is_dir(follow_symlinks=False))[:_MOST_PROFILES]
    return []


def _running_distributions() -> list[str]:
    import subprocess

    from burnline.system import children, programs

    if not _has_distributions() or not (program := programs.find("wsl")):
        return []
    try:
        status, output = children.run([program, "--list", "--running", "--quiet"], _LISTING_SECONDS)
        lines = locations.decode_text(output).splitlines() if status == 0 else []
    except (OSError, UnicodeDecodeError, subprocess.TimeoutExpired):
        return []
    return [line for line in map(str.strip, lines) if re.fullmatch(r"\w[\w.-]*", line)]


def _has_distributions() -> bool:
    """Tell whether WSL has any distribution. Without one, wsl.exe may offer to install it."""
    if sys.platform == "win32":
        import winreg

        with contextlib.suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, _DISTRIBUTIONS_KEY) as key:
            return winreg.QueryInfoKey(key)[0] > 0
    return False
