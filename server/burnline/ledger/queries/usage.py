"""Sums of usage, for any selection and grouping."""

import sqlite3
from collections.abc import Callable, Iterator
from typing import Any, Literal

import msgspec

from burnline.ledger import rollups, roots
from burnline.ledger.queries import rates
from burnline.ledger.schema import SLOT, SLOTS_PER_DAY
from burnline.model import END_OF_TIME, LONG_CONTEXT, MAIN_THREAD, UNKNOWN_THREAD, Account
from burnline.sums import CostParts, Tally

Dimension = Literal[
    "session",
    "project",
    "branch",
    "model",
    "source",
    "subagent",
    "directory",
    "projectBranch",
    "root",
    "skill",
    "agentType",
    "isLong",
]
# A time → the key, start and end of the period that holds it.
Periods = Callable[[int], tuple[str, int, int]]

# Only some of a subagent's lines may name its type.
_AGENT_TYPE = f"""coalesce(s.agent_type, CASE WHEN s.thread NOT IN ('{MAIN_THREAD}', '{UNKNOWN_THREAD}') THEN (
    SELECT max(agent_type) FROM scopes INDEXED BY scopes_by_session WHERE session = s.session AND thread = s.thread
) END)"""
_KEYS: dict[Dimension, str] = {
    "session": "s.session",
    "project": "s.project",
    "branch": "s.branch",
    "model": "r.model",
    "source": "s.source",
    "subagent": "s.subagent",
    "directory": "s.directory",
    "skill": "s.skill",
    "agentType": _AGENT_TYPE,
    "isLong": f"u.band >= {LONG_CONTEXT}",
    "root": "json_array(s.source, s.root)",
    "projectBranch": "json_array(s.project, s.branch)",
}
_WHOLE = "NULL"  # the key of a single sum
_IN_SLOT = rollups.entries(where="e.slot = :slot AND e.at >= :since AND e.at < :until")
_INPUT = "u.input * r.input"
_OUTPUT = "u.output * r.output"
_CACHE_READ = "u.cache_read * r.cache_read"
_CACHE_WRITE = "u.cache_write_5m * r.cache_write_5m + u.cache_write_1h * r.cache_write_1h"
_SEARCHES = "u.searches * r.search"
_ESTIMATE = f"({_INPUT} + {_OUTPUT} + {_CACHE_READ} + {_CACHE_WRITE} + {_SEARCHES})"
HAS_COST = f"u.logged & {rollups.HAS_COST}"
COST = f"CASE WHEN {HAS_COST} THEN u.logged_cost ELSE {_ESTIMATE} END"
_TALLY = f"""
    sum(u.requests), sum(u.input), sum(u.output), sum(u.cache_read), sum(u.cache_write_5m), sum(u.cache_write_1h),
    sum(u.reasoning), sum(u.total), sum(u.total * r.weight), total({COST}),
    sum(u.requests * (r.input IS NULL AND NOT {HAS_COST})), sum(u.tool_calls), sum(u.interrupted),
    min(u.first_at), max(u.last_at), sum(u.requests * (u.logged >= {rollups.IS_LOWER_BOUND}))
"""


class Selection(msgspec.Struct, frozen=True):
    """Which events to count. None leaves a dimension open; `until` is exclusive."""

    source: str | None = None
    provider: str | None = None
    session: str | None = None
    branch: str | None = None
    projects: tuple[str, ...] | None = None
    since: int = 0
    until: int = END_OF_TIME
    roots: tuple[str, ...] | None = None

    @classmethod
    def of(cls, account: Account, since: int = 0, until: int = END_OF_TIME) -> "Selection":
        return cls(account.source, since=since, until=until, roots=account.roots)

    def within(self, since: int = 0, until: int = END_OF_TIME) -> "Selection":
        return msgspec.structs.replace(self, since=max(self.since, since), until=min(self.until, until))


def total(db: sqlite3.Connection, selection: Selection) -> Tally:
    return _tallies(db, selection, _WHOLE).get(None, Tally())


def grouped(db: sqlite3.Connection, selection: Selection, by: Dimension) -> dict[Any, Tally]:
    return _tallies(db, selection, _KEYS[by])


def per_period(db: sqlite3.Connection, selection: Selection, periods: Periods) -> dict[str, Tally]:
    """A query for each period is quicker than sorting all sums into them."""
    found, since = {}, selection.since
    while since < selection.until:
        (slot,) = db.execute("SELECT min(slot) FROM rollups WHERE slot >= ?", (since // SLOT,)).fetchone()
        if slot is None:
            break
        key, start, since = periods(max(slot * SLOT, since))
        if tallies := _tallies(db, selection.within(start, since), _WHOLE):
            found[key] = tallies[None]
    return found


def cost_parts(db: sqlite3.Connection, selection: Selection) -> CostParts:
    """A logged cost is shared out in proportion to the estimate, where there is one."""
    scale = f"CASE WHEN {HAS_COST} THEN u.logged_cost / nullif({_ESTIMATE}, 0) ELSE 1 END"
    uncached = "(u.cache_read + u.cache_write_5m + u.cache_write_1h) * r.input"
    parts = (_INPUT, _OUTPUT, _CACHE_READ, _CACHE_WRITE, _SEARCHES, f"{uncached} - {_CACHE_READ} - ({_CACHE_WRITE})")
    columns = [f"total(({part}) * {scale})" for part in parts] + [f"total(u.logged_cost * (({scale}) IS NULL))"]
    rows = [row[1:] for row in _aggregate(db, selection, _WHOLE, ", ".join(columns))]
    return CostParts(*map(sum, zip(*rows, strict=True)))


def tool_calls(db: sqlite3.Connection, selection: Selection) -> dict[str, int]:
    rows = db.execute(
        f"""
        SELECT a.tool, count(*) FROM (
            SELECT DISTINCT u.slot, u.scope, u.tariff {_sums_of("rollups", selection)} AND u.tool_calls
        ) u CROSS JOIN actions a ON a.slot = u.slot AND a.scope = u.scope AND a.tariff = u.tariff
        WHERE a.tool IS NOT NULL AND a.at >= :since AND a.at < :until GROUP BY 1
        """,
        arguments(selection) | {"first": selection.since // SLOT, "end": -(-selection.until // SLOT)},
    )
    return dict(rows.fetchall())


def _tallies(db: sqlite3.Connection, selection: Selection, key: str) -> dict[Any, Tally]:
    return Tally.by_key(
        (row[0], Tally(*row[1:])) for row in _aggregate(db, selection, key, _TALLY) if row[1] is not None
    )


def _aggregate(db: sqlite3.Connection, selection: Selection, key: str, columns: str) -> Iterator[tuple[Any, ...]]:
    """Whole days and slots come from their sums, and the ragged ends of the time range from single events."""
    if selection.since >= selection.until:
        return
    given, grouping = arguments(selection), "" if key == _WHOLE else "GROUP BY 1"  # SQLite would sort even by NULL
    first, end = -(-selection.since // SLOT), selection.until // SLOT
    first_day, end_day = first + -first % SLOTS_PER_DAY, end - end % SLOTS_PER_DAY
    spans = [("rollups", first, end)]
    if first_day < end_day and not rates.vary_by_hour(db):
        spans = [("rollups", first, first_day), ("daily", first_day, end_day), ("rollups", end_day, end)]
    for sums, first, end in spans:
        if first < end:
            tables = _sums_of(sums, selection, needs_scope="s." in key)
            yield from db.execute(f"SELECT {key}, {columns} {tables} {grouping}", given | {"first": first, "end": end})

    for slot in {at // SLOT for at in (selection.since, selection.until) if at % SLOT}:
        tables = f"FROM ({_IN_SLOT}) u CROSS JOIN scopes s ON s.id = u.scope {rates.JOIN} WHERE {conditions(selection)}"
        yield from db.execute(f"SELECT {key}, {columns} {tables} {grouping}", given | {"slot": slot})


def _sums_of(sums: str, selection: Selection, *, needs_scope: bool = False) -> str:
    """FROM and WHERE for the slots from :first to :end, led by whichever table narrows the search most."""
    wanted = conditions(selection)
    if selection.session is not None or (selection.projects is not None and not selection.since):
        tables = f"scopes s CROSS JOIN {sums} u INDEXED BY {sums}_by_scope ON u.scope = s.id"
    elif needs_scope or "s." in wanted:
        tables = f"{sums} u CROSS JOIN scopes s ON s.id = u.scope"
    else:
        tables = f"{sums} u"
    return f"FROM {tables} {rates.JOIN} WHERE u.slot >= :first AND u.slot < :end AND {wanted}"


def conditions(selection: Selection) -> str:
    optional = (
        (selection.source, "+s.source = :source"),
        (selection.provider, "r.provider = :provider"),
        (selection.session, "s.session = :session"),
        (selection.branch, "s.branch = :branch"),
        (selection.projects, "s.project IN (SELECT value FROM json_each(:projects))"),
        (selection.roots, roots.condition(selection.roots, "s.root")),
    )
    return " AND ".join(condition for value, condition in optional if value is not None) or "1"


def arguments(selection: Selection) -> dict[str, Any]:
    projects = msgspec.json.encode(selection.projects).decode()
    return msgspec.structs.asdict(selection) | {"projects": projects} | roots.argument(selection.roots)
