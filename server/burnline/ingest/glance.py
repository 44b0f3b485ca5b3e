"""Finds the logs of the last day in a time that does not grow with the history, so that a first start can show them."""

import heapq
import os
import time
from contextlib import suppress

from msgspec import Struct

from burnline.system.locations import extended

_FOLDERS_PER_LEVEL = 8
_DEPTH = 4
_RECENT_NANOSECONDS = 24 * 3600 * 10**9


class Glance(Struct):
    """Collects recent logs from the newest folders. It can miss a resumed session: appends date no folder."""

    recent: list[bytes] = []
    bytes_seen: int = 0
    has_left_out: bool = False

    def look_into(self, folder: bytes, depth: int = _DEPTH) -> None:
        since, below = time.time_ns() - _RECENT_NANOSECONDS, []
        with suppress(OSError), os.scandir(extended(folder)) as entries:  # the full scan names what cannot be read
            for entry in entries:
                status = entry.stat(follow_symlinks=False)
                if entry.is_dir(follow_symlinks=False):
                    below.append((status.st_mtime_ns, entry.name))
                    continue
                self.bytes_seen += status.st_size
                if status.st_mtime_ns >= since:
                    self.recent.append(os.path.join(folder, entry.name))
        self.has_left_out |= len(below) > _FOLDERS_PER_LEVEL
        for _, name in heapq.nlargest(_FOLDERS_PER_LEVEL, below) if depth else ():
            self.look_into(os.path.join(folder, name), depth - 1)
