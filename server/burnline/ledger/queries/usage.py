"""Sums of usage, for any selection and grouping."""

import sqlite3
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

import msgspec

from burnline.domain.model import END_OF_TIME, LONG_CONTEXT, MAIN_THREAD, UNKNOWN_THREAD, Account, Billing
from burnline.domain.sums import CostParts, Tally
from burnline.ledger import billing, rollups, roots
from burnline.ledger.queries import rates
from burnline.ledger.schema import SLOT, SLOTS_PER_DAY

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
    "billing",
    "sideCall",
    "sessionDirectory",
    "commit",
    "pullRequest",
    "machine",
]
SHIPPED = "commit", "pullRequest"
# A time → the key, start and end of the period that holds it.
Periods = Callable[[int], tuple[str, int, int]]


class _Sql(NamedTuple):
    """An expression over usage `u` and its rate `r` and, if it says so, its scope `s`."""

    text: str
    needs_scope: bool


# Only some of a subagent's lines may name its type.
_AGENT_TYPE = f"""coalesce(s.agent_type, CASE WHEN s.thread NOT IN ('{MAIN_THREAD}', '{UNKNOWN_THREAD}') THEN (
    SELECT max(agent_type) FROM scopes INDEXED BY scopes_by_session WHERE session = s.session AND thread = s.thread
) END)"""
_KEYS: dict[Dimension, _Sql] = {
    "session": _Sql("s.session", needs_scope=True),
    "project": _Sql("s.project", needs_scope=True),
    "branch": _Sql("s.branch", needs_scope=True),
    "model": _Sql("r.model", needs_scope=False),
    "source": _Sql("s.source", needs_scope=True),
    "subagent": _Sql("s.subagent", needs_scope=True),
    "directory": _Sql("s.directory", needs_scope=True),
    "skill": _Sql("s.skill", needs_scope=True),
    "agentType": _Sql(_AGENT_TYPE, needs_scope=True),
    "billing": _Sql(billing.OF_SCOPE, needs_scope=True),
    "sideCall": _Sql("s.side_call", needs_scope=True),
    "sessionDirectory": _Sql("json_array(s.session, s.directory)", needs_scope=True),
    "commit": _Sql("CASE WHEN s.repository THEN commit_at(s.id, {at}) END", needs_scope=True),
    "pullRequest": _Sql("pull_request_at(s.id, {at})", needs_scope=True),
    "machine": _Sql("s.machine", needs_scope=True),
    "isLong": _Sql(f"u.band >= {LONG_CONTEXT}", needs_scope=False),
    "root": _Sql("json_array(s.source, s.root)", needs_scope=True),
    "projectBranch": _Sql("json_array(s.project, s.branch)", needs_scope=True),
}
_WHOLE = _Sql("NULL", needs_scope=False)  # the key of a single sum
_IN_SLOT = rollups.entries(where="e.slot = :slot AND e.at >= :since AND e.at < :until")
_IN_SPLIT = rollups.entries("e.slot = split.slot AND e.scope = split.scope", join="split CROSS JOIN")
_IN_PROJECTS = "project IN (SELECT value FROM json_each(:projects))"
_VISITORS = f"SELECT session FROM scopes WHERE {_IN_PROJECTS} AND branch IN (SELECT value FROM json_each(:visitors_of))"
_EVENT_TIME, _SLOT_TIME = "u.at", f"u.slot * {SLOT}"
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
    min(u.first_at), max(u.last_at), sum(u.requests * (u.logged >= {rollups.IS_LOWER_BOUND})),
    total(CASE WHEN {billing.IS_BILLED} THEN {COST} END)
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
    billing: Billing | None = None
    billing_other_than: tuple[Billing, ...] = ()
    delegated: bool | None = None
    # These two need the functions that `service/reports/commit_and_pr_labels.py` gives the connection.
    commits: tuple[int | str, ...] | None = None
    pull_request: str | None = None
    visitors_of: tuple[str, ...] | None = None  # only the sessions that were on these branches of `projects`
    machines: tuple[str, ...] | None = None  # as they are stored

    @property
    def is_of_shipping(self) -> bool:
        return self.commits is not None or self.pull_request is not None

    @classmethod
    def of(cls, account: Account, since: int = 0, until: int = END_OF_TIME) -> "Selection":
        """Select what counts toward the account's limits."""
        left_out = (Billing.METERED,) if account.has_readings else ()
        return cls(account.source, since=since, until=until, roots=account.roots, billing_other_than=left_out)

    def within(self, since: int = 0, until: int = END_OF_TIME) -> "Selection":
        return msgspec.structs.replace(self, since=max(self.since, since), until=min(self.until, until))


def total(db: sqlite3.Connection, selection: Selection) -> Tally:
    return _tallies(db, selection, _WHOLE).get(None, Tally())


def grouped(db: sqlite3.Connection, selection: Selection, by: Dimension) -> dict[Any, Tally]:
    return _tallies(db, selection, _KEYS[by])


def per_period(db: sqlite3.Connection, selection: Selection, periods: Periods) -> dict[str, Tally]:
    """Sum each period that has usage. A query for each is quicker than sorting all sums into them."""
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
    """Split the cost by kind of token. A logged cost is shared out in proportion to the estimate, if there is one."""
    scale = f"CASE WHEN {HAS_COST} THEN u.logged_cost / nullif({_ESTIMATE}, 0) ELSE 1 END"
    uncached = "(u.cache_read + u.cache_write_5m + u.cache_write_1h) * r.input"
    parts = (_INPUT, _OUTPUT, _CACHE_READ, _CACHE_WRITE, _SEARCHES, f"{uncached} - {_CACHE_READ} - ({_CACHE_WRITE})")
    columns = [f"total(({part}) * {scale})" for part in parts] + [f"total(u.logged_cost * (({scale}) IS NULL))"]
    rows = [row[1:] for row in _aggregate(db, selection, _WHOLE, ", ".join(columns))]
    return CostParts(*map(sum, zip(*rows, strict=True)))


def weights(db: sqlite3.Connection, selection: Selection, by: Dimension) -> dict[Any, tuple[float, int]]:
    """Sum the cost and the tokens alone, which is enough to rank by, and takes half as long as all sums."""
    found: dict[Any, tuple[float, int]] = {}
    for key, cost, tokens in _aggregate(db, selection, _KEYS[by], f"total({COST}), sum(u.total)"):
        known_cost, known_tokens = found.get(key, (0.0, 0))
        found[key] = known_cost + cost, known_tokens + tokens
    return found


def tool_calls(db: sqlite3.Connection, selection: Selection) -> dict[str, int]:
    if selection == Selection(until=selection.until):  # reading them all in a row is quicker than looking each up
        of_all = "SELECT tool, count(*) FROM actions WHERE tool IS NOT NULL AND at < ? GROUP BY 1"
        return dict(db.execute(of_all, (selection.until,)).fetchall())
    rows = db.execute(
        f"""
        SELECT a.tool, count(*) FROM (
            SELECT DISTINCT u.slot, u.scope, u.tariff {_sums_of("rollups", selection)} AND u.tool_calls
        ) u CROSS JOIN actions a ON a.slot = u.slot AND a.scope = u.scope AND a.tariff = u.tariff
        WHERE a.tool IS NOT NULL AND a.at >= :since AND a.at < :until AND {_shipped(selection, "a.scope", "a.at")}
        GROUP BY 1
        """,
        arguments(selection) | {"first": selection.since // SLOT, "end": -(-selection.until // SLOT)},
    )
    return dict(rows.fetchall())


def created_pull_requests(db: sqlite3.Connection, selection: Selection) -> list[tuple[str, int, str | None]]:
    """List the name, number and project of the pull requests that the selected sessions created, newest first."""
    query = f"""
        SELECT hosted_as, number, s.project FROM links u CROSS JOIN scopes s ON s.id = u.scope
        WHERE is_created AND u.at >= :since AND u.at < :until
            AND {conditions(msgspec.structs.replace(selection, provider=None))}
        GROUP BY 1, 2, 3 ORDER BY max(u.at) DESC, 1, 2
    """
    return db.execute(query, arguments(selection)).fetchall()


def _tallies(db: sqlite3.Connection, selection: Selection, key: _Sql) -> dict[Any, Tally]:
    return Tally.by_key(
        (row[0], Tally(*row[1:])) for row in _aggregate(db, selection, key, _TALLY) if row[1] is not None
    )


def _aggregate(db: sqlite3.Connection, selection: Selection, key: _Sql, columns: str) -> Iterator[tuple[Any, ...]]:
    """Yield partial sums by key: whole days and slots from their sums, and the range's ragged ends from events."""
    if selection.since >= selection.until:
        return
    given, grouping = arguments(selection), "" if key == _WHOLE else "GROUP BY 1"  # SQLite would sort even by NULL
    first, end = -(-selection.since // SLOT), selection.until // SLOT
    first_day, end_day = first + -first % SLOTS_PER_DAY, end - end % SLOTS_PER_DAY
    spans, is_split = [("rollups", first, end)], _is_split(selection, key)
    of_events, of_slots = (f"SELECT {key.text.format(at=at)}, {columns}" for at in (_EVENT_TIME, _SLOT_TIME))
    if first_day < end_day and not is_split and not rates.vary_by_hour(db):
        spans = [("rollups", first, first_day), ("daily", first_day, end_day), ("rollups", end_day, end)]
    for sums, first, end in spans:
        if first < end:
            slots, tables = given | {"first": first, "end": end}, _sums_of(sums, selection, needs_scope=key.needs_scope)
            if key == _KEYS["commit"] and not selection.is_of_shipping:
                kept = _sums_of("commit_sums", selection)
                yield from db.execute(f"SELECT max(u.entry, 0), {columns} {kept} GROUP BY 1", slots)
                tables += " AND NOT EXISTS (SELECT 1 FROM commit_sums WHERE scope = u.scope)"
            if is_split:
                split = f"WITH split AS (SELECT DISTINCT u.slot, u.scope {tables} AND ({is_split}))"
                yield from db.execute(f"{split} {of_events} {_events_of(_IN_SPLIT, selection)} {grouping}", slots)
                tables += f" AND NOT ({is_split}) AND {_shipped(selection, 's.id', _SLOT_TIME)}"
            yield from db.execute(f"{of_slots} {tables} {grouping}", slots)

    for slot in {at // SLOT for at in (selection.since, selection.until) if at % SLOT}:
        yield from db.execute(f"{of_events} {_events_of(_IN_SLOT, selection)} {grouping}", given | {"slot": slot})


def _is_split(selection: Selection, key: _Sql) -> str:
    """Write the condition for slots whose events are not all of one commit or pull request, if that matters."""
    changes = []
    if selection.commits is not None or key == _KEYS["commit"]:
        changes.append(f"s.repository AND commit_changes(s.id, {_SLOT_TIME})")
    if selection.pull_request is not None or key == _KEYS["pullRequest"]:
        changes.append(f"pull_request_changes(s.id, {_SLOT_TIME})")
    return " OR ".join(changes)


def _events_of(entries: str, selection: Selection) -> str:
    return f"FROM ({entries}) u CROSS JOIN scopes s ON s.id = u.scope {rates.JOIN} WHERE {conditions(selection)}"


def _sums_of(sums: str, selection: Selection, *, needs_scope: bool = False) -> str:
    """Write FROM and WHERE for the slots from :first to :end, led by whichever table narrows the search most."""
    wanted = _of_scope_and_tariff(selection)
    if selection.session is not None or (selection.projects is not None and not selection.since):
        tables = f"scopes s CROSS JOIN {sums} u INDEXED BY {sums}_by_scope ON u.scope = s.id"
    elif needs_scope or selection.is_of_shipping or wanted.needs_scope:
        tables = f"{sums} u CROSS JOIN scopes s ON s.id = u.scope"
    else:
        tables = f"{sums} u"
    return f"FROM {tables} {rates.JOIN} WHERE u.slot >= :first AND u.slot < :end AND {wanted.text}"


def conditions(selection: Selection) -> str:
    """Write a selection's condition for single events `u`, with their scope `s` and rate `r`."""
    return f"{_of_scope_and_tariff(selection).text} AND {_shipped(selection, 's.id', _EVENT_TIME)}"


def _shipped(selection: Selection, scope: str, at: str) -> str:
    optional = (
        (selection.commits, f"commit_at({scope}, {at}) IN (SELECT value FROM json_each(:commits))"),
        (selection.pull_request, f"pull_request_at({scope}, {at}) = :pull_request"),
    )
    return " AND ".join(condition for value, condition in optional if value is not None) or "1"


def _of_scope_and_tariff(selection: Selection) -> _Sql:
    """Write the condition for all that a selection asks but its times, commits and pull request."""
    optional = (
        (selection.source, "+s.source = :source"),
        (selection.session, "s.session = :session"),
        (selection.branch, "s.branch = :branch"),
        (selection.projects, f"s.{_IN_PROJECTS}"),
        (selection.visitors_of, f"+s.session IN ({_VISITORS})"),
        (selection.roots, roots.condition(selection.roots, "s.root")),
        (selection.machines, "s.machine IN (SELECT value FROM json_each(:machines))"),
        (selection.delegated, "s.delegated = :delegated"),
        (selection.billing, f"{billing.OF_SCOPE} = :billing"),
        *((each, billing.is_not(each)) for each in selection.billing_other_than),
    )
    of_scope = [condition for value, condition in optional if value is not None]
    of_tariff = [] if selection.provider is None else ["r.provider = :provider"]
    return _Sql(" AND ".join(of_tariff + of_scope) or "1", needs_scope=bool(of_scope))


def arguments(selection: Selection) -> dict[str, Any]:
    given = msgspec.structs.asdict(selection)
    listed = "projects", "commits", "visitors_of", "machines"
    lists = {name: msgspec.json.encode(given[name]).decode() for name in listed}
    return given | lists | roots.argument(selection.roots)
