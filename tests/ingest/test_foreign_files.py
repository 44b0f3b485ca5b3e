"""Databases and documents that their agents hold, break and change while burnline reads."""

import os
import time

import pytest

from burnline.sources.opencode import tables
from support import agents
from support.agents import OpenCode, cline_message, cline_path, qwen_event, qwen_path, reply
from support.logs import encode


def problems(home):
    return [problem["reason"] for problem in home.ask("doctor")["problems"]]


def age(path):
    os.utime(path, (time.time() - 60,) * 2)


def test_agents_that_are_not_installed_are_not_mentioned(home):
    assert {root["source"] for root in home.ask("doctor")["roots"]} == {"claude", "codex", "pi"}


def test_every_kind_of_log_is_followed_live_from_before_its_agent_is_installed(home):
    editor = home.editor()
    editor.status()

    now = int(time.time()) - agents.START
    opencode, store = OpenCode(home), agents.CopilotStore(home)
    writes = [
        lambda n: opencode.message(f"m{n}", reply(now + n)),
        lambda n: store.row(now + n),
        lambda n: home.write(cline_path(), {"messages": [cline_message(f"m{n}", now)]}),
        lambda n: home.append(agents.gemini_path(), agents.gemini_message(f"m{n}", now)),
        lambda n: home.append(qwen_path(), qwen_event(f"t{n}", now)),
    ]
    for number, write in enumerate(writes * 2, 1):
        write(number)
        if number >= len(writes):  # the look for new agents is seldom, so all appear together
            assert editor.status(lambda status, n=number: status["today"]["requests"] == n)["blocks"] == []


def test_a_locked_database_is_named_and_tried_again_by_a_running_server(home):
    opencode = OpenCode(home)
    opencode.message("m1", reply(int(time.time()) - agents.START))
    opencode.db.executescript("PRAGMA journal_mode = DELETE; BEGIN EXCLUSIVE")
    assert problems(home) == ["cannot be read: database is locked"]
    editor = home.editor()
    assert editor.status()["today"]["requests"] == 0
    opencode.db.execute("ROLLBACK")
    assert editor.status(lambda status: status["today"]["requests"] == 1)


def test_a_damaged_database_is_named_and_the_rest_counts(home):
    home.write(agents.OPENCODE, b"no database" * 100)
    home.write(qwen_path(), qwen_event("t1"))
    assert (problems(home), home.spent()) == (["cannot be read: file is not a database"], (1, 1100))


def test_a_bad_row_is_named_and_the_others_count(home):
    opencode = OpenCode(home)
    opencode.message("m1", "{cut off")
    opencode.message("m2", reply(), "{cut off", agents.tool())
    opencode.message("m3", reply(5, tokens={"input": "7", "cache": None}))
    assert (problems(home), home.spent()) == (["row 1 of message: invalid JSON"], (2, 1107))


def test_a_newer_schema_is_named_and_read_once_it_is_known(home):
    opencode = OpenCode(home, tables=(agents.V1, agents.V2))
    opencode.message("m1", reply())
    opencode.message_v2("m2", agents.reply_v2(5))
    opencode.db.execute("ALTER TABLE session_message RENAME COLUMN data TO body")
    (problem,) = problems(home)
    assert "session_message has no column data" in problem
    assert home.spent() == (1, 1100)
    opencode.db.execute("ALTER TABLE session_message RENAME COLUMN body TO data")
    assert (problems(home), home.spent()) == ([], (2, 2200))


def test_an_append_reads_no_old_row_until_the_sweep_comes_to_it(home, monkeypatch):
    opencode = OpenCode(home)
    for second in range(100):
        opencode.message(f"m{second}", reply(second))
    assert home.totals()["toolCalls"] == 0
    opencode.message("m0", reply(0), agents.tool())
    opencode.message("m100", reply(100))
    assert (home.spent()[0], home.totals()["toolCalls"]) == (101, 0)
    monkeypatch.setattr(tables, "_SWEEP_PAUSE", 0)
    opencode.message("m101", reply(101))
    assert (home.spent()[0], home.totals()["toolCalls"]) == (102, 1)


def test_reading_holds_no_checkpoint_back_and_changes_no_file(home):
    opencode = OpenCode(home)
    opencode.message("m1", reply())
    files = [opencode.path, opencode.path.with_name("opencode.db-wal")]
    before = [path.stat().st_mtime_ns for path in files]
    home.follow()
    assert [path.stat().st_mtime_ns for path in files] == before
    assert opencode.db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)


def test_a_half_written_document_keeps_its_result_and_is_named_only_if_it_stays_so(home):
    home.write(cline_path(), {"messages": [cline_message("m1")]})
    assert home.spent() == (1, 1100)
    whole = encode({"messages": [cline_message("m2")]})
    path = home.write(cline_path(), whole[:-20])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("burnline.ingest.jobs._WRITING_NS", 10**15)  # so that it stays fresh on a slow machine
        assert (problems(home), home.spent()) == ([], (1, 1100))
    age(path)
    assert [reason.split(" at ")[0] for reason in problems(home)] == ["invalid JSON"]
    home.write(cline_path(), whole)
    assert (problems(home), home.spent()) == ([], (2, 2200))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_document_is_read_as_an_editor_may_save_it(home, encoding):
    text = encode({"messages": [cline_message("m1")]}).decode().replace(", ", ",\r\n")
    home.write(cline_path(), text.encode(encoding))
    assert home.spent() == (1, 1100)
