"""Paths as logs spell them, which may be from another operating system."""

import os
import re
import sys
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from pathlib import PurePath

from burnline.system import wsl

_VERBATIM = "\\\\?\\"  # how Windows marks a path that may be long
_DRIVE = re.compile(r"[a-z]:")
_ON_WINDOWS = re.compile(r"[a-zA-Z]:[/\\]|\\\\")
_IGNORES_CASE = sys.platform in ("win32", "darwin")


@lru_cache(1024)
def canonical_directory(path: str) -> str:
    """One spelling per directory."""
    path = unicodedata.normalize("NFC", path)
    if path.startswith(_VERBATIM):
        path = re.sub(r"^UNC\\", r"\\\\", path.removeprefix(_VERBATIM))
    if _DRIVE.match(path):
        path = path[0].upper() + path[1:]
    bare = path.rstrip("/\\")
    return bare if bare and not bare.endswith(":") else path


def is_foreign(path: str) -> bool:
    """Whether this is a path of another kind of system, as in logs that are read across WSL."""
    if sys.platform == "win32":
        return path.startswith("/") and not path.startswith("//")
    return bool(_ON_WINDOWS.match(path))


def is_local(path: str) -> bool:
    """Whether this is an absolute path that this system can open. On Windows, Pythons differ about `/x`."""
    on_windows = path.startswith("//") or bool(_ON_WINDOWS.match(path))
    return "\0" not in path and (on_windows if sys.platform == "win32" else path.startswith("/"))


def comparable(path: str) -> str:
    """One form for all spellings of a folder, in which "at or below" is a test of the prefix."""
    path = unicodedata.normalize("NFC", path)
    path = shared[1] if (shared := wsl.split_share(path)) else path
    path = wsl.windows_path(path) or path
    if sys.platform == "win32" or is_foreign(path):
        return path.replace("\\", "/").lower().rstrip("/") + "/"
    return (path.lower() if _IGNORES_CASE else path).rstrip("/") + "/"


def ignores_case(path: str) -> bool:
    return _IGNORES_CASE or is_foreign(path) or wsl.on_a_drive(path)


def one_spelling(paths: Iterable[str]) -> dict[str, str]:
    """For each path, the spelling that stands for all of its folder's: a local one, and in capitals if any is."""
    chosen: dict[str, str] = {}
    ranked = sorted(paths, key=lambda path: (not is_local(path), "/" in path, path))
    return {path: chosen.setdefault(comparable(path), path) for path in ranked}


def base_name(path: str) -> str:
    return re.split(r"[/\\]", path.rstrip("/\\"))[-1] or path


def hash_of(path: str) -> str:
    """The name that some agents give a directory."""
    import hashlib

    return hashlib.sha256(path.encode("utf-8", "replace")).hexdigest()


def file_uri(absolute: PurePath) -> str:
    """What `as_uri` gives. From Python 3.14 on, that loads an HTTP client, which is a fifth of a status line's time."""
    is_share = len(absolute.drive) > len("C:")
    return f"file:{'' if is_share else '//'}{_in_uri(absolute)}"


def sqlite_uri(absolute: PurePath, options: str) -> str:
    """SQLite refuses a host in a URI, so a share's stays in the path."""
    return f"file://{_in_uri(absolute)}?{options}"


def _in_uri(absolute: PurePath) -> str:
    text = absolute.as_posix()
    return _quoted(text) if text.startswith("/") else f"/{text[:2]}{_quoted(text[2:])}"


def _quoted(path: str) -> str:
    """As `urllib.parse.quote` does, whose import every command would pay for."""
    return re.sub(rb"[^\w.~/-]", lambda byte: b"%%%02X" % ord(byte[0]), os.fsencode(path)).decode()
