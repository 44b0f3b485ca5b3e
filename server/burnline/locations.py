"""Where burnline keeps its own files, and how it reads and writes the small ones."""

import codecs
import contextlib
import errno
import os
import stat
import sys
from pathlib import Path

SMALL_FILE_BYTES = 4 << 20
_IN_HOME = {"config": ".config", "data": ".local/share", "cache": ".cache"}


def _folder(kind: str) -> Path:
    return Path(os.environ.get(f"BURNLINE_{kind.upper()}_DIR") or _usual_folder(kind)).expanduser().absolute()


def _usual_folder(kind: str) -> str:
    """Loading platformdirs takes a twentieth of a status line's time, so the plain case on Linux goes without."""
    if sys.platform == "linux":
        parent = os.environ.get(f"XDG_{kind.upper()}_HOME") or os.path.join(os.environ.get("HOME", ""), _IN_HOME[kind])
        if os.path.isabs(parent):
            return os.path.join(parent, "burnline")
    import platformdirs

    return str(getattr(platformdirs, f"user_{kind}_dir")("burnline", appauthor=False))


def config_file() -> Path:
    return _folder("config") / "config.toml"


def data_dir() -> Path:
    return _folder("data")


def cache_dir() -> Path:
    return _folder("cache")


def prices_dir() -> Path:
    return data_dir() / "prices"


def reports_dir() -> Path:
    """Each agent's plugin writes to a folder in it."""
    return data_dir() / "reports"


def signature(path: str | Path) -> tuple[int, int] | None:
    """A cheap value that changes when the file does."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def read_small(path: str | bytes | Path, most_bytes: int = SMALL_FILE_BYTES) -> bytes:
    """Raises OSError, also for a file that is larger, and for a pipe or device, which might never end."""
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        raise OSError(errno.EINVAL, "it is not a regular file", path)
    if status.st_size > most_bytes:
        raise OSError(errno.EFBIG, f"it is larger than {most_bytes >> 20} MiB", path)
    with open(path, "rb") as file:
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
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.tmp")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
