"""Sets the records, partial records and totals of a session against each other, as pure functions."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from burnline.model import END_OF_TIME, MINUTE, Request, Role, Trait

_REST = -1  # its `member`, in its total's family
_COUNTS = ("input", "output", "cache_read", "cache_write", "reasoning")
_PARTIAL_LAG = 10 * MINUTE  # an output's size alone can recur by chance
_COST_DIGITS = 11


class Entry(Struct):
    request: Request
    model: str | None
    is_replay: bool = False

    @property
    def key(self) -> tuple[int, int]:
        return self.request.family, self.request.member


def net(sessions: Sequence[Sequence[Entry]], copied: Mapping[int, set[int]]) -> list[Entry]:
    """All entries as they should be. Each session is in order of time; `copied` has each total's lines from others."""
    logged = [[entry for entry in session if entry.request.role != Role.REST] for session in sessions]
    for session in logged:
        _pair_off(session)
    rests = []
    for session in logged:
        shutdowns = defaultdict(list)
        for total in _with_role(session, Role.TOTAL):
            shutdowns[total.request.member, total.request.at].append(total)
        for (since, until), totals in shutdowns.items():
            lines = copied.get(totals[0].request.family, set())
            ends = [until if each is session else _time_of_last(each, lines) for each in logged]
            spans = zip(logged, ends, strict=True)
            covered = [
                each for own, end in spans for each in own if since < each.request.at <= end and not each.is_replay
            ]
            rests += _rests(totals, covered)
    return [entry for session in logged for entry in session] + rests


def _with_role(entries: Sequence[Entry], role: Role) -> list[Entry]:
    return [entry for entry in entries if entry.request.role == role]


def _counted(session: Sequence[Entry], since: int, until: int) -> list[Entry]:
    return [entry for entry in session if since < entry.request.at <= until and not entry.is_replay]


def _time_of_last(session: Sequence[Entry], families: set[int]) -> int:
    return max((entry.request.at for entry in session if entry.request.family in families), default=0)


def _pair_off(session: Sequence[Entry]) -> None:
    """Leave one entry for each request: a record before its mirror, and either before a partial one."""
    for entry in session:
        request = entry.request
        entry.is_replay = request.role == Role.TOTAL or (request.role == Role.PARTIAL and not request.output)
        request.traits &= ~(Trait.PAID | Trait.LOWER_BOUND)
        request.traits |= Trait.LOWER_BOUND * (request.role == Role.PARTIAL)

    def counts(entry: Entry) -> Hashable:
        return (
            entry.model,
            entry.request.input,
            entry.request.output,
            entry.request.cache_read,
            entry.request.cache_write,
        )

    records, mirrors = _with_role(session, Role.RECORDED), _with_role(session, Role.MIRRORED)
    for record, mirror in _pairs(records, mirrors, counts, END_OF_TIME):
        mirror.is_replay = True
        record.request.logged_cost = max(record.request.logged_cost, mirror.request.logged_cost)
        record.request.reasoning = max(record.request.reasoning, mirror.request.reasoning)

    whole = [each for each in records + mirrors if not each.is_replay and not each.request.traits & Trait.ASIDE]
    partial = [each for each in _with_role(session, Role.PARTIAL) if not each.is_replay]
    for _, part in _pairs(whole, partial, lambda entry: entry.request.output, _PARTIAL_LAG):
        part.is_replay = True


def _pairs(
    these: Sequence[Entry], those: Sequence[Entry], key: Callable[[Entry], Hashable], lag: int
) -> Iterator[tuple[Entry, Entry]]:
    """Each of these, with the nearest in time of those that have its key and are still free."""
    free = defaultdict(list)
    for entry in those:
        free[key(entry)].append(entry)
    for entry in these:
        gaps = [abs(other.request.at - entry.request.at) for other in free[key(entry)]]
        if gaps and min(gaps) <= lag:
            yield entry, free[key(entry)].pop(gaps.index(min(gaps)))


def _rests(totals: Sequence[Entry], covered: Sequence[Entry]) -> list[Entry]:
    """What is left of one shutdown's totals. A compaction is in their bills, but not in their tokens."""
    traits = Trait.KNOWN | Trait.ASIDE
    rests = {total.model: replace(total.request, member=_REST, role=Role.REST.value, traits=traits) for total in totals}
    billed = {total.model for total in totals if total.request.logged_cost}
    for entry in covered:
        request, model = entry.request, entry.model
        if model not in rests and request.role == Role.PARTIAL:  # it was logged as `auto`, or with no model
            model = max(rests, key=lambda each: (rests[each].output, each or ""))
        if not (rest := rests.get(model)):
            continue
        request.traits = request.traits & ~Trait.LOWER_BOUND | Trait.PAID * (model in billed)
        rest.logged_cost = max(0.0, round(rest.logged_cost - request.logged_cost, _COST_DIGITS))
        for name in () if request.traits & Trait.ASIDE else _COUNTS:
            setattr(rest, name, max(0, getattr(rest, name) - getattr(request, name)))
    for model, rest in rests.items():
        rest.traits |= Trait.PAID * (model in billed)
    return [Entry(rest, model) for model, rest in rests.items() if rest.prompt or rest.output or rest.logged_cost]
