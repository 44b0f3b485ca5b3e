"""Decides which entries of a session count, where its agent logs one request in several ways, or sums requests up.

1. Of a request's record, mirror and partial record, one counts and the others become replays.
2. A checkpoint, which has only a cost, shares it among the requests that it covers.
3. A shutdown, which has a total for each model, pays what is still owed. What it holds beyond its requests is a rest.

All functions are pure: they return new entries, and leave their arguments as they were.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from burnline.domain.model import END_OF_TIME, MINUTE, Request, Role, Span, Trait

COUNTS = ("input", "output", "cache_read", "cache_write", "cache_write_1h", "reasoning", "searches")
_REST_MEMBER = -1  # a rest is in its total's family
_PARTIAL_LAG = 10 * MINUTE  # an output's size alone can recur by chance
_COST_DIGITS = 11
_ROUNDING = 1e-9

_Key = tuple[int, int]


class Entry(Struct):
    """A request, total or rest, with what the ledger knows about it."""

    request: Request
    model: str | None
    is_replay: bool = False
    span: Span | None = None  # of a total

    @property
    def key(self) -> _Key:
        return self.request.family, self.request.member


class _Bill(NamedTuple):
    """The totals of one checkpoint or shutdown, and the requests that they cover."""

    role: int
    span: Span
    totals: list[Entry]
    covered: list[_Key]  # oldest first


class _Payment(NamedTuple):
    """What paying a bill comes to: the requests that it has changed, and its rests."""

    requests: list[Entry]
    rests: list[Entry]


def netted(sessions: Sequence[Sequence[Entry]], copied: Mapping[int, set[int]]) -> list[Entry]:
    """Return the entries of related sessions as they should be stored, followed by their new rests.

    Each session is in order of time. `copied` has, by a total's family, the families that it covers in other sessions.
    Earlier rests are dropped, and those of running totals are left to `running_bills.py`.
    """
    paired = [_paired_off(session) for session in sessions]
    entries = _by_key(entry for session in paired for entry in session)
    rests: list[Entry] = []
    for bill in sorted(_bills(paired, copied), key=lambda bill: bill.role != Role.CHECKPOINT):  # checkpoints pay first
        covered = [entries[key] for key in bill.covered]
        if bill.role == Role.CHECKPOINT:
            payment = _pay_checkpoint(bill.totals, covered)
        else:
            payment = _pay_shutdown(bill.totals, covered, _cost_of_no_model(rests, bill.span))
        entries |= _by_key(payment.requests)
        rests += payment.rests
    return [*entries.values(), *rests]


def rests_of(totals: Sequence[Entry], covered: Sequence[Entry]) -> list[tuple[Entry, list[Entry]]]:
    """Subtract the covered requests from their models' totals, and return each rest with those requests.

    A count can come out negative. A request under no total's model, as with an alias, is taken from the total with
    the most output.
    """
    by_model = {total.model: total for total in totals}
    largest = max(totals, key=lambda total: (total.request.output, total.model or "")).model
    own = defaultdict(list)
    for entry in covered:
        own[entry.model if entry.model in by_model else largest].append(entry)
    return [(_rest_of(total, own[model]), own[model]) for model, total in by_model.items()]


def is_anything(request: Request) -> bool:
    """Tell whether a request has any tokens, searches or cost."""
    return bool(request.prompt or request.output or request.searches or request.logged_cost)


def _paired_off(session: Sequence[Entry]) -> list[Entry]:
    """Make replays of all but one entry of each request: a record beats its mirror, and either beats a partial one."""
    entries = _by_key(_as_logged(entry) for entry in session if entry.request.role != Role.REST)

    def counting(role: Role) -> list[Entry]:
        return [entry for entry in entries.values() if entry.request.role == role and not entry.is_replay]

    for record, mirror in _pairs(counting(Role.RECORDED), counting(Role.MIRRORED), _model_and_counts, END_OF_TIME):
        entries |= _by_key(_kept_and_replay(record, mirror))
    whole = _steps(counting(Role.RECORDED) + counting(Role.MIRRORED))
    for _, partial in _pairs(whole, counting(Role.PARTIAL), lambda entry: entry.request.output, _PARTIAL_LAG):
        entries[partial.key] = replace(partial, is_replay=True)
    return [*entries.values()]


def _as_logged(entry: Entry) -> Entry:
    """Undo an earlier pairing and paying. A total never counts, nor does a partial record with no output."""
    request = entry.request
    traits = request.traits & ~(Trait.PAID | Trait.LOWER_BOUND)
    if request.role == Role.PARTIAL:
        traits, is_replay = traits | Trait.LOWER_BOUND, not request.output
    else:
        is_replay = request.role in (Role.TOTAL, Role.CHECKPOINT)
    return replace(entry, request=replace(request, shared_cost=0.0, traits=traits), is_replay=is_replay)


def _model_and_counts(entry: Entry) -> Hashable:
    return entry.model, entry.request.prompt, entry.request.output, entry.request.cache_read


def _kept_and_replay(record: Entry, mirror: Entry) -> tuple[Entry, Entry]:
    """Keep the one with more cache writes, which either can log as input, and give it the other's details."""
    kept, copy = (mirror, record) if mirror.request.cache_write > record.request.cache_write else (record, mirror)
    usd = max(kept.request.logged_cost, copy.request.logged_cost)
    reasoning = max(kept.request.reasoning, copy.request.reasoning)
    return _with(kept, logged_cost=usd, reasoning=reasoning), replace(copy, is_replay=True)


def _pairs(
    these: Sequence[Entry], those: Sequence[Entry], key: Callable[[Entry], Hashable], lag: int
) -> Iterator[tuple[Entry, Entry]]:
    """Pair each of these with the nearest free one of those that has its key, and is at most `lag` away."""
    free = defaultdict(list)
    for entry in those:
        free[key(entry)].append(entry)
    for entry in these:
        gaps = [abs(other.request.at - entry.request.at) for other in free[key(entry)]]
        if gaps and min(gaps) <= lag:
            yield entry, free[key(entry)].pop(gaps.index(min(gaps)))


def _bills(sessions: Sequence[Sequence[Entry]], copied: Mapping[int, set[int]]) -> Iterator[_Bill]:
    """Group the totals that were written together. A fork's bill covers its relatives up to the last line it copied."""
    for session in sessions:
        together = defaultdict(list)
        for entry in session:
            if entry.span and not entry.span.is_running and entry.request.role in (Role.TOTAL, Role.CHECKPOINT):
                together[entry.request.role, entry.span.since, entry.span.until].append(entry)
        for (role, since, until), totals in together.items():
            family = totals[0].request.family
            covered = []
            for other in sessions:
                end = until if other is session else _time_of_last(other, copied.get(family, set()))
                covered += [entry for entry in other if since < entry.request.at <= end and not entry.is_replay]
            covered.sort(key=lambda entry: entry.request.at)
            yield _Bill(role, Span(family, since, until), totals, [entry.key for entry in covered])


def _time_of_last(session: Sequence[Entry], families: set[int]) -> int:
    return max((entry.request.at for entry in session if entry.request.family in families), default=0)


def _pay_checkpoint(checkpoints: Sequence[Entry], covered: Sequence[Entry]) -> _Payment:
    """Share a checkpoint's cost among the requests that have none of their own. With no request, it is a rest."""
    usd = sum(each.request.logged_cost for each in checkpoints) - sum(each.request.logged_cost for each in covered)
    if not covered:
        return _Payment([], [Entry(replace(_as_rest(checkpoints[0].request), stands_for=0, logged_cost=usd), None)])
    return _Payment(_shared(max(0.0, usd), [each for each in covered if not each.request.logged_cost] or covered), [])


def _cost_of_no_model(rests: Sequence[Entry], span: Span) -> float:
    """Sum the rests that checkpoints have left in a span."""
    within = (rest for rest in rests if span.since < rest.request.at <= span.until)
    return sum(rest.request.logged_cost for rest in within if rest.model is None)


def _pay_shutdown(totals: Sequence[Entry], covered: Sequence[Entry], paid_elsewhere: float) -> _Payment:
    """Share what is unpaid of a shutdown's cost among its models, by what each of them still owes."""
    fitting = _fitting(totals, covered)
    bill, paid = sum(total.request.logged_cost for total in totals), _cost(covered)
    if paid > bill + _ROUNDING:  # it began again from zero, so it is no bill of the others
        paid = _cost(fitting)
    rests = rests_of(totals, fitting)
    owed = [max(0.0, rest.request.logged_cost - _cost(own)) for rest, own in rests]
    share_due = min(1.0, max(0.0, bill - paid - paid_elsewhere) / sum(owed)) if any(owed) else 0.0
    payments = [_pay_model(rest, own, usd * share_due) for (rest, own), usd in zip(rests, owed, strict=True)]
    return _Payment(
        [request for payment in payments for request in payment.requests],
        [rest for payment in payments for rest in payment.rests],
    )


def _fitting(totals: Sequence[Entry], covered: Sequence[Entry]) -> list[Entry]:
    """Pick the covered requests that the totals really hold. A partial record fits under any model."""
    by_model = {total.model: total for total in totals}
    named = [each for each in covered if each.model in by_model or each.request.role == Role.PARTIAL]
    by_total = zip(totals, rests_of(totals, named), strict=False)
    return [entry for total, (_, own) in by_total for entry in _newest_that_fit(total, own)]


def _newest_that_fit(total: Entry, own: Sequence[Entry]) -> list[Entry]:
    """Pick a model's newest requests, until they fill its total's number of requests or its output.

    After a compaction, a rewind or a kill, a total covers only the last part of its span. An aside takes no room.
    """
    room, output = total.request.stands_for or len(own), total.request.output
    fitting = []
    for entry in reversed(own):
        is_aside = entry.request.traits & Trait.ASIDE
        if not is_aside:
            room, output = room - 1, output - entry.request.output
        if is_aside or (room >= 0 and output >= 0):
            fitting.append(entry)
    return fitting


def _pay_model(rest: Entry, own: Sequence[Entry], usd: float) -> _Payment:
    """Split what a model owes between its rest and its unpaid requests, by their numbers of requests.

    The rest holds whatever partial records lack, so they are no longer lower bounds.
    """
    has_cost = bool(rest.request.logged_cost)
    unlogged = max(0, rest.request.stands_for - len(_steps(own)))
    unpaid = [each for each in own if has_cost and each.model == rest.model and not _cost([each])]
    rests_part = unlogged / (unlogged + len(unpaid)) if unpaid else 1
    requests = _by_key(own) | _by_key(_shared(usd * (1 - rests_part), unpaid))
    paid = Trait.PAID if has_cost else 0
    settled = [_with(each, traits=each.request.traits & ~Trait.LOWER_BOUND | paid) for each in requests.values()]

    # Where checkpoints have paid for its requests, they have paid for their input too.
    is_prepaid = own and not unlogged and all(each.request.traits & Trait.PAID for each in own)
    left = _with(
        rest,
        **{name: max(0, getattr(rest.request, name)) for name in COUNTS},
        stands_for=unlogged,
        logged_cost=round(usd * rests_part, _COST_DIGITS),
        traits=rest.request.traits | (Trait.PAID if has_cost or is_prepaid else 0),
    )
    return _Payment(settled, [left] if is_anything(left.request) else [])


def _shared(usd: float, entries: Sequence[Entry]) -> list[Entry]:
    """Add to each entry its share of a cost. That goes by tokens, since the agent does not say."""
    weights = [1 + entry.request.prompt + entry.request.output for entry in entries]
    whole = sum(weights)
    return [
        _with(
            entry,
            shared_cost=entry.request.shared_cost + usd * weight / whole,
            traits=entry.request.traits | Trait.PAID,
        )
        for entry, weight in zip(entries, weights, strict=True)
    ]


def _rest_of(total: Entry, own: Sequence[Entry]) -> Entry:
    """Subtract requests from a total. An aside, such as a compaction, is in its cost but not in its counts."""
    steps = [entry.request for entry in _steps(own)]
    left = {name: getattr(total.request, name) - sum(getattr(step, name) for step in steps) for name in COUNTS}
    return Entry(replace(_as_rest(total.request), **left), total.model)


def _as_rest(total: Request) -> Request:
    return replace(total, member=_REST_MEMBER, role=Role.REST.value, traits=Trait.KNOWN | Trait.ASIDE)


def _steps(entries: Iterable[Entry]) -> list[Entry]:
    """Pick the steps of the conversation, which are all but the asides."""
    return [entry for entry in entries if not entry.request.traits & Trait.ASIDE]


def _cost(entries: Iterable[Entry]) -> float:
    return sum(entry.request.logged_cost + entry.request.shared_cost for entry in entries)


def _with(entry: Entry, **fields: float) -> Entry:
    """Copy an entry, with these fields of its request changed."""
    return replace(entry, request=replace(entry.request, **fields))


def _by_key(entries: Iterable[Entry]) -> dict[_Key, Entry]:
    return {entry.key: entry for entry in entries}
