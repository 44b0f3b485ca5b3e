"""The short line for a status bar."""

import re
from datetime import tzinfo

from burnline.model import MINUTE, to_instant
from burnline.render import words
from burnline.results import Block, Folder, Status
from burnline.settings import TEMPLATE_FIELDS
from burnline.sources import label

SEPARATOR = " · "
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_LONGEST_NAME = 32


def status_text(status: Status, folder: Folder | None, template: str, now: int, zone: tzinfo) -> str:
    if status.state == "indexing" and not status.blocks:
        return "indexing agent logs…"
    if not status.has_history and not status.blocks:
        return "no agent usage yet"
    text = fill(template, _values(status, folder, now, zone)) or "burnline"
    return f"{text}{SEPARATOR}indexing…" if status.state == "indexing" else text


def fill(template: str, values: dict[str, str]) -> str:
    """A part between separators is left out when all of its placeholders are empty."""
    parts = []
    for part in template.split(SEPARATOR):
        names = _PLACEHOLDER.findall(part)
        if not names or any(values[name] for name in names):
            part = re.sub(r"\{(\w+)\} ?", lambda match: match[0] if values[match[1]] else "", part).strip()
            parts.append(_PLACEHOLDER.sub(lambda match: values[match[1]], part))
    return words.printable(SEPARATOR.join(parts))


def time_left(block: Block, now: int) -> str:
    """It counts from the start of the minute, so that it changes only when the minute does."""
    left = to_instant(block.end) - (now - now % MINUTE)
    return f"{'~' if block.basis == 'estimated' else ''}{words.duration(max(left, MINUTE))} left"


def _values(status: Status, folder: Folder | None, now: int, zone: tzinfo) -> dict[str, str]:
    values = dict.fromkeys(TEMPLATE_FIELDS, "") | {"today": words.cost(status.today)}
    if status.blocks:
        block = status.blocks[0]
        values["source"] = label(block.source) if len(status.blocks) > 1 else ""
        values["cost"], values["tokens"] = words.cost(block), words.tokens(block.tokens.total)
        values["left"] = time_left(block, now)
        values["reset"] = f"{'~' if block.basis == 'estimated' else ''}{words.clock(block.end, zone)}"
    else:
        values["cost"], values["left"] = f"{values['today']} today", "idle"
    if folder:
        values["project"] = words.clipped(words.base_name(folder.project), _LONGEST_NAME)
        values["projectCost"] = words.cost(folder.project_totals)
        # A folder without git has no branch, and stands in for one.
        values["branch"] = words.clipped(folder.branch, _LONGEST_NAME) if folder.branch else values["project"]
        values["branchCost"] = words.cost(folder.branch_totals)
        values["sessionCost"] = words.cost(folder.session) if folder.session else ""
    return values
