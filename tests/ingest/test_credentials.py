"""Credentials lie beside the logs and inside the databases. None is opened or selected."""

import json
import re
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from burnline.ingest.readers import databases
from burnline.sources import parser_of
from support import agents
from support import editor_storage as storage

SECRET = "decoy-secret"
_OF_OPENCODE = ["auth.json", "mcp-auth.json", "account.json", "service.json"]
DECOY_FILES = {
    ".local/share/opencode": _OF_OPENCODE,
    ".local/share/kilo": _OF_OPENCODE,
    ".config/opencode": ["opencode.json"],
    ".config/kilo": ["kilo.json"],
    ".copilot": ["config.json", "mcp-config.json", "mcp-oauth-config/server.json", "logs/process.jsonl"],
    ".cline/data": ["settings/providers.json", "secrets.json", "globalState.json", "db/sessions.db"],
    ".gemini": [
        *("oauth_creds.json", "gemini-credentials.json", "google_accounts.json", "mcp-oauth-tokens.json"),
        *("a2a-oauth-tokens.json", "settings.json", ".env", "tmp/shop/logs.json"),
    ],
    ".grok": ["config.toml", "auth.json", "sessions/w/prompt_history.jsonl", "sessions/w/s/chat_history.jsonl"],
    ".kimi-code": ["config.toml", "credentials/kimi-code.json", "session_index.jsonl", "sessions/w/s/logs/a.jsonl"],
    ".qwen": ["oauth_creds.json", "mcp-oauth-tokens.json", "mcp-oauth-tokens-v2.json", "settings.json", ".env"],
}
_TABLES_OF_OPENCODE = ["credential", "account", "control_account", "account_state", "session_share", "event"]
DECOY_TABLES = [_TABLES_OF_OPENCODE, _TABLES_OF_OPENCODE, ["turns", "search_index"]]

# Runs a command, and notes each file that Python or SQLite opens and each statement that SQLite runs.
WITNESS = """
import json, os, sqlite3, sys
seen, connect = [], sqlite3.connect
sys.addaudithook(lambda event, given: event in ("open", "sqlite3.connect") and seen.append(str(given[0])))
def traced(*given, **options):
    db = connect(*given, **options)
    if "mode=ro" in str(given[0]):
        db.set_trace_callback(seen.append)
    return db
sqlite3.connect = traced
from burnline.cli import main
try:
    main()
finally:
    print(json.dumps(seen), file=sys.stderr)
"""


@pytest.fixture
def decoys(home):
    for database, names in zip(agents.one_of_each(home), DECOY_TABLES, strict=True):
        for name in names:
            database.db.executescript(f"CREATE TABLE {name} AS SELECT '{SECRET}' AS value")
    line = agents.qwen_event("decoy", model=SECRET)
    return [home.write(f"{folder}/{name}", line) for folder, names in DECOY_FILES.items() for name in names]


@pytest.mark.parametrize("command", ["report", "doctor"])
def test_no_decoy_is_opened_or_selected(home, decoys, command):
    done = subprocess.run(
        [sys.executable, "-c", WITNESS, command, "--json"], capture_output=True, text=True, check=True
    )
    seen = json.loads(done.stderr)
    assert any("FROM message" in each for each in seen)
    assert any("events.jsonl" in each for each in seen)
    assert not [each for each in seen for decoy in decoys if decoy.as_posix() in each.replace("\\\\", "/")]
    words = {word for each in seen if "SELECT" in each for word in each.replace(".", " ").split()}
    assert not words & {"share_url", *(name for names in DECOY_TABLES for name in names)}
    assert home.spent() == (8, 8800)
    assert not {"ledger.sqlite3", "ledger.sqlite3-wal"} & {*home.files_holding(SECRET.encode())}


@pytest.mark.parametrize(
    "query",
    ["SELECT * FROM credential", "SELECT count(*) FROM account", "SELECT share_url FROM session", "DELETE FROM part"],
)
def test_the_reader_refuses_all_that_the_parser_has_not_named(home, decoys, query):
    allowed = parser_of("opencode", "opencode.db").allowed_columns
    with closing(databases._Database(bytes(home.path / agents.OPENCODE), allowed, 0)) as db:
        assert db.select("SELECT id FROM session") == [("s1",)]
        with pytest.raises(sqlite3.DatabaseError, match=r"prohibited|not authorized"):
            db.select(query)


@pytest.mark.parametrize("command", ["report", "doctor"])
def test_of_an_editors_storage_only_the_logs_and_their_side_files_are_opened(home, command):
    extensions = storage.CLINE, storage.ROO, storage.KILO
    wanted = [
        storage.workspace(home, "file:///w/app"),
        home.write(storage.chat_path(), storage.whole(storage.turn("r1"))),
        home.write(f"{storage.USER}/globalStorage/{storage.CLINE}/state/taskHistory.json", b"[]"),
        *(home.write(storage.task_path(each), storage.listed(storage.said(1))) for each in extensions),
    ]
    of_extension = "settings/mcp_settings.json", "secrets.json", "tasks/t1/api_conversation_history.json"
    of_workspace = "state.vscdb", "other/chatSessions/a.jsonl", "chatEditingSessions/c1/state.json"
    for name in (
        *("settings.json", "globalStorage/state.vscdb", "globalStorage/storage.json", "History/a/entries.json"),
        *("globalStorage/other/tasks/t1/ui_messages.json", "workspaceStorage/unused/workspace.json"),
        *(f"workspaceStorage/0a1b/{name}" for name in of_workspace),
        *(f"globalStorage/{extension}/{name}" for extension in extensions for name in of_extension),
    ):
        home.write(f"{storage.USER}/{name}", {"token": SECRET})
    done = subprocess.run(
        [sys.executable, "-c", WITNESS, command, "--json"], capture_output=True, text=True, check=True
    )
    seen = (re.sub(r"\\+", "/", each).rstrip("'") for each in json.loads(done.stderr))
    opened = {each.partition(storage.USER)[2] for each in seen if storage.USER in each}
    assert opened == {path.as_posix().partition(storage.USER)[2] for path in wanted}


def test_a_name_in_a_log_leads_to_no_other_file(home):
    home.write(".local/share/opencode/auth.json", {"title": SECRET, "directory": "/a"})
    home.write(f"{agents.STORAGE}/session/p/s1.json", {"parentID": "../../../auth"})
    home.write(f"{agents.STORAGE}/message/s1/m1.json", agents.reply())
    assert [row["title"] for row in home.ask("report", by="session")["rows"]] == [None]
