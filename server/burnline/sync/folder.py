"""The shared folder on disk. It can be a cloud's or a network's, so no call into it is waited for long."""

import contextlib
import errno
import os
import stat
import sys
from collections.abc import Callable, Iterator
from typing import TypeVar

from burnline.domain.model import identity, valid_text
from burnline.system.locations import extended
from burnline.workspace.patience import advance, patiently

T = TypeVar("T")

LARGEST_FILE = 64 << 20
_MOST_FILES = 50_000
_DEEPEST = 6
_BLOCK = 1 << 20
_HIDDEN_ELSEWHERE = "desktop.ini", "thumbs.db", "icon\r", "@eadir", "lost+found", "system volume information"
_PLACEHOLDER = ".icloud"  # older versions of macOS keep `.name.icloud` for a file that is only in the cloud
_RESERVED_ON_WINDOWS = {"con", "prn", "aux", "nul", *(f"{port}{n}" for port in ("com", "lpt") for n in range(10))}


class NoAnswerError(OSError):
    def __init__(self) -> None:
        super().__init__(errno.ETIMEDOUT, "the disk does not answer")


def subfolder_of(machine: str) -> str:
    """Name a machine's subfolder so that every system can hold it, and no two names share it."""
    plain = "".join(c if c in "abcdefghijklmnopqrstuvwxyz0123456789-_" else "_" for c in machine.lower())
    if plain == machine and plain not in _RESERVED_ON_WINDOWS:
        return plain
    return f"{plain}+{identity(machine) & 0xFFFFFF:06x}"


class SharedFolder:
    """Its methods take paths within it, and raise OSError."""

    def __init__(self, path: str) -> None:
        self.path = os.path.abspath(os.path.expanduser(path))

    def full_path(self, name: str) -> str:
        return os.path.join(self.path, *name.split("/"))

    def files(self) -> set[str]:
        """List all files but the hidden ones. It fails as a whole, since one that is left out would seem deleted."""
        return self._ask("", self._list)

    def signature(self, name: str) -> tuple[int, int]:
        status = self._ask(name, lambda: os.lstat(extended(self.full_path(name))))
        return status.st_size, status.st_mtime_ns

    def read(self, name: str) -> bytes:
        return self._ask(name, lambda: _read(extended(self.full_path(name))))

    def write(self, name: str, data: bytes) -> None:
        self._ask(name, lambda: self._write(name, data))

    def delete(self, name: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            self._ask(name, lambda: os.unlink(extended(self.full_path(name))))

    def _ask(self, name: str, work: Callable[[], T]) -> T:
        if not (answer := patiently(("shared", self.path, name), lambda: [work()])):  # the work itself can give None
            raise NoAnswerError
        return answer[0]

    def _list(self) -> set[str]:
        found: set[str] = set()
        for name in _names_in(extended(self.path), "", _DEEPEST):
            found.add(name)
            if len(found) > _MOST_FILES:
                raise OSError(errno.E2BIG, f"it holds over {_MOST_FILES:,} files; give burnline a folder of its own")
        return found

    def _write(self, name: str, data: bytes) -> None:
        """Write a file whole, under a hidden name first. The folder itself is never made: it may be unmounted."""
        around, target = os.stat(extended(self.path)), extended(self.full_path(name))
        subfolder, file_name = os.path.split(target)
        # Other users get at the files only if the folder lets them write too.
        shared = sum(rights for rights in (0o070, 0o007) if around.st_mode & rights & 0o022)
        with contextlib.suppress(FileExistsError):
            os.mkdir(subfolder, 0o777 if sys.platform == "win32" else 0o700)
            _share(subfolder, around, 0o700 | shared | around.st_mode & stat.S_ISGID)
        draft = os.path.join(subfolder, f".{file_name}.{os.urandom(4).hex()}.tmp")
        try:
            with open(draft, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                for start in range(0, len(data), _BLOCK):
                    file.write(data[start : start + _BLOCK])
                    advance()
            _share(draft, around, 0o600 | shared & 0o044)
            os.replace(draft, target)
        except OSError as error:
            with contextlib.suppress(OSError):
                os.unlink(draft)
            raise OSError(error.errno, f"{error.strerror}, in its subfolder {name.partition('/')[0]}") from error


def _share(path: str, around: os.stat_result, mode: int) -> None:
    """Set the rights of something new. What a container's root makes has to be the folder's owner's."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):  # many mounts have no rights to set
            os.chmod(path, mode)
        if os.geteuid() == 0:
            with contextlib.suppress(OSError):
                os.chown(path, around.st_uid, around.st_gid)


def _names_in(folder: str, prefix: str, depth: int) -> Iterator[str]:
    with os.scandir(folder) as entries:
        for entry in entries:
            name = entry.name
            if name.startswith(".") and name.endswith(_PLACEHOLDER):
                yield prefix + valid_text(name[1:].removesuffix(_PLACEHOLDER))
            elif name.startswith((".", "~", "$")) or name.lower() in _HIDDEN_ELSEWHERE:
                continue
            elif not entry.is_dir(follow_symlinks=False):
                yield prefix + valid_text(name)
            elif depth:
                advance()
                yield from _names_below(entry.path, f"{prefix}{valid_text(name)}/", depth - 1)


def _names_below(folder: str, prefix: str, depth: int) -> Iterator[str]:
    """List a subfolder. One that is closed to this user stands as a file that cannot be read."""
    try:
        yield from _names_in(folder, prefix, depth)
    except PermissionError:
        yield prefix.removesuffix("/")
    except FileNotFoundError:
        return


def _read(path: str) -> bytes:
    status = os.lstat(path)
    if stat.S_ISDIR(status.st_mode):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    if not stat.S_ISREG(status.st_mode):
        raise OSError(errno.EINVAL, "it is not a regular file")
    if status.st_size > LARGEST_FILE:
        raise OSError(errno.EFBIG, f"it is larger than {LARGEST_FILE >> 20} MiB")
    blocks: list[bytes] = []
    with open(path, "rb") as file:
        while len(blocks) * _BLOCK <= LARGEST_FILE and (block := file.read(_BLOCK)):
            blocks.append(block)
            advance()
    return b"".join(blocks)
