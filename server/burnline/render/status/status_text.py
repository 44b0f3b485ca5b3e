"""The short line for a status bar."""

import re
from datetime import tzinfo

from burnline.domain.model import MINUTE, to_instant
from burnline.render import limits, words
from burnline.render.limits import time_left as time_left
from burnline.render.status import short_text, urgency
from burnline.render.status.urgency import Segment
from burnline.results import Folder, Limit, Status
from burnline.settings import BRANCH_TEMPLATE, DEFAULT_TEMPLATE, LIMIT_TEMPLATE, TEMPLATE_FIELDS
from burnline.sources import has_blocks, label

SEPARATOR = " · "
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_LONGEST_NAME = 32


def status_text(status: Status, folder: Folder | None, template: str, now: int, zone: tzinfo) -> str:
    if not has_figures(status):
        return "indexing agent logs…" if status.state == "indexing" else "no agent usage yet"
    if template in (DEFAULT_TEMPLATE, LIMIT_TEMPLATE):
        here = fill(BRANCH_TEMPLATE, short_text.values(status, folder, now)) if template == DEFAULT_TEMPLATE else ""
        text = SEPARATOR.join(filter(None, [*(each.text for each in limit_segments(status, folder, now)), here]))
    else:
        text = fill(template, _values(status, folder, now, zone) | short_text.values(status, folder, now))
    return while_indexing(text or "burnline", status)


def while_indexing(text: str, status: Status) -> str:
    return f"{text}{SEPARATOR}indexing…" if status.state == "indexing" else text


def limit_segments(status: Status, folder: Folder | None, now: int) -> list[Segment]:
    """The limits of the default status, the most urgent first."""
    rest, _ = urgency.split(status, folder)
    return urgency.ordered(fill(LIMIT_TEMPLATE, short_text.values(rest, folder, now, status)), status, folder, now)


def has_figures(status: Status) -> bool:
    return bool(status.blocks or status.limits) if status.state == "indexing" else not status.is_blank


def fill(template: str, values: dict[str, str]) -> str:
    """A part between separators is left out when all of its placeholders are empty."""
    parts = []
    for part in template.split(SEPARATOR):
        names = _PLACEHOLDER.findall(part)
        if not names or any(values[name] for name in names):
            part = re.sub(r"\{(\w+)\} ?", lambda match: match[0] if values[match[1]] else "", part).strip()
            parts.append(_PLACEHOLDER.sub(lambda match: values[match[1]], part))
    return words.printable(SEPARATOR.join(parts))


def _values(status: Status, folder: Folder | None, now: int, zone: tzinfo) -> dict[str, str]:
    from burnline.render.status import context_item

    values = dict.fromkeys(TEMPLATE_FIELDS, "") | {
        "today": words.cost(status.today),
        "context": context_item.text(folder, now),
    }
    lead = _leading_limit(status)
    values["limit"] = _limit_text(lead, status, now) if lead else _own_limit_text(status)
    values["warning"] = _warning(status, lead, now)
    if status.blocks:
        block = status.blocks[0]
        values["source"] = label(block.source) if len(status.blocks) > 1 else ""
        values["cost"], values["tokens"] = words.cost(block), words.tokens(block.tokens.total)
        values["left"] = time_left(block, now)
        values["reset"] = f"{'~' if block.basis == 'estimated' else ''}{words.clock(block.end, zone)}"
    else:
        values["cost"], values["left"] = f"{values['today']} today", "idle"
        if (shown := status.shown_in(folder)) and not has_blocks(shown.source):
            values["left"] = ""
    if folder:
        values["project"] = words.clipped(words.base_name(folder.project), _LONGEST_NAME)
        values["projectCost"] = words.cost(folder.project_totals)
        # A folder without git has no branch, and stands in for one.
        values["branch"] = words.clipped(folder.branch, _LONGEST_NAME) if folder.branch else values["project"]
        values["branchCost"] = words.cost(folder.branch_totals)
        values["sessionCost"] = words.cost(folder.session) if folder.session else ""
    return values


def _leading_limit(status: Status) -> Limit | None:
    """A 5-hour limit if there is one, and of the agent that was used last if it has one."""
    sources = [block.source for block in status.blocks]

    def rank(limit: Limit) -> tuple[bool, int, bool, int]:
        recency = sources.index(limit.source) if limit.source in sources else len(sources)
        return not limit.bounds_the_block, recency, limit.model is not None, limit.window_minutes

    return min(status.limits, key=rank, default=None)


def _limit_text(limit: Limit, status: Status, now: int) -> str:
    is_other_agent = bool(status.blocks) and status.blocks[0].source != limit.source
    age = limits.age(limit, now, status.show_remaining)
    parts = [
        limits.used(limit, status.show_remaining),
        limits.owner_name(limit) if is_other_agent else "",
        "" if limit.bounds_the_block else limits.window_name(limit),
        f"({age})" if age else "",
    ]
    return " ".join(filter(None, parts))


def _own_limit_text(status: Status) -> str:
    yardstick = status.blocks[0].yardstick if status.blocks else None
    if not yardstick or not yardstick.is_own:
        return ""
    return f"~{words.level(yardstick.used_percent, status.show_remaining)} of your limit"


def _warning(status: Status, lead: Limit | None, now: int) -> str:
    """Why the item has its colour, if the leading figure does not say; else a limit that is about to be hit."""
    others = [
        (limits.fullness(limit), _limit_text(limit, status, now))
        for limit in status.limits
        if limit is not lead and limit.severity != "ok"
    ]
    others += [
        (b.used_percent, f"budget {words.level(b.used_percent, status.show_remaining)}")
        for b in status.budgets
        if b.severity != "ok"
    ]
    others += [
        (each.used_percent, f"spend {words.level(each.used_percent, status.show_remaining)}")
        for each in status.spend_limits
        if each.severity != "ok"
    ]
    if extra := limits.extra(status):
        return extra
    if others:
        return max(others)[1]
    if lead and lead.bounds_the_block and lead.hits_at:
        return f"full in ~{words.duration(to_instant(lead.hits_at) - (now - now % MINUTE))}"
    return ""
