"""Which of a branch's moves git is yet to be asked about."""

from collections.abc import Iterator, Sequence

from burnline.domain.git_facts import ANSWERS, BranchEntry, Move

_ONWARD = Move.FORWARD, Move.PULL


def unanswered(entries: Sequence[BranchEntry]) -> list[BranchEntry]:
    """List the moves that can have dropped commits, or brought dropped ones back, and that have no answer."""
    examined = {(each.at, each.new): each.turn for each in entries if each.move == Move.EXAMINED}
    found, may_have_lost = [], False
    for entry in _without_gaps([each for each in entries if each.move not in ANSWERS and each.move != Move.OLDEST]):
        if entry.move == Move.COMMIT or not entry.old.strip("0") or entry.old == entry.new:
            continue
        may_have_lost |= entry.move not in _ONWARD
        if may_have_lost and entry.move != Move.AMEND and examined.get((entry.at, entry.new), -(2**63)) < entry.turn:
            found.append(entry)
    return found


def _without_gaps(moves: Sequence[BranchEntry]) -> Iterator[BranchEntry]:
    """Yield each move once, and one more where the branch has moved unseen: its reflog expired, or it was deleted."""
    committed = {each.new: each.at for each in reversed(moves) if each.move in (Move.COMMIT, Move.AMEND)}
    is_in_order = all(committed.get(each.old, 0) <= each.at for each in moves)  # or a clock was set back
    before = None
    for entry in moves:
        if before and entry.move == Move.PULL and (before.at, before.new) == (entry.at, entry.new):
            continue  # it has rebased
        if before and entry.move == Move.FETCHED:
            yield BranchEntry(entry.at, Move.OTHER.value, before.new, entry.new, turn=entry.turn - 1)
        elif before and is_in_order and entry.old.strip("0") and entry.old != before.new:
            yield BranchEntry(entry.at, Move.RESET.value, before.new, entry.old, turn=entry.turn - 1)
        yield (before := entry)
