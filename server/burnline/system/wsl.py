"""Windows and its Linux subsystem see each other's folders under other names."""

import contextlib
import os
import re
import sys
from functools import cache

MOUNT_TABLE = "/proc/mounts"
USUAL_MOUNTS = "/mnt"

_SHARE = r"(?is)[/\\]{2}wsl(?:\.localhost|\$)[/\\]([^/\\]+)(.*)"
_MOUNTED_DRIVE = r"(?m)^([A-Za-z]):(?:\\134)? (\S+) (?:drvfs|9p|virtiofs) "


def is_inside() -> bool:
    return sys.platform == "linux" and ("WSL_DISTRO_NAME" in os.environ or "microsoft" in os.uname().release.lower())


@cache
def drives() -> dict[str, str]:
    """Where each Windows drive is on this Linux, such as {"C": "/mnt/c"}."""
    found: dict[str, str] = {}
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            letters = (name for name in os.listdir(USUAL_MOUNTS) if len(name) == 1 and "a" <= name <= "z")
            found |= {letter.upper(): os.path.join(USUAL_MOUNTS, letter) for letter in letters}
        with contextlib.suppress(OSError), open(MOUNT_TABLE, encoding="utf-8", errors="replace") as table:
            if ":" in (text := table.read()):
                found |= {letter.upper(): at.replace("\\040", " ") for letter, at in re.findall(_MOUNTED_DRIVE, text)}
    return found


def on_a_drive(path: str) -> bool:
    """Whether this Linux path is on a Windows drive."""
    return windows_path(path) is not None


def windows_path(path: str) -> str | None:
    """`/mnt/c/code` is `C:\\code`."""
    if not path.startswith("/"):
        return None
    mounts = drives() if sys.platform != "win32" else {path[5:6].upper(): f"/mnt/{path[5:6]}"}
    for letter, mount in mounts.items():
        if letter.isalpha() and f"{path}/".startswith(f"{mount}/"):
            return f"{letter}:\\" + path[len(mount) + 1 :].replace("/", "\\")
    return None


def split_share(path: str) -> tuple[str, str] | None:
    """The distribution and the Linux path in `\\\\wsl.localhost\\Ubuntu\\home`. Opening such a path starts it."""
    shared = re.fullmatch(_SHARE, path) if path[2:5].lower() == "wsl" else None
    return (shared[1], shared[2].replace("\\", "/") or "/") if shared else None


def as_seen_here(path: str) -> str:
    """The same folder under this side's name for it, if it has one."""
    if sys.platform == "win32":
        return windows_path(path) or path
    if path[1:3] in (":\\", ":/") and (mount := drives().get(path[0].upper())):
        return (mount + path[2:].replace("\\", "/")).rstrip("/")
    distribution, inside = split_share(path) or ("", path)
    return inside if distribution.lower() == os.environ.get("WSL_DISTRO_NAME", "").lower() else path
