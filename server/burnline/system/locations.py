"""Where burnline keeps its own files, and how it reads and writes the small ones."""

import codecs
import contextlib
import errno
import os
import stat
import sys
from pathlib import Path
from typing import AnyStr

from burnline.system import own_folders

SMALL_FILE_BYTES = 4 << 20


def _folder(kind: str) -> Path:
    return Path(own_folders.of_kind(kind)).expanduser().absolute()


def former_folders(kind: str) -> list[Path]:
    """The folders for "config" or "data" that an earlier release has used on macOS, by way of XDG_*."""
    if not own_folders.IS_MACOS or os.environ.get(f"BURNLINE_{kind.upper()}_DIR"):
        return []
    parents = os.environ.get(f"XDG_{kind.upper()}_HOME", "").strip(), f"~/{own_folders.IN_HOME[kind]}"
    folders = (os.path.join(os.path.expanduser(parent), "burnline") for parent in parents)
    existing = [os.path.realpath(folder) for folder in folders if os.path.isabs(folder) and os.path.isdir(folder)]
    return [Path(folder) for folder in dict.fromkeys(existing) if folder != os.path.realpath(_folder(kind))]


def usual_config_file() -> Path:
    return _folder("config") / "config.toml"


def former_config_files() -> list[Path]:
    return [file for folder in former_folders("config") if os.path.isfile(file := folder / "config.toml")]


def config_file() -> Path:
    usual = usual_config_file()
    return next(iter(former_config_files()), usual) if own_folders.IS_MACOS and not os.path.exists(usual) else usual


def data_dir() -> Path:
    return _folder("data")


def cache_dir() -> Path:
    return _folder("cache")


def page_file(name: str = "dashboard") -> Path:
    """For the default browser. A snap can read neither ~/.cache nor /tmp, but any other browser can read its folder."""
    if sys.platform == "linux" and not os.environ.get("BURNLINE_CACHE_DIR"):
        for browser in _likely_browsers():
            own = Path.home() / "snap" / browser / "common"
            if os.path.isdir(own) or os.path.isfile(f"/snap/bin/{browser}"):
                return own / f"burnline-{name}.html"
    return cache_dir() / f"{name}.html"


def _likely_browsers() -> list[str]:
    """By the names that they would have as snaps: the user's choices, or else Ubuntu's."""
    import re

    try:
        defaults = read_small(Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "mimeapps.list"))
    except OSError:
        defaults = b""
    section = defaults.decode(errors="replace").partition("[Default Applications]")[2].partition("\n[")[0]
    chosen = re.findall(r"(?m)^(?:text/html|x-scheme-handler/https?) *= *([a-z]+)", section)
    return [*re.findall(r"^(?:\S*/)?([a-z]+)", os.environ.get("BROWSER", "")), *(chosen or ["firefox", "chromium"])]


def prices_dir() -> Path:
    return data_dir() / "prices"


def reports_dir() -> Path:
    """Each agent's plugin writes to a folder in it."""
    return data_dir() / "reports"


def windows_dir() -> Path:
    """The editors' windows settle in it which one leads, and which had the focus last."""
    return data_dir() / "windows"


def make_private_folder(path: Path) -> None:
    """On Windows it inherits the profile's rights. Mode 0o700 from an elevated shell would lock the user out there."""
    path.mkdir(mode=0o777 if sys.platform == "win32" else 0o700, parents=True, exist_ok=True)


def extended(path: AnyStr) -> AnyStr:
    """The spelling to open a path by, never to store. Windows takes any other for missing from 260 characters on."""
    if sys.platform == "win32":
        text = os.path.abspath(os.fsdecode(path))
        if not text.startswith(("\\\\?\\", "\\\\.\\")):
            text = "\\\\?\\" + (f"UNC{text[1:]}" if text.startswith("\\\\") else text)
        return os.fsencode(text) if isinstance(path, bytes) else text
    return path


def resolved(path: str) -> str:
    """With its links followed, or as it is where Windows refuses that for a long path."""
    try:
        return os.path.realpath(path)
    except OSError:
        return os.path.abspath(path)


def signature(path: str | bytes | Path) -> tuple[int, int] | None:
    """A cheap value that changes when the file does."""
    try:
        status = os.stat(extended(os.fsdecode(path)))
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def read_small(path: str | bytes | Path, most_bytes: int = SMALL_FILE_BYTES) -> bytes:
    """Raises OSError, also for a file that is larger, and for a pipe or device, which might never end."""
    name = extended(os.fsdecode(path))
    status = os.stat(name)
    if not stat.S_ISREG(status.st_mode):
        raise OSError(errno.EINVAL, "it is not a regular file", path)
    if status.st_size > most_bytes:
        raise OSError(errno.EFBIG, f"it is larger than {most_bytes >> 20} MiB", path)
    with open(name, "rb") as file:
        return file.read(min(most_bytes, 2 * status.st_size + 4096))  # it may have grown


def encoding_of(head: bytes) -> str:
    """The encoding of a text that starts with ASCII, from its first four bytes."""
    if head[:4].isascii() and 0 not in head[:4]:
        return "utf-8-sig"
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = "".join("x" if byte else "0" for byte in head[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(zeros, "utf-8-sig")


def decode_text(data: bytes) -> str:
    return data.decode(encoding_of(data[:4]))


def write_atomically(path: Path, data: bytes, mode: int = 0o600) -> None:
    """Replace a file so that no reader, and no crash, ever sees half of it."""
    make_private_folder(path.parent)
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.tmp")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
