"""Where VS Code and its builds keep their `User` folder, below which the agents inside them write."""

import os
import sys
from collections.abc import Iterator, Mapping

TOLD_VARIABLE = "VSCODE_USER_DIR"  # burnline's extension sets it, since an install can have that folder anywhere
TASK_PATTERNS = ("*/ui_messages.json",)  # of Cline and its forks, from their `tasks` folder

# An extension that goes on under another id gets another folder.
_SUCCESSORS = {"globalStorage/rooveterinaryinc.roo-cline": ("globalStorage/zoocodeorganization.zoo-code",)}

_LINUX, _MACOS, _WINDOWS = ".config", "Library/Application Support", "AppData/Roaming"
_FLATPAKS = (".var/app/com.visualstudio.code/config", ".var/app/com.vscodium.codium/config")
_SERVERS = (
    *(".vscode-server/data", ".vscode-server-insiders/data", ".vscode-remote/data", ".vscodium-server/data"),
    *(".cursor-server/data", ".windsurf-server/data", ".openvscode-server/data", ".local/share/code-server"),
)
# macOS asks the user before a program may look into these.
_GUARDED = ("com.apple.", "AddressBook", "CallHistory", "CloudDocs", "FileProvider", "Knowledge", "MobileSync")


def usual_home(environ: Mapping[str, str], below: str) -> str:
    """Name an agent's home in VS Code itself."""
    if sys.platform == "win32":
        parent = environ.get("APPDATA") or f"~/{_WINDOWS}"
    else:
        parent = f"~/{_MACOS}" if sys.platform == "darwin" else environ.get("XDG_CONFIG_HOME") or f"~/{_LINUX}"
    return os.path.normpath(os.path.join(parent, "Code", "User", below))


def homes(environ: Mapping[str, str], below: str, profile: str = "~") -> list[str]:
    """List the folders with this path from `User` that exist in any build, and those of the extension's successors."""
    folders = below, *_SUCCESSORS.get(below, ())
    paths = (f"{user}/{folder}" for user in _user_folders(environ, os.path.expanduser(profile)) for folder in folders)
    return [os.path.normpath(path) for path in paths if os.access(path, os.F_OK)]


def _user_folders(environ: Mapping[str, str], profile: str) -> Iterator[str]:
    moved = filter(None, map(environ.get, ("XDG_CONFIG_HOME", "APPDATA", "VSCODE_APPDATA")))
    for parent in dict.fromkeys([*moved, *(f"{profile}/{each}" for each in (_LINUX, _MACOS, _WINDOWS, *_FLATPAKS))]):
        try:
            builds = sorted(os.listdir(parent))
        except OSError:
            continue
        yield from (f"{parent}/{build}/User" for build in builds if not build.startswith(_GUARDED))
    yield from (f"{profile}/{data}/User" for data in _SERVERS)
    if portable := environ.get("VSCODE_PORTABLE"):
        yield f"{portable}/user-data/User"
    if told := environ.get(TOLD_VARIABLE):
        yield told
