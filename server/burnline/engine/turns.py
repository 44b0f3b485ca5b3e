"""Cuts a session into turns: what one prompt set off."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from msgspec import Struct

from burnline.domain.model import END_OF_TIME, Trait
from burnline.domain.sums import Exchange


class Turn(Struct):
    start: int
    end: int  # inclusive; the end of time while it goes on
    exchanges: list[Exchange]

    @property
    def cost(self) -> float:
        return sum(each.cost or 0 for each in self.exchanges)


def turns(exchanges: Sequence[Exchange], interruptions: Sequence[int]) -> list[Turn]:
    """Both come oldest first. A subagent that works on between two turns is in neither."""
    known = [each for each in exchanges if each.is_selected and each.traits & Trait.KNOWN]
    found: list[Turn] = []
    is_open = False
    for step in (each for each in known if not each.subagent and not each.traits & Trait.ASIDE):
        if not is_open or found[-1].end < step.at:
            found.append(Turn(step.at, END_OF_TIME, []))
        found[-1].exchanges.append(step)
        is_open = bool(step.traits & Trait.CALLS_TOOL)
        found[-1].end = _first_from(interruptions, step.at) if is_open else step.at

    starts = [turn.start for turn in found]
    for other in (each for each in known if each.subagent or each.traits & Trait.ASIDE):
        position = bisect_right(starts, other.at) - 1
        if position >= 0 and (other.at <= found[position].end or not other.subagent):
            found[position].exchanges.append(other)
    return found


def _first_from(times: Sequence[int], at: int) -> int:
    position = bisect_left(times, at)
    return times[position] if position < len(times) else END_OF_TIME
