"""Logs of the agents that have no blocks. Unless told otherwise, a response has 1,000 input and 100 output tokens."""

import json
import sqlite3
from contextlib import closing

from support.logs import NOON, SONNET, iso, seconds

START = seconds(NOON)
SHOP = "/code/shop"


def when(second):
    return iso(START + second)


def milliseconds(second):
    return (START + second) * 1000


class Database:
    """An agent's own connection, which stays open and keeps its writes in the journal."""

    def __init__(self, home, name, *tables):
        self.path = home.path / name
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.db = home.enter_context(closing(sqlite3.connect(self.path, isolation_level=None)))
        self.db.executescript("PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0; PRAGMA synchronous = 0")
        self.db.executescript(";".join(tables))

    def put(self, table, **row):
        values = [json.dumps(value) if isinstance(value, dict) else value for value in row.values()]
        changes = ", ".join(f"{name} = excluded.{name}" for name in row)
        insert = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        self.db.execute(f"{insert} ON CONFLICT DO UPDATE SET {changes}", values)


OPENCODE = ".local/share/opencode/opencode.db"
KILO = ".local/share/kilo/kilo.db"
STORAGE = ".local/share/opencode/storage"
_SESSIONS = "(id TEXT PRIMARY KEY, parent_id, directory, title, time_created, time_updated, share_url)"
V1 = f"""
    CREATE TABLE session {_SESSIONS};
    CREATE TABLE message (id TEXT PRIMARY KEY, session_id, time_created, time_updated, data);
    CREATE TABLE part (id TEXT PRIMARY KEY, message_id TEXT, data); CREATE INDEX parts ON part (message_id)
"""
V2 = f"""
    CREATE TABLE session_v2 {_SESSIONS};
    CREATE TABLE session_message (id TEXT PRIMARY KEY, session_id, type, seq, time_created, time_updated, data)
"""


def tokens(input=1000, output=100, reasoning=0, read=0, write=0, **more):
    return {"input": input, "output": output, "reasoning": reasoning, "cache": {"read": read, "write": write}} | more


def reply(second=0, **fields):
    time = {"created": milliseconds(second), "completed": milliseconds(second + 1)}
    model = {"providerID": "anthropic", "modelID": SONNET}
    return {"role": "assistant", "time": time, "tokens": tokens(), "cost": 0} | model | fields


def reply_v2(second=0, **fields):
    time = {"created": milliseconds(second), "completed": milliseconds(second + 1)}
    return {"model": {"providerID": "anthropic", "id": SONNET}, "time": time, "tokens": tokens(), "cost": 0} | fields


class OpenCode(Database):
    def __init__(self, home, name=OPENCODE, tables=(V1,)):
        super().__init__(home, name, *tables)
        self._tables = [table for table, schema in (("session", V1), ("session_v2", V2)) if schema in tables]

    def session(self, id="s1", second=0, directory=SHOP, **fields):
        for table in self._tables:
            self.put(table, id=id, directory=str(directory), time_created=milliseconds(second), **fields)

    def message(self, id, data, *parts, session="s1"):
        self.put("message", id=id, session_id=session, data=data)
        for number, part in enumerate(parts):
            self.put("part", id=f"{id}-{number}", message_id=id, data=part)

    def message_v2(self, id, data, type="assistant", session="s1"):
        (seq,) = self.db.execute("SELECT count(*) FROM session_message").fetchone()
        self.put("session_message", id=id, session_id=session, type=type, seq=seq, data=data)


def tool(call="c1", name="read"):
    return {"type": "tool", "tool": name, "callID": call, "state": {"output": "text"}}


def step_finish(usd=0, **counts):
    return {"type": "step-finish", "tokens": tokens(**counts), "cost": usd}


COPILOT_MODEL = "claude-sonnet-4.5"


class CopilotStore(Database):
    def __init__(self, home):
        usage = """CREATE TABLE assistant_usage_events (
            id INTEGER PRIMARY KEY, session_id, agent_id, model, input_tokens, output_tokens, cache_read_tokens,
            cache_write_tokens, total_nano_aiu, initiator, created_at, token_details_json
        )"""
        super().__init__(
            home, ".copilot/session-store.db", usage, "CREATE TABLE sessions (id PRIMARY KEY, cwd, branch)"
        )

    def row(self, second, input=1000, output=100, session="s1", **fields):
        self.put("sessions", id=session, cwd=SHOP, branch="main")
        given = {"session_id": session, "model": COPILOT_MODEL, "created_at": when(second)} | fields
        self.put("assistant_usage_events", input_tokens=input, output_tokens=output, **given)


def copilot_path(session="s1"):
    return f".copilot/session-state/{session}/events.jsonl"


def copilot_line(type, second, **data):
    return {"type": type, "id": f"{type}-{second}", "timestamp": when(second), "data": data}


def copilot_start(session="s1", second=0, cwd=SHOP):
    given = {"sessionId": session, "startTime": when(second), "selectedModel": COPILOT_MODEL}
    return copilot_line("session.start", second, context={"cwd": str(cwd), "branch": "main"}, **given)


def copilot_usage(input=1000, output=100, **more):
    return {"model": COPILOT_MODEL, "inputTokens": input, "outputTokens": output} | more


def copilot_record(second, **usage):
    return copilot_line("session.usage_record", second, usage=copilot_usage(**usage))


def copilot_message(second, output=100, **data):
    return copilot_line("assistant.message", second, outputTokens=output, **data)


def copilot_shutdown(second, requests, usd=0, **usage):
    sums = copilot_usage(**{"input": 1000 * requests, "output": 100 * requests} | usage)
    metrics = {"requests": {"count": requests, "cost": 3}, "usage": sums, "totalNanoAiu": round(usd * 1e11)}
    return copilot_line("session.shutdown", second, modelMetrics={COPILOT_MODEL: metrics})


def cline_path(session="s1", name=None):
    return f".cline/data/sessions/{session}/{name or session}.messages.json"


def cline_session(session="s1", second=0):
    about = {"cwd": SHOP, "started_at": when(second), "metadata": {"git": {"branch": "main"}, "title": "My prompt"}}
    return f".cline/data/sessions/{session}/{session}.json", about


def cline_message(id, second=0, **metrics):
    content = [{"type": "tool_use", "id": "call_1", "name": "read_files"}]
    about = {"id": id, "role": "assistant", "ts": milliseconds(second), "content": content}
    counts = {"inputTokens": 1000, "outputTokens": 100} | metrics
    return about | {"modelInfo": {"id": SONNET, "provider": "anthropic"}, "metrics": counts}


def gemini_path(session="s1", project="shop", extension="jsonl"):
    return f".gemini/tmp/{project}/chats/session-{session}.{extension}"


def gemini_start(session="s1", second=0, **fields):
    return {"sessionId": session, "projectHash": "0" * 64, "startTime": when(second), "kind": "main"} | fields


def gemini_message(id, second=0, calls=(), **counts):
    about = {"id": id, "timestamp": when(second), "type": "gemini", "model": "gemini-2.5-pro"}
    tools = [{"id": call, "name": "read_file"} for call in calls]
    return about | {"tokens": {"input": 1000, "output": 100} | counts, "toolCalls": tools}


def qwen_path(session="s1"):
    return f".qwen/projects/-code-shop/chats/{session}.jsonl"


def qwen_line(uuid, second=0, **fields):
    return {"uuid": uuid, "sessionId": "s1", "timestamp": when(second), "cwd": SHOP, "gitBranch": "main"} | fields


def qwen_event(uuid, second=0, name="api_response", **fields):
    counts = {"input_token_count": 1000, "output_token_count": 100, "total_token_count": 1100}
    event = {"event.name": f"qwen-code.{name}", "model": "qwen3-coder-plus"} | counts | fields
    return qwen_line(uuid, second, type="system", subtype="ui_telemetry", systemPayload={"uiEvent": event})


def qwen_reply(uuid, second=0, parts=()):
    usage = {"promptTokenCount": 1000, "candidatesTokenCount": 100, "totalTokenCount": 1100}
    given = {"model": "qwen3-coder-plus", "message": {"parts": list(parts)}, "contextWindowSize": 64_000}
    return qwen_line(uuid, second, type="assistant", usageMetadata=usage, **given)


def one_of_each(home):
    """One response of 1,100 tokens in each kind of log. Returns the databases."""
    databases = [OpenCode(home), OpenCode(home, KILO), CopilotStore(home)]
    for database in databases[:2]:
        database.session()
        database.message("m1", reply(), tool())
    databases[2].row(1)
    home.write(f"{STORAGE}/message/old/m0.json", reply(-60))
    home.write(f"{STORAGE}/session/p/old.json", {"id": "old", "directory": SHOP})
    home.write(copilot_path("s2"), copilot_start("s2"), copilot_record(1))
    home.write(cline_path(), {"messages": [cline_message("m1")]})
    home.write(*cline_session())
    home.write(gemini_path(), gemini_start(), gemini_message("m1"))
    home.write(qwen_path(), qwen_event("u1"))
    return databases
