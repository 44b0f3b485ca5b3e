"""Sets an agent's running bill against the requests that it covers. What is left are the calls that no log has.

The agent writes a record of the bill when a run ends. A record goes on from an earlier one, its base, or from zero.
For each model, the rest is the rise since the base, less the session's requests in between.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from burnline.domain.model import END_OF_TIME, Request, Role, Span, Tariff, Trait
from burnline.domain.sums import Run
from burnline.ledger import rollups
from burnline.ledger.counting import totals_against_records, unsplit_writes
from burnline.ledger.counting.totals_against_records import COUNTS, Entry
from burnline.ledger.names import Names
from burnline.ledger.schema import SLOT
from burnline.pricing.names import unstamped

_SUMS = f"""
    SELECT t.id, t.provider, t.model, t.service_tier, t.speed, t.region, min(e.at),
        {", ".join(f"sum({name})" for name in COUNTS)}
    FROM (
        SELECT DISTINCT p.slot, p.scope FROM scopes s INDEXED BY scopes_by_session
        CROSS JOIN rollups p INDEXED BY rollups_by_scope ON p.scope = s.id
        WHERE s.session = :session AND p.slot BETWEEN :since / {SLOT} AND :until / {SLOT}
    ) p CROSS JOIN requests e ON e.slot = p.slot AND e.scope = p.scope CROSS JOIN tariffs t ON t.id = e.tariff
    WHERE e.at > :since AND e.at <= :until AND {rollups.COUNTED} AND e.role != {Role.REST} GROUP BY t.id ORDER BY 7
"""
_ADD_RUN = f"INSERT INTO runs VALUES ({', '.join('?' * len(Run.__struct_fields__))})"


class _Record(Struct):
    """The running totals that were written together, by model."""

    session: str
    at: int
    span: Span
    totals: dict[str, Request]


class _Outcome(NamedTuple):
    """What a record shows of one model."""

    run: tuple[object, ...] | None  # its row of `runs`, if the bill has risen by known counts
    rest: Entry | None


def rests(db: sqlite3.Connection, sessions: Mapping[str, Sequence[Entry]]) -> list[Entry]:
    """Return the rests of related sessions' running bills, and replace the sessions' rows in `runs`."""
    records = sorted(
        (record for session, entries in sessions.items() for record in _records(session, entries)),
        key=lambda record: (record.at, record.span.since),
    )
    outcomes: list[_Outcome] = []
    previous: dict[str, _Record] = {}
    for record in records:
        outcomes += _outcomes(db, record, previous.get(record.session), records)
        previous[record.session] = record
    db.executemany("DELETE FROM runs WHERE session = ?", zip(sessions))
    db.executemany(_ADD_RUN, [each.run for each in outcomes if each.run])
    return [each.rest for each in outcomes if each.rest]


def sums_by_tariff(db: sqlite3.Connection, session: str, since: int, until: int) -> list[tuple[Tariff, Request]]:
    """Sum a session's requests after `since` and up to `until`, by tariff.

    Each sum has the time of its first request, and the oldest comes first.
    """
    rows = db.execute(_SUMS, {"session": session, "since": since, "until": until})
    return [
        (Tariff(*row[1:6]), Request(0, 0, row[6], 0, row[0], Role.PLAIN, **dict(zip(COUNTS, row[7:], strict=True))))
        for row in rows
    ]


def _records(session: str, entries: Iterable[Entry]) -> Iterator[_Record]:
    """Group a session's running totals into records, with one total for all dated names of a model."""
    together: dict[tuple[int, int], list[tuple[Entry, Span]]] = defaultdict(list)
    for entry in entries:
        if entry.span and entry.span.is_running:
            together[entry.request.at, entry.span.since].append((entry, entry.span))
    for (at, _), members in together.items():
        # Of two records with no line between them, the larger is the later.
        members.sort(key=lambda member: (member[0].request.prompt + member[0].request.output, member[0].key))
        totals: dict[str, Request] = {}
        for model, total in {entry.model: entry.request for entry, _ in members}.items():
            name = unstamped(model or "")
            totals[name] = _combined(totals[name], total, 1) if name in totals else total
        yield _Record(session, at, min((span for _, span in members), key=lambda span: span.until), totals)


def _outcomes(
    db: sqlite3.Connection, record: _Record, previous: _Record | None, related: Sequence[_Record]
) -> Iterator[_Outcome]:
    """Set a record against the requests since its session's previous one, model by model."""
    span = record.span
    since = max(span.since, previous.span.until if previous else 0)
    covered = sums_by_tariff(db, record.session, since, span.until)
    if previous and previous.span.since == span.since:
        base: _Record | None = previous
    else:
        base = _inherited(record, related, covered[0][1].at if covered else END_OF_TIME)
    if not base and span.parent is not None:  # a fork, and what it goes on from is not known
        return
    rises = _rises(record, base)
    tariffs = {request.tariff: tariff for tariff, request in covered}
    sums = [Entry(request, unstamped(tariff.model or "")) for tariff, request in covered]
    is_accounted_for = bool(base or covered)  # or its requests are another session's, which copied them
    for rise, (left, own) in zip(rises, totals_against_records.rests_of(rises, sums), strict=True):
        used = {each.request.tariff: tariffs[each.request.tariff] for each in own}
        is_unsplit = rise.request.traits & Trait.UNSPLIT
        if is_unsplit:
            rise, left = _with_split(db, record, rise, left, [(used[e.request.tariff], e.request) for e in own])
        is_whole = is_accounted_for and min(left.request.priced_counts) >= 0  # a record lacks a killed run's requests
        is_standard = all(tariff.is_standard for tariff in used.values())
        counts, usd = rise.request.priced_counts, max(0.0, rise.request.logged_cost)
        run = record.session, rise.model, record.at, since, span.until, *counts, usd, is_standard, is_whole
        is_telling = min(counts) >= 0 and any(counts) and (is_whole or not is_unsplit)
        yield _Outcome(run if is_telling else None, _to_be_priced(left, used) if is_whole else None)


def _with_split(
    db: sqlite3.Connection, record: _Record, rise: Entry, left: Entry, own: Sequence[tuple[Tariff, Request]]
) -> tuple[Entry, Entry]:
    """Fill in the 1-hour writes of a rise and its rest: as its cost shows, else as the session's requests have them."""
    rest, requests = left.request, [sums for _, sums in own]
    tariff = next((each for each, _ in own if not each.speed), None) or Names(db).tariff(rest.tariff)
    long = unsplit_writes.by_cost(rise.request.logged_cost, (tariff, rest), own) if rest.cache_write > 0 else 0
    traits = rest.traits | (Trait.UNSPLIT if long is None else 0)
    if long is None:
        long = unsplit_writes.like(rest.cache_write, requests)
    if long is None:
        so_far = sums_by_tariff(db, record.session, 0, record.span.until)
        long = unsplit_writes.like(rest.cache_write, (sums for _, sums in so_far)) or 0
    whole = replace(rise.request, cache_write_1h=long + sum(each.cache_write_1h for each in requests))
    return replace(rise, request=whole), replace(left, request=replace(rest, cache_write_1h=long, traits=traits))


def _inherited(record: _Record, related: Sequence[_Record], first_request: int) -> _Record | None:
    """Find the record that a fork goes on from: the newest from before its own work, of its parent if that is named."""
    span, before = record.span, min(first_request, record.at)
    others = [each for each in related if each.span.since == span.since and each.session != record.session]
    earlier = [each for each in others if each.at < before and span.parent in (None, "", each.session)]
    return earlier[-1] if earlier else None


def _rises(record: _Record, base: _Record | None) -> list[Entry]:
    """Subtract the base's total from each of a record's."""
    return [
        Entry(_combined(total, base.totals[model], -1) if base and model in base.totals else total, model)
        for model, total in record.totals.items()
    ]


def _to_be_priced(left: Entry, used: Mapping[int, Tariff]) -> Entry | None:
    """Make a rest of what is left of a rise, unless that is nothing: it has no cost of its own, and is no request.

    It takes a tariff that its requests used, since they know the model's full name, the tier and the region.
    That is never a fast one, since only the conversation runs fast.
    """
    tariff = next((key for key, each in used.items() if not each.speed), left.request.tariff)
    request = replace(left.request, tariff=tariff, reasoning=0, logged_cost=0.0, stands_for=0)
    return replace(left, request=request) if totals_against_records.is_anything(request) else None


def _combined(total: Request, other: Request, sign: int) -> Request:
    """Add `other` to a total, or subtract it if `sign` is -1. What either does not know, the result does not."""
    counts = {name: getattr(total, name) + sign * getattr(other, name) for name in COUNTS}
    usd = total.logged_cost + sign * other.logged_cost if total.logged_cost and other.logged_cost else 0.0
    return replace(total, logged_cost=usd, traits=total.traits | other.traits & Trait.UNSPLIT, **counts)
