"""Paths as logs spell them, which may be from another operating system."""

import os
import re
import sys
import unicodedata
from functools import lru_cache
from pathlib import PurePath
from urllib.parse import quote

_VERBATIM = "\\\\?\\"  # how Windows marks a path that may be long
_DRIVE = re.compile(r"[a-z]:")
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
    """Whether this is a Windows path on another system, as in logs that are read from WSL."""
    return sys.platform != "win32" and bool(re.match(r"[a-zA-Z]:[/\\]|\\\\", path))


def comparable(path: str) -> str:
    """A form in which "at or below" is a test of the prefix."""
    path = unicodedata.normalize("NFC", path)
    if sys.platform == "win32" or is_foreign(path):
        return path.replace("\\", "/").lower().rstrip("/") + "/"
    return (path.lower() if _IGNORES_CASE else path).rstrip("/") + "/"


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
    return quote(os.fsencode(text)) if text.startswith("/") else f"/{text[:2]}{quote(os.fsencode(text[2:]))}"
