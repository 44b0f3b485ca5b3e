"""Says in one line whether there is room, and what is tightest."""

import math
from datetime import tzinfo

from burnline.domain.model import MINUTE, to_instant
from burnline.engine.room import Bound, Room, left
from burnline.render import limits, words
from burnline.results import Budget, Limit, SpendLimit
from burnline.sources import label

_WINDOWS = {"5h": "5-hour", "week": "weekly", "month": "monthly"}


def line(room: Room, source: str | None, window: str | None, now: int, zone: tzinfo) -> str:
    """Word the answer. `source` and `window` are those that were asked for."""
    owner = limits.owner_name(room.account) if room.account else source and label(source)
    if room.is_enough is None:
        lack = f"{owner} has never reported a limit" if owner else "no agent has reported a limit"
        text = f"Nothing is known: {lack}{'' if window else ', and no budget applies'}."
    elif room.stop:
        text = f"No room: {limits.stop_note(room.stop, now)}"
    elif not (tightest := room.tightest):
        text = f"There is room: {owner} has reported no {_WINDOWS[window] if window else 'account-wide'} limit."
    elif room.is_enough:
        verdict = "There is room" if left(tightest) > 0 else "No room is needed"
        text = f"{verdict}: {_state(tightest, room, now)}."
    else:
        needed = f" for {room.need:g}%" if room.need else ""
        text = f"No room{needed}: {_state(tightest, room, now)}. {_outlook(room, tightest, now, zone)}"
    return words.printable(text)


def _name(bound: Bound) -> str:
    if isinstance(bound, Budget):
        name = limits.budget_name(bound)
        return f"the {name[0].lower()}{name[1:]}"
    return f"the {limits.limit_name(bound) if isinstance(bound, Limit) else f'{limits.owner_name(bound)} spend limit'}"


def _state(bound: Bound, room: Room, now: int) -> str:
    share = math.floor(10 * left(bound) + 1e-6) / 10  # rounded down, so that it promises no more than there is
    mark = "~" if isinstance(bound, Limit) and bound.estimated_percent else ""
    state = f"has {mark}{share:g}% left" if left(bound) > 0 else "is used up"
    note = f"{limits.budget_spent(bound)} spent" if isinstance(bound, Budget) else _age(bound, room, now)
    return f"{_name(bound)} {state}" + (f" ({note})" if note else "")


def _age(limit: Limit | SpendLimit, room: Room, now: int) -> str:
    elapsed = now - to_instant(limit.observed_at)
    read = f"read {words.duration(max(elapsed, MINUTE))} ago"
    if limit in room.renewed:
        return f"{read}, and reset since"
    return read if elapsed >= limits.OLD_READING else ""


def _outlook(room: Room, tightest: Bound, now: int, zone: tzinfo) -> str:
    """Say when the last of all that lacks room resets."""
    last = min((bound for bound in room.lacking if bound.resets_at == room.retry_at), key=left)
    subject = "It" if last is tightest else f"T{_name(last)[1:]} is short too, and"
    if not room.retry_at:
        return f"{subject} {'never resets' if isinstance(last, Budget) else 'has no known reset'}."
    mark, wait = "~" if last in room.renewed else "", words.duration(max(to_instant(room.retry_at) - now, MINUTE))
    return f"{subject} resets in {mark}{wait}, at {mark}{limits.when(room.retry_at, now, zone)}."
