"""The homes that have reported through a plugin or a status line, which every window then follows.

Each has a small file that holds its path, and is dated like its last report. They are not in the ledger, because an
import must bring no roots.
"""

import contextlib
import os
from pathlib import Path
from typing import Literal

from burnline.domain.model import identity, valid_text
from burnline.system import locations

Channel = Literal["plugin", "statusline"]

_NANOSECONDS = 1_000_000  # in a millisecond
_MAX_PATH_BYTES = 4096


def note(source: str, home: str, channel: Channel, at: int) -> None:
    file, heard = _file(source, home, channel), last_heard(source, home, channel)
    with contextlib.suppress(OSError):  # the next report does as well
        if heard is None and os.path.isdir(home):
            locations.write_atomically(file, os.fsencode(home))
        if heard is None or heard < at:
            os.utime(file, ns=(at * _NANOSECONDS, at * _NANOSECONDS))


def last_heard(source: str, home: str, channel: Channel) -> int | None:
    return modified_at(_file(source, home, channel))


def modified_at(file: str | Path) -> int | None:
    signature = locations.signature(file)
    return signature[1] // _NANOSECONDS if signature else None


def of_source(source: str) -> list[str]:
    homes = set()
    with contextlib.suppress(OSError), os.scandir(_folder()) as entries:
        for entry in entries:
            with contextlib.suppress(OSError, ValueError):
                if entry.name.startswith(f"{source}-") and entry.is_file() and entry.stat().st_size <= _MAX_PATH_BYTES:
                    homes.add(os.fsdecode(Path(entry).read_bytes()))
    return sorted(filter(os.path.isabs, homes))


def _folder() -> Path:
    return locations.data_dir() / "homes"


def _file(source: str, home: str, channel: Channel) -> Path:
    return _folder() / f"{source}-{abs(identity(valid_text(home))):x}.{channel}"
