"""The SQL for the two layouts of the database. It picks fields out of each body, never the body."""

from collections.abc import Callable
from typing import NamedTuple

from burnline.sources.databases import picked

_OF_SESSIONS = ("id", "parent_id", "directory", "title", "time_created", "time_updated")
_OF_MESSAGES = ("id", "session_id", "time_created", "time_updated", "data")
ALLOWED_COLUMNS = {
    "session": _OF_SESSIONS,
    "session_v2": _OF_SESSIONS,
    "message": _OF_MESSAGES,
    "session_message": (*_OF_MESSAGES, "type", "seq"),
    "part": ("id", "message_id", "data"),
}


class Layout(NamedTuple):
    messages: str
    sessions: str
    needs: tuple[str, ...]


V1 = Layout("message", "session", ("id", "session_id", "data"))
V2 = Layout("session_message", "session_v2", ("id", "session_id", "type", "data"))

Column = Callable[[str, str], str]

_OF_BOTH = ("time.created", "time.completed", "tokens", "cost", "agent")
_V1_REPLY = picked("message.data", *_OF_BOTH, "providerID", "modelID", "path.cwd", "summary", "error.name")
_V2_REPLY = picked("session_message.data", *_OF_BOTH, "model.id", "model.providerID", "status", "error.type")
_V1_PARTS = f"""(
    SELECT json_group_array({picked("part.data", "type", "tool", "callID", "tokens", "cost")}) FROM part
    WHERE part.message_id = message.id
        AND CASE WHEN json_valid(part.data) THEN json_extract(part.data, '$.type') IN ('tool', 'step-finish') END
)"""
_V2_PARTS = """(
    SELECT json_group_array(
        json_object('type', 'tool', 'tool', json_extract(value, '$.name'), 'callID', json_extract(value, '$.id'))
    ) FROM json_each(session_message.data, '$.content') block
    WHERE CASE WHEN block.type = 'object' THEN json_extract(value, '$.type') = 'tool' END
)"""


def marks(layout: Layout, column: Column) -> str:
    """Select each row's rowid, its id, and a text that changes with all that is read for it."""
    return f"SELECT {_mark(layout, column)} FROM {layout.messages}"


def replies(layout: Layout, column: Column) -> str:
    """Select the marks, then the session, the row's time, its kind, and as JSON the reply and its parts.

    The kind is null if the body is no JSON.

        The last two are null if the row is no reply.
    """
    table = layout.messages
    if layout == V2:
        kind, reply, parts = f"{table}.type", _V2_REPLY, _V2_PARTS
    else:
        has_parts = "NULL" not in (column("part", "message_id"), column("part", "data"))
        kind, reply, parts = f"json_extract({table}.data, '$.role')", _V1_REPLY, _V1_PARTS if has_parts else "NULL"
    kind = f"CASE WHEN json_valid({table}.data) THEN coalesce({kind}, '') END"
    if_reply = f"CASE WHEN {kind} IN ('assistant', 'compaction') THEN"
    return f"""
        SELECT {_mark(layout, column)}, CAST({table}.session_id AS TEXT), {column(table, "time_created")}, {kind},
            {if_reply} {reply} END, {if_reply} {parts} END
        FROM {table}
    """


def _mark(layout: Layout, column: Column) -> str:
    table, sessions = layout.messages, layout.sessions
    facts = [column(table, "time_updated"), f"length({table}.data)"]
    if column(sessions, "id") != "NULL":
        facts.append(f"(SELECT {column(sessions, 'title')} FROM {sessions} WHERE {sessions}.id = {table}.session_id)")
    if layout == V1 and column("part", "message_id") != "NULL":
        facts.append("(SELECT count(*) FROM part WHERE part.message_id = message.id)")
    return f"{table}.rowid, {table}.id, {' || '.join(f'quote({fact})' for fact in facts)}"


def session(layout: Layout, column: Column) -> str:
    columns = ", ".join(column(layout.sessions, name) for name in _OF_SESSIONS)
    return f"SELECT {columns} FROM {layout.sessions} WHERE id = ?"


def latest_model(column: Column) -> str:
    """Select the latest model of the session ?1, before the row ?2."""
    order = "seq" if column(V2.messages, "seq") != "NULL" else "rowid"
    return f"""
        SELECT {picked("data", "model.id", "model.providerID")} FROM session_message
        WHERE session_id = ?1 AND type IN ('assistant', 'model-switched')
            AND {order} < (SELECT {order} FROM session_message WHERE rowid = ?2)
            AND CASE WHEN json_valid(data) THEN json_extract(data, '$.model.id') IS NOT NULL END
        ORDER BY {order} DESC LIMIT 1
    """
