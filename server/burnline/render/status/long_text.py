"""Words a status at length, for the placeholders that only a user's own template has."""

from datetime import tzinfo

from msgspec.structs import replace

from burnline.domain.model import MINUTE, to_instant
from burnline.render import limits, words
from burnline.render.status import concerns, context_item
from burnline.results import Block, Budget, Folder, Limit, SpendLimit, Status
from burnline.sources import has_blocks, label

_LONGEST_NAME = 32


def values(status: Status, folder: Folder | None, now: int, zone: tzinfo) -> dict[str, str]:
    """Word the placeholders of this wording. Those that do not apply are left out."""
    lead = concerns.headline(status, folder).lead
    longer = lead if lead and lead.lead else None
    if longer:  # another agent's block must not pass for this account's
        status = replace(status, blocks=[])
    lead = longer or concerns.lead_of_all(status)
    return {
        "limit": _limit_text(lead, status, now) if lead else _own_limit_text(status),
        "warning": limits.stopped(status, status.shown_in(folder)) or _warning(status, lead, now),
        "today": words.cost(status.today),
        "context": context_item.text(folder, now),
        **(_window_values(longer, now, zone) if longer else _block_values(status, folder, now, zone)),
        **(_folder_values(folder) if folder else {}),
    }


def _window_values(limit: Limit, now: int, zone: tzinfo) -> dict[str, str]:
    """Fill a block's placeholders from the window of the limit that leads an account with no 5-hour limit."""
    values = {"left": f"{limits.until_reset(limit, now)} left", "reset": limits.when(limit.resets_at, now, zone)}
    if limit.lead:
        values |= {"cost": words.cost(limit.lead.totals), "tokens": words.tokens(limit.lead.totals.tokens.total)}
    return values


def _block_values(status: Status, folder: Folder | None, now: int, zone: tzinfo) -> dict[str, str]:
    if not status.blocks:
        shown = status.shown_in(folder)
        left = "" if shown and (shown.only_longer_limits or not has_blocks(shown.source)) else "idle"
        return {"cost": f"{words.cost(status.today)} today", "left": left}
    block = status.blocks[0]
    return {
        "source": label(block.source) if len(status.blocks) > 1 else "",
        "cost": words.cost(block),
        "tokens": words.tokens(block.tokens.total),
        "left": limits.time_left(block, now),
        "reset": f"{'~' if block.basis == 'estimated' else ''}{words.clock(block.end, zone)}",
    }


def _folder_values(folder: Folder) -> dict[str, str]:
    project = words.clipped(words.base_name(folder.project), _LONGEST_NAME)
    return {
        "project": project,
        "projectCost": words.cost(folder.project_totals),
        # A folder without git has no branch, and stands in for one.
        "branch": words.clipped(folder.branch, _LONGEST_NAME) if folder.branch else project,
        "branchCost": words.cost(folder.branch_totals),
        "sessionCost": words.cost(folder.session) if folder.session else "",
    }


def _limit_text(limit: Limit, status: Status, now: int) -> str:
    leading = [each.source for each in status.blocks] or [each.source for each in status.limits if each.lead]
    is_other_agent = bool(leading) and leading[0] != limit.source
    age = limits.age(limit, now, status.show_remaining)
    parts = [
        limits.used(limit, status.show_remaining),
        limits.owner_name(limit) if is_other_agent or status.is_elsewhere(limit) else "",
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
    """Say why the status has its colour, if the leading figure does not; else that its limit is about to be hit."""

    def wording(concern: Limit | Budget | SpendLimit) -> str:
        if isinstance(concern, Limit):
            return _limit_text(concern, status, now)
        return concerns.money_text(concern, status.show_remaining)

    others = [each for each in concerns.running_out(status) if each is not lead and not isinstance(each, Block)]
    return limits.extra(status) or concerns.gravest(others, wording) or _full_in(lead, now)


def _full_in(lead: Limit | None, now: int) -> str:
    if not lead or not concerns.can_lead(lead) or not lead.hits_at:
        return ""
    return f"full in ~{words.duration(to_instant(lead.hits_at) - (now - now % MINUTE))}"
