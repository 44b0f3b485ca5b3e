"""Chooses what a status speaks of: the limits that lead it, and whatever is running out.

`short_text` and `long_text` put these into words.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from burnline.domain.model import WEEK_MINUTES
from burnline.render import limits, words
from burnline.results import AccountState, Block, Budget, Folder, Limit, SpendLimit, Status

Concern = Limit | Budget | SpendLimit | Block  # a block counts against the user's own limit for blocks
_C = TypeVar("_C", bound=Concern)


class Headline(NamedTuple):
    """What a window's status begins with, however little is used."""

    account: AccountState | None
    limits: list[Limit]  # all of the account's
    block: Block | None
    lead: Limit | None  # gives the first figure and the countdown
    week: Limit | None  # stands beside the lead


def headline(status: Status, folder: Folder | None) -> Headline:
    """Choose the headline of the account that the folder's window shows."""
    shown = status.shown_in(folder)
    own = [limit for limit in status.limits if not shown or shown.owns(limit)]
    block = next((block for block in status.blocks if not shown or shown.owns(block)), None)
    lead = min(filter(can_lead, own), key=lambda limit: not limit.lead, default=None)
    longer = [limit for limit in own if limit.model is None and limit is not lead]
    week = min(longer, key=lambda limit: abs(limit.window_minutes - WEEK_MINUTES), default=None)
    return Headline(shown, own, block, lead, week)


def can_lead(limit: Limit) -> bool:
    """Tell whether a limit is of the kind that its account's status begins with."""
    return limit.bounds_the_block or bool(limit.lead)


def lead_of_all(status: Status) -> Limit | None:
    """Choose one limit among all accounts: one that can lead, and of the agent that was used last if it has one."""
    sources = [block.source for block in status.blocks]

    def rank(limit: Limit) -> tuple[bool, bool, int, bool, int]:
        recency = sources.index(limit.source) if limit.source in sources else len(sources)
        return status.is_elsewhere(limit), not can_lead(limit), recency, limit.model is not None, limit.window_minutes

    return min(status.limits, key=rank, default=None)


def running_out(status: Status) -> list[Concern]:
    """List everything that gives the status its colour."""
    found: list[Concern] = [
        each for kind in (status.limits, status.budgets, status.spend_limits) for each in kind if each.severity != "ok"
    ]
    return [*found, *(block for block in status.blocks if block.yardstick and block.yardstick.severity != "ok")]


def fullness(concern: Concern) -> float:
    """Give the percentage that is used."""
    if isinstance(concern, Limit):
        return limits.fullness(concern)
    if isinstance(concern, Block):
        return concern.yardstick.used_percent if concern.yardstick else 0
    return concern.used_percent


def gravest(concerns: Iterable[_C], wording: Callable[[_C], str]) -> str:
    """Word the fullest of the concerns, if there is one."""
    _, text = max(((fullness(concern), wording(concern)) for concern in concerns), default=(0, ""))
    return text


def money_text(concern: Budget | SpendLimit, remaining: bool) -> str:
    """Word a limit on money, which reads the same in both wordings."""
    return f"{'budget' if isinstance(concern, Budget) else 'spend'} {words.level(concern.used_percent, remaining)}"
