"""Gives each limit that is running out a part of the status to itself, and puts the most urgent first."""

from typing import NamedTuple, get_args

from msgspec.structs import replace

from burnline.render import limits
from burnline.render.status import short_text
from burnline.results import Folder, Limit, Severity, Status


class Segment(NamedTuple):
    text: str
    severity: Severity
    limit: Limit | None = None  # None for the window's own account


def split(status: Status, folder: Folder | None) -> tuple[Status, list[Limit]]:
    """The status without the limits that need a segment of their own, and those.

    The window's own 5-hour limit needs none, since it leads the own segment.
    """
    shown = status.shown_in(folder)
    apart = [
        limit
        for limit in status.limits
        if limit.severity != "ok" and not (limit.bounds_the_block and (not shown or shown.owns(limit)))
    ]
    return replace(status, limits=[limit for limit in status.limits if limit not in apart]), apart


def ordered(own_text: str, status: Status, folder: Folder | None, now: int) -> list[Segment]:
    rest, apart = split(status, folder)
    own_fullness = max((limits.fullness(limit) for limit in rest.limits if limit.severity != "ok"), default=0)

    def urgency(segment: Segment) -> tuple[int, float]:
        fullness = limits.fullness(segment.limit) if segment.limit else own_fullness
        return get_args(Severity).index(segment.severity), fullness

    others = [Segment(short_text.on_its_own(limit, status, now), limit.severity, limit) for limit in apart]
    return sorted([Segment(own_text, rest.worst_severity()), *others], key=urgency, reverse=True)
