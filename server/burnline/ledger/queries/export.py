"""Single events, oldest first, without holding them in memory."""

import sqlite3
from collections.abc import Iterator

from burnline.domain.model import plain_path, to_datetime
from burnline.ledger import billing, rollups
from burnline.ledger.queries import rates
from burnline.ledger.queries.usage import COST, HAS_COST, Selection, arguments, conditions
from burnline.ledger.schema import SLOT, SLOTS_PER_DAY
from burnline.results import Event

_IS_ACTION = "(u.tool_calls OR u.interrupted)"


def events(db: sqlite3.Connection, selection: Selection, *, with_actions: bool) -> Iterator[Event]:
    in_span = "e.slot >= :first AND e.slot < :end AND e.at >= :since AND e.at < :until"
    entries = rollups.entries(in_span, with_keys=True)
    query = f"""
        SELECT u.at, CASE WHEN u.tool_calls THEN 'toolCall' WHEN u.interrupted THEN 'interruption'
                WHEN u.requests = 1 THEN 'request' ELSE 'rest' END,
            s.subagent, s.source, s.root, s.session, s.project, s.branch, r.provider, r.model, u.tool,
            u.input, u.output, u.cache_read, u.cache_write_5m, u.cache_write_1h, u.reasoning, u.total, u.searches,
            CASE WHEN NOT {_IS_ACTION} THEN round({COST}, 10) END,
            CASE WHEN {_IS_ACTION} THEN NULL WHEN {HAS_COST} THEN 'logged' WHEN r.input IS NULL THEN 'unpriced'
                ELSE 'estimated' END,
            s.directory, u.logged >= {rollups.IS_LOWER_BOUND}, {billing.OF_SCOPE}, s.side_call,
            (SELECT new FROM branch_entries WHERE id = commit_at(s.id, u.at)), pull_request_at(s.id, u.at),
            u.key, s.machine, (SELECT origin FROM repositories WHERE id = s.repository)
        FROM ({entries}) u CROSS JOIN scopes s ON s.id = u.scope {rates.JOIN}
        WHERE {conditions(selection)} AND (NOT {_IS_ACTION} OR :with_actions) ORDER BY 1, 2
    """
    given = arguments(selection) | {"with_actions": with_actions}
    end = selection.since // SLOT
    while True:
        (first,) = db.execute("SELECT min(slot) FROM rollups WHERE slot >= ?", (end,)).fetchone()
        if first is None or first * SLOT >= selection.until:
            return
        end = first + SLOTS_PER_DAY
        for at, kind, subagent, *rest in db.execute(query, given | {"first": first, "end": end}):
            event = Event(to_datetime(at), kind, bool(subagent), *rest)
            event.root, event.lower_bound = plain_path(event.root), bool(event.lower_bound)
            yield event
