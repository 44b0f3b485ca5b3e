"""Gives each limit that is running out a part of the status to itself, and puts the most urgent first."""

from typing import NamedTuple, get_args

from msgspec.structs import replace

from burnline.render import limits
from burnline.render.status import concerns, short_text
from burnline.results import Folder, Limit, Severity, Status


class Segment(NamedTuple):
    """A part of the status with a colour of its own."""

    text: str
    severity: Severity
    limit: Limit | None = None  # None for the window's own account


def split(status: Status, folder: Folder | None) -> tuple[Status, list[Limit]]:
    """Take the limits that need a segment of their own out of the status, and return both.

    The limit that leads the window's own segment needs none.
    """
    leading = [limit for limit in concerns.headline(status, folder).limits if concerns.can_lead(limit)]
    apart = [each for each in concerns.running_out(status) if isinstance(each, Limit) and each not in leading]
    return replace(status, limits=[limit for limit in status.limits if limit not in apart]), apart


def ordered(own_text: str, status: Status, folder: Folder | None, now: int) -> list[Segment]:
    """List the window's own segment and one for each limit apart, the most urgent first."""
    rest, apart = split(status, folder)
    own_fullness = max((limits.fullness(limit) for limit in rest.limits if limit.severity != "ok"), default=0)

    def urgency(segment: Segment) -> tuple[int, float]:
        fullness = limits.fullness(segment.limit) if segment.limit else own_fullness
        return get_args(Severity).index(segment.severity), fullness

    others = [Segment(short_text.on_its_own(limit, status, now), limit.severity, limit) for limit in apart]
    return sorted([Segment(own_text, rest.worst_severity()), *others], key=urgency, reverse=True)
