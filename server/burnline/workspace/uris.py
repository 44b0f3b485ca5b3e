"""Editors name a folder by its URI, and people by its path."""

import os
import re
from pathlib import Path

from burnline.domain.model import project_elsewhere
from burnline.system.paths import file_uri

_DRIVE_PATH = re.compile(r"/[a-zA-Z]:")
_ELSEWHERE = project_elsewhere(0, "")


def folder_elsewhere(name: str) -> str:
    """Give what stands for the folder of a project that only other machines have. It is never looked for."""
    return _ELSEWHERE + name


def name_elsewhere(folder: str) -> str | None:
    """Give the name of the project that `folder_elsewhere` made this from, if it did."""
    return folder.removeprefix(_ELSEWHERE) if folder.startswith(_ELSEWHERE) else None


def to_path(uri_or_path: str) -> str:
    """Turn a URI or path into a path. Raises ValueError for a URI that names no local folder."""
    if not re.match(r"[a-zA-Z][a-zA-Z0-9+.-]+:/", uri_or_path):
        return os.path.expanduser(uri_or_path)
    from urllib.parse import unquote, urlsplit

    uri = urlsplit(uri_or_path)
    if uri.scheme != "file":
        raise ValueError(f"{uri_or_path} is not a file URI")
    path = unquote(uri.path, errors="surrogateescape")
    if uri.netloc not in ("", "localhost"):
        return f"//{uri.netloc}{path}".replace("/", "\\")
    return path[1].upper() + path[2:].replace("/", "\\") if _DRIVE_PATH.match(path) else path


def to_uri(uri_or_path: str) -> str:
    if name := name_elsewhere(uri_or_path):
        return name
    return uri_or_path if uri_or_path.startswith("file:") else file_uri(Path(to_path(uri_or_path)).absolute())
