"""Single requests in the order of their conversations, and what happened between them."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence

from msgspec.structs import astuple

from burnline.domain.model import LONG_CONTEXT, Batch, Compaction, ContextWindow, Request
from burnline.domain.sums import Exchange
from burnline.ledger import rollups
from burnline.ledger.connection import writing
from burnline.ledger.queries import rates
from burnline.ledger.queries.usage import COST, Selection, arguments, conditions
from burnline.ledger.schema import SLOT

_NOTE_WINDOW = """
    INSERT INTO context_windows VALUES (?1, ?2, ?3)
    ON CONFLICT (session) DO UPDATE SET tokens = ?2, at = ?3 WHERE (?3, ?2) > (at, tokens)
"""
_SLOTS = "scopes s CROSS JOIN rollups p INDEXED BY rollups_by_scope ON p.scope = s.id"
_LAST_WRITE_BEFORE = """(
    SELECT max(slot) FROM rollups INDEXED BY rollups_by_scope
    WHERE scope = s.id AND slot < :first AND cache_write_5m + cache_write_1h > 0
)"""


def insert(db: sqlite3.Connection, batches: Sequence[Batch]) -> None:
    compactions = [astuple(compaction) for batch in batches for compaction in batch.compactions]
    db.executemany("INSERT OR IGNORE INTO compactions VALUES (?, ?, ?, ?)", compactions)
    db.executemany(_NOTE_WINDOW, [astuple(window) for batch in batches for window in batch.context_windows])


def record_windows(db: sqlite3.Connection, windows: Iterable[ContextWindow]) -> None:
    """Store sessions' windows, in a transaction of its own, which repeats do not need."""
    if news := [astuple(each) for each in windows if each.tokens and each.tokens != window_of(db, each.session)]:
        with writing(db):
            db.executemany(_NOTE_WINDOW, news)


def window_of(db: sqlite3.Connection, session: str) -> int | None:
    row = db.execute("SELECT tokens FROM context_windows WHERE session = ?", (session,)).fetchone()
    return row[0] if row else None


def correction(reported: ContextWindow, tokens: int) -> ContextWindow:
    """Make the entry which says that a reported window really has `tokens`.

    It has a key of its own. So it outlasts further reports of that size, and does not apply to any other size.
    """
    return ContextWindow(_correction_key(reported.session, reported.tokens), tokens, reported.at)


def correction_of(db: sqlite3.Connection, session: str, reported: int) -> int | None:
    """Find the real size of a session's reported window, if it is known to be another."""
    tokens = window_of(db, _correction_key(session, reported))
    return None if tokens == reported else tokens


def _correction_key(session: str, reported: int) -> str:
    return f"{session} in place of {reported}"


def compactions(db: sqlite3.Connection, session: str) -> list[Compaction]:
    return [
        Compaction(*row) for row in db.execute("SELECT * FROM compactions WHERE session = ? ORDER BY at", (session,))
    ]


def exchanges(db: sqlite3.Connection, session: str, selection: Selection) -> list[Exchange]:
    """A session's requests in the selection's time, oldest first. They begin with those that last filled its caches."""
    slots = f"""(
        SELECT DISTINCT p.slot, p.scope FROM {_SLOTS}
        WHERE s.session = :own AND p.slot >= coalesce({_LAST_WRITE_BEFORE}, :first) AND p.slot <= :last
    ) p CROSS JOIN"""
    requests = rollups.requests(slots, "e.slot = p.slot AND e.scope = p.scope AND e.at < :until")
    rows = db.execute(
        f"""
        SELECT u.at, s.subagent, s.thread, u.traits, u.at >= :since AND {conditions(selection)}, r.model,
            u.input, u.output, u.cache_read, u.cache_write_5m, u.cache_write_1h, u.reasoning, u.total, r.weight, {COST},
            r.input - r.cache_read, r.cache_write_5m - r.cache_read, r.cache_write_1h - r.cache_read, u.requests,
            u.last_prompt, u.last_cached
        FROM ({requests}) u CROSS JOIN scopes s ON s.id = u.scope {rates.JOIN}
        """,
        arguments(selection) | {"own": session, "first": selection.since // SLOT, "last": selection.until // SLOT},
    )
    return sorted((Exchange(*row) for row in rows), key=_in_order)


def _in_order(each: Exchange) -> tuple[object, ...]:
    """Among requests of one time, the order in which they were read must not decide."""
    return each.at, each.prompt, each.output, each.traits, each.cache_read, each.reasoning, each.thread, each.cost or 0


def actions(db: sqlite3.Connection, session: str, selection: Selection) -> list[tuple[int, bool, bool]]:
    """The time of each, whether it is a tool call, and whether it is a subagent's; oldest first."""
    rows = db.execute(
        f"""
        SELECT e.at, e.tool IS NOT NULL, subagent FROM (
            SELECT DISTINCT p.slot, p.scope, s.subagent FROM {_SLOTS} WHERE session = ? AND p.slot BETWEEN ? AND ?
        ) p CROSS JOIN actions e ON e.slot = p.slot AND e.scope = p.scope WHERE e.at >= ? AND e.at < ? ORDER BY 1
        """,
        (session, selection.since // SLOT, selection.until // SLOT, selection.since, selection.until),
    )
    return rows.fetchall()


def newest_first(db: sqlite3.Connection, session: str, until: int) -> Iterator[Request]:
    """The requests of a session's main thread, for as far back as the caller goes on."""
    main_slots = f"SELECT DISTINCT p.slot FROM {_SLOTS} WHERE session = ? AND NOT subagent AND first_at < ?"
    in_slot = f"""
        SELECT {", ".join(f"e.{name}" for name in Request.__struct_fields__)}
        FROM scopes s CROSS JOIN requests e ON e.slot = ? AND e.scope = s.id
        WHERE session = ? AND NOT subagent AND e.at < ? AND {rollups.COUNTED}
        ORDER BY e.at DESC, input + cache_read + cache_write DESC, output DESC
    """
    for (slot,) in db.execute(f"{main_slots} ORDER BY 1 DESC", (session, until)).fetchall():
        yield from (Request(*row) for row in db.execute(in_slot, (slot, session, until)).fetchall())


def has_been_long(db: sqlite3.Connection, session: str, model: str | None) -> bool:
    query = f"""
        SELECT 1 FROM scopes s CROSS JOIN daily u INDEXED BY daily_by_scope ON u.scope = s.id
        CROSS JOIN tariffs t ON t.id = u.tariff WHERE session = ? AND model IS ? AND band >= {LONG_CONTEXT} AND requests
    """
    return db.execute(query, (session, model)).fetchone() is not None
