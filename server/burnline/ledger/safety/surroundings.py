"""What a ledger needs of the machine: a SQLite that knows its schema, and a local disk."""

import contextlib
import os
import re
import sqlite3
import sys
from pathlib import Path, PurePosixPath

from burnline.errors import CommandError
from burnline.system import wsl

_OLDEST_SQLITE = (3, 31)  # the first with generated columns
_LINUX_MOUNT = r"(?m)^\S+ (\S+) (\S+) "
_MACOS_MOUNT = r"(?m)^.+? on (/.*) \((\w+)[,)]"
_NETWORK_KINDS = {
    *("nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "webdav", "afs"),
    *("ceph", "lustre", "gpfs", "beegfs", "fuse.glusterfs", "fuse.sshfs"),
}


def require_sqlite() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise CommandError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and the ledger needs 3.31 or later. "
            "Install burnline on a Python that brings its own, such as one from uv or conda-forge."
        )


def network_warning(folder: Path) -> str | None:
    """Say so if the folder is on another machine. The write-ahead log is shared through memory, which is local."""
    if not _is_on_network(os.path.realpath(folder)):
        return None
    return (
        "Move the ledger's folder to a local disk, and name it in BURNLINE_DATA_DIR. "
        f"{folder} is on a network drive, and using it from two machines at once can damage it."
    )


def _is_on_network(folder: str) -> bool:
    if sys.platform == "win32":  # realpath has turned a mapped drive into its share
        return folder.startswith("\\\\") and not re.match(r"\\\\\?\\(?!UNC)", folder)
    around = {at: kind for at, kind in _mounts(folder) if PurePosixPath(folder).is_relative_to(at)}
    return bool(around) and around[max(around, key=len)] in _NETWORK_KINDS


def _mounts(folder: str) -> list[tuple[str, str]]:
    """Each mount point with its kind of file system."""
    with contextlib.suppress(OSError):
        if sys.platform != "darwin":
            table = os.fsdecode(Path(wsl.MOUNT_TABLE).read_bytes())
            return [(at.replace("\\040", " "), kind) for at, kind in re.findall(_LINUX_MOUNT, table)]
        if os.stat(folder).st_dev != os.stat("/Users").st_dev:  # which spares most Macs the process
            from subprocess import TimeoutExpired

            from burnline.system import children

            with contextlib.suppress(TimeoutExpired):
                return re.findall(_MACOS_MOUNT, os.fsdecode(children.run(["/sbin/mount"], timeout=2)[1]))
    return []
