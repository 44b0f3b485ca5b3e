"""Keeps midnight away from the tests that run on the real clock.

The tests' zone is a stand-in named UTC. In the weeks around the run it is shifted by whole hours, so that the run
starts just after noon, and no day, week or month ends during it. At other times it is UTC, as fixed dates expect.
"""

import os
import struct
import zoneinfo
from datetime import datetime

_HOUR, _DAY = 3600, 86_400
_DAYS_BEFORE, _DAYS_AFTER = 70, 10  # further than any test looks from now


def zone_file(now):
    """Returns the stand-in for a run that starts at `now`, in the format of RFC 8536."""
    shift = (12 - now % _DAY // _HOUR) * _HOUR
    changes = (now - _DAYS_BEFORE * _DAY, now + _DAYS_AFTER * _DAY)
    header = struct.pack(">5s15x6l", b"TZif2", 0, 0, 0, len(changes), 2, 4)
    offsets = struct.pack(">2Bl2xl2x4s", 1, 0, 0, shift, b"UTC")
    narrow, wide = (header + struct.pack(layout, *changes) + offsets for layout in (">2L", ">2q"))
    return narrow + wide + b"\nUTC0\n"


def install(folder, now):
    """Puts the stand-in before the real zones of this process. Returns the `PYTHONTZPATH` that does so for others."""
    (folder / "UTC").write_bytes(zone_file(now))
    zoneinfo.reset_tzpath([str(folder), *zoneinfo.TZPATH])
    zoneinfo.ZoneInfo.clear_cache(only_keys=["UTC"])
    return os.pathsep.join(zoneinfo.TZPATH)


def local_now():
    """Returns the time as burnline sees it in a scratch home."""
    return datetime.now(zoneinfo.ZoneInfo("UTC"))
