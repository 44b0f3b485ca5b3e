"""Finds a time zone by its name, or the system's."""

import contextlib
import io
import os
import re
import struct
from collections.abc import Callable
from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from burnline.system.locations import read_small
from burnline.system.paths import is_local

_SYSTEM_FILE = "/etc/localtime"
_USUAL_SUMMER = ",M3.2.0,M11.1.0"  # what C libraries assume for a rule that gives no dates
# A zone file with no transitions, in both of its versions. The rule for all times follows it.
_BLANK_FILE = 2 * struct.pack(">5s15x6l6x4s", b"TZif2", 0, 0, 0, 0, 1, 4, b"UTC")
_UNUSABLE = (LookupError, ValueError, OSError, struct.error)


def named_zone(name: str) -> ZoneInfo:
    """Find an IANA zone in any letter case, or raise ValueError."""
    try:
        return ZoneInfo(name)
    except _UNUSABLE:
        for known in available_timezones():
            if known.lower() == name.strip().lower():
                return ZoneInfo(known)
    raise ValueError(f"{name!r} is not a time zone; use a name such as Europe/Rome")


def system_zone() -> tzinfo:
    """`TZ` can be a name, a file or a POSIX rule."""
    given = os.environ.get("TZ", "").lstrip(":") or _SYSTEM_FILE
    ways: list[Callable[[str], ZoneInfo]]
    if given == _SYSTEM_FILE:
        ways = [_linked_zone, _configured_zone, _zone_in_file] if is_local(given) else [_configured_zone]
    elif is_local(given):
        ways = [_linked_zone, _zone_in_file]
    else:
        ways = [ZoneInfo, _zone_of_rule]
    for way in ways:
        with contextlib.suppress(*_UNUSABLE):
            return way(given)
    return datetime.now().astimezone().tzinfo or UTC


def _linked_zone(path: str) -> ZoneInfo:
    _, name = re.split(r"/zoneinfo[^/]*/", os.path.realpath(path))
    return ZoneInfo(name)


def _configured_zone(_: str) -> ZoneInfo:
    import tzlocal

    return tzlocal.reload_localzone()


def _zone_in_file(path: str) -> ZoneInfo:
    return ZoneInfo.from_file(io.BytesIO(read_small(path)), key=path)


def _zone_of_rule(rule: str) -> ZoneInfo:
    lacks_dates = re.fullmatch(r"[^,]*\d[a-zA-Z]{3,}[^,]*", rule)
    footer = f"\n{rule}{_USUAL_SUMMER if lacks_dates else ''}\n".encode()
    return ZoneInfo.from_file(io.BytesIO(_BLANK_FILE + footer), key=rule)
