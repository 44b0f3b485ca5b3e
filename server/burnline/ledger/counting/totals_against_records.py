"""Sets the records, partial records and totals of a session against each other, as pure functions."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from burnline.domain.model import END_OF_TIME, MINUTE, Request, Role, Span, Trait

COUNTS = ("input", "output", "cache_read", "cache_write", "cache_write_1h", "reasoning", "searches")
_REST = -1  # its `member`, in its total's family
_PARTIAL_LAG = 10 * MINUTE  # an output's size alone can recur by chance
_COST_DIGITS = 11
_ROUNDING = 1e-9
_REST_TRAITS = Trait.KNOWN | Trait.ASIDE


class Entry(Struct):
    request: Request
    model: str | None
    is_replay: bool = False
    span: Span | None = None  # of a total

    @property
    def key(self) -> tuple[int, int]:
        return self.request.family, self.request.member


def netted(sessions: Sequence[Sequence[Entry]], copied: Mapping[int, set[int]]) -> list[Entry]:
    """All entries as they should be, but for the rests of running totals.

    Each session is in order of time. `copied` has the lines that each total covers in other sessions.
    """
    logged = [[entry for entry in session if entry.request.role != Role.REST] for session in sessions]
    for session in logged:
        _pair_off(session)
    bills = []
    for session in logged:
        together = defaultdict(list)
        for total in session:
            if total.span and not total.span.is_running:
                together[total.request.role, total.span.since, total.span.until].append(total)
        for (role, since, until), totals in together.items():
            lines = copied.get(totals[0].request.family, set())
            ends = [until if each is session else _time_of_last(each, lines) for each in logged]
            covered = [each for own, end in zip(logged, ends, strict=True) for each in _counted(own, since, end)]
            bills.append((role, totals, sorted(covered, key=lambda entry: entry.request.at)))
    # Checkpoints pay first, and a shutdown what they have left.
    rests = [
        rest for role, totals, covered in bills if role == Role.CHECKPOINT for rest in _pay_checkpoint(totals, covered)
    ]
    for role, totals, covered in bills:
        if role == Role.TOTAL and (span := totals[0].span):
            unplaced = [rest for rest in rests if rest.model is None and span.since < rest.request.at <= span.until]
            rests += _pay_shutdown(totals, covered, sum(rest.request.logged_cost for rest in unplaced))
    return [entry for session in logged for entry in session] + rests


def rests_of(totals: Sequence[Entry], covered: Sequence[Entry]) -> list[tuple[Entry, list[Entry]]]:
    """What each model's total holds beyond the requests that it covers, with those. A count can come out negative.

    A request that was logged under no total's model, as with an alias, is taken from the total with the most output.
    """
    rest = {"member": _REST, "role": Role.REST.value, "traits": _REST_TRAITS}
    rests: dict[str | None, tuple[Entry, list[Entry]]] = {
        total.model: (Entry(replace(total.request, **rest), total.model), []) for total in totals
    }
    largest = max(totals, key=lambda total: (total.request.output, total.model or "")).model
    for entry in covered:
        left, own = rests.get(entry.model) or rests[largest]
        own.append(entry)
        for name in () if entry.request.traits & Trait.ASIDE else COUNTS:
            setattr(left.request, name, getattr(left.request, name) - getattr(entry.request, name))
    return [*rests.values()]


def is_anything(request: Request) -> bool:
    return bool(request.prompt or request.output or request.searches or request.logged_cost)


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
        entry.is_replay = request.role in (Role.TOTAL, Role.CHECKPOINT) or (
            request.role == Role.PARTIAL and not request.output
        )
        request.shared_cost = 0.0
        request.traits &= ~(Trait.PAID | Trait.LOWER_BOUND)
        request.traits |= Trait.LOWER_BOUND * (request.role == Role.PARTIAL)

    def counts(entry: Entry) -> Hashable:
        return entry.model, entry.request.prompt, entry.request.output, entry.request.cache_read

    records, mirrors = _with_role(session, Role.RECORDED), _with_role(session, Role.MIRRORED)
    for record, mirror in _pairs(records, mirrors, counts, END_OF_TIME):
        # Either can lack the cache writes, and count them as input.
        kept, copy = (mirror, record) if mirror.request.cache_write > record.request.cache_write else (record, mirror)
        copy.is_replay = True
        kept.request.logged_cost = max(kept.request.logged_cost, copy.request.logged_cost)
        kept.request.reasoning = max(kept.request.reasoning, copy.request.reasoning)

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


def _pay_checkpoint(checkpoints: Sequence[Entry], covered: Sequence[Entry]) -> list[Entry]:
    """Share its cost among the requests that have none of their own. With no request at all, it is a rest."""
    usd = sum(each.request.logged_cost for each in checkpoints) - sum(each.request.logged_cost for each in covered)
    _share(max(0.0, usd), [each for each in covered if not each.request.logged_cost] or covered)
    if covered:
        return []
    rest = replace(checkpoints[0].request, member=_REST, role=Role.REST.value, traits=_REST_TRAITS, stands_for=0)
    return [Entry(replace(rest, logged_cost=usd), None)]


def _pay_shutdown(totals: Sequence[Entry], covered: Sequence[Entry], paid_elsewhere: float) -> list[Entry]:
    """Returns what is left of its totals. A compaction is in their bills, but not in their tokens."""
    models = {total.model for total in totals}
    named = [each for each in covered if each.model in models or each.request.role == Role.PARTIAL]
    fitting = [
        entry
        for total, (_, own) in zip(totals, rests_of(totals, named), strict=False)
        for entry in _newest_that_fit(total, own)
    ]
    bill, paid = sum(total.request.logged_cost for total in totals), _cost(covered)
    if paid > bill + _ROUNDING:  # it began again from zero, so it is no bill of the others
        paid = _cost(fitting)
    rests = rests_of(totals, fitting)
    owed = [max(0.0, rest.request.logged_cost - _cost(own)) for rest, own in rests]
    share_due = min(1.0, max(0.0, bill - paid - paid_elsewhere) / sum(owed)) if any(owed) else 0.0
    for (rest, own), usd in zip(rests, owed, strict=True):
        _settle(rest, own, usd * share_due)
    return [rest for rest, _ in rests if is_anything(rest.request)]


def _newest_that_fit(total: Entry, own: Sequence[Entry]) -> list[Entry]:
    """After a compaction, a rewind or a kill, a total covers only the last part of its span."""
    room, output = total.request.stands_for or len(own), total.request.output
    fitting = []
    for entry in reversed(own):
        if not entry.request.traits & Trait.ASIDE:
            room, output = room - 1, output - entry.request.output
        if entry.request.traits & Trait.ASIDE or (room >= 0 and output >= 0):
            fitting.append(entry)
    return fitting


def _settle(rest: Entry, own: Sequence[Entry], usd: float) -> None:
    """Complete a model's rest, and share what its total still has to pay between that and its requests."""
    left, paid = rest.request, Trait.PAID if rest.request.logged_cost else 0
    for name in COUNTS:
        setattr(left, name, max(0, getattr(left, name)))
    left.stands_for = max(0, left.stands_for - sum(not entry.request.traits & Trait.ASIDE for entry in own))
    unpaid = [each for each in own if each.model == rest.model and not _cost([each])] if paid else []
    own_part = left.stands_for / (left.stands_for + len(unpaid)) if unpaid else 1
    _share(usd * (1 - own_part), unpaid)
    # Where checkpoints have paid for its requests, they have paid for their input too.
    is_paid = paid or (own and all(entry.request.traits & Trait.PAID for entry in own) and not left.stands_for)
    left.logged_cost, left.traits = round(usd * own_part, _COST_DIGITS), left.traits | (Trait.PAID if is_paid else 0)
    for entry in own:
        entry.request.traits = entry.request.traits & ~Trait.LOWER_BOUND | paid


def _share(usd: float, entries: Sequence[Entry]) -> None:
    """By their tokens, since the agent does not say."""
    weights = [1 + entry.request.prompt + entry.request.output for entry in entries]
    whole = sum(weights)
    for entry, weight in zip(entries, weights, strict=True):
        entry.request.shared_cost += usd * weight / whole
        entry.request.traits |= Trait.PAID


def _cost(entries: Sequence[Entry]) -> float:
    return sum(entry.request.logged_cost + entry.request.shared_cost for entry in entries)
