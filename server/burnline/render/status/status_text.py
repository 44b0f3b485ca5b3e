"""Lays out the line of a status bar, by filling a template with the words of `short_text` and `long_text`."""

import re
from datetime import tzinfo

from burnline.render import words
from burnline.render.limits import time_left as time_left
from burnline.render.status import short_text, urgency
from burnline.render.status.urgency import Segment
from burnline.results import Folder, Status
from burnline.settings import BRANCH_TEMPLATE, DEFAULT_TEMPLATE, LIMIT_TEMPLATE, TEMPLATE_FIELDS

SEPARATOR = " · "
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
# The built-in templates, whose limits are reordered by urgency → what follows those. A user's own keeps its order.
_AFTER_THE_SEGMENTS = {DEFAULT_TEMPLATE: BRANCH_TEMPLATE, LIMIT_TEMPLATE: ""}


def status_text(status: Status, folder: Folder | None, template: str, now: int, zone: tzinfo) -> str:
    """Write the line for a folder's window. `status` is as seen from that folder."""
    if not has_figures(status):
        return "indexing agent logs…" if status.state == "indexing" else "no agent usage yet"
    if (rest := _AFTER_THE_SEGMENTS.get(template)) is None:
        parts = [fill(template, _all_values(status, folder, now, zone))]
    else:
        parts = [segment.text for segment in limit_segments(status, folder, now)]
        parts.append(fill(rest, short_text.values(status, folder, now)))
    return while_indexing(SEPARATOR.join(filter(None, parts)) or "burnline", status)


def while_indexing(text: str, status: Status) -> str:
    return f"{text}{SEPARATOR}indexing…" if status.state == "indexing" else text


def limit_segments(status: Status, folder: Folder | None, now: int) -> list[Segment]:
    """Word the limits of the default status, the most urgent first."""
    rest, _ = urgency.split(status, folder)
    return urgency.ordered(fill(LIMIT_TEMPLATE, short_text.values(rest, folder, now, status)), status, folder, now)


def has_figures(status: Status) -> bool:
    return bool(status.blocks or status.limits) if status.state == "indexing" else not status.is_blank


def fill(template: str, values: dict[str, str]) -> str:
    """Fill a template's placeholders. A part between separators is left out when all of its placeholders are empty."""
    parts = []
    for part in template.split(SEPARATOR):
        names = _PLACEHOLDER.findall(part)
        if not names or any(values[name] for name in names):
            part = re.sub(r"\{(\w+)\} ?", lambda match: match[0] if values[match[1]] else "", part).strip()
            parts.append(_PLACEHOLDER.sub(lambda match: values[match[1]], part))
    return words.printable(SEPARATOR.join(parts))


def _all_values(status: Status, folder: Folder | None, now: int, zone: tzinfo) -> dict[str, str]:
    from burnline.render.status import long_text

    empty = dict.fromkeys(TEMPLATE_FIELDS, "")
    return empty | long_text.values(status, folder, now, zone) | short_text.values(status, folder, now)
