"""What used up a block, a week or a session."""

import shutil

import pytest

from support.logs import (
    NOON,
    attempt,
    cached_response,
    cached_usage,
    claude_path,
    codex_line,
    codex_path,
    codex_start,
    compaction,
    fresh_response,
    response,
    token_count,
    tool_use,
    user_says,
)

LOG = claude_path()
CALL = [tool_use("t", "Read")]


def at(clock):
    return f"2026-05-04T{clock}:00Z"


def misses(home, **given):
    found = home.ask("explain", **given or {"session": "one"})["cacheMisses"]
    return {row["cause"]: (row["count"], pytest.approx(row["extraUsd"])) for row in found}


def turns(home, session="one"):
    return [(turn["at"][11:16], turn["costUsd"]) for turn in home.ask("explain", session=session)["turns"]]


def test_each_miss_has_the_first_cause_that_applies(home):
    changed = cached_response(4, at("10:12"), 0, 10_000, model="claude-opus-4-8")
    changed["message"]["diagnostics"] = {"cache_miss_reason": {"type": "tools_changed"}}
    home.write(
        LOG,
        cached_response(1, at("10:00"), 0, 10_000, hour=False),
        cached_response(2, at("10:06"), 0, 10_000),
        cached_response(3, at("10:11"), 0, 10_000, model="claude-opus-4-8"),
        changed,
        cached_response(5, at("11:00"), 6000, 4000, hour=False, model="claude-opus-4-8"),
        cached_response("small", at("11:01"), 8100, 1900, model="claude-opus-4-8"),
        compaction(at("11:02")),
        cached_response(6, at("11:03"), 0, 9000, model="claude-opus-4-8"),
    )
    expected = {"idle": (1, 0.095), "model": (1, 0.095), "changed": (1, 0.095), "unknown": (1, 0.023)}
    assert misses(home) == expected
    shutil.rmtree(home.path / ".claude")
    home.output("backup", "saved")
    shutil.rmtree(home.path / "data")
    home.output("import", "saved")
    assert misses(home) == expected


def test_a_miss_at_the_start_of_a_range_is_compared_with_what_came_before(home):
    home.write(LOG, cached_response(1, "2026-05-01T10:00:00Z", 0, 10_000), cached_response(2, NOON, 0, 10_000))
    assert (misses(home, since="2026-05-04"), misses(home, until="2026-05-03")) == ({"idle": (1, 0.095)}, {})


def test_each_subagent_has_its_own_cache(home):
    lines = [("a", "10:00", 0), (None, "10:01", 0), ("b", "10:02", 0), ("a", "10:03", 10_000), ("b", "10:04", 0)]
    for agent, clock, read in lines:
        home.append(LOG, cached_response(clock, at(clock), read, 10_000, isSidechain=bool(agent), agentId=agent))
    assert misses(home) == {"unknown": (1, 0.095)}


def test_a_turn_ends_without_a_tool_call_or_at_an_interruption(home):
    advised = response(2, at("10:01"), costUSD=2, usage={"iterations": [attempt("advisor_message", "unpriced", 1)]})
    home.write(
        LOG,
        response(1, at("10:00"), costUSD=1),
        response(1, at("10:00"), costUSD=1, content=CALL),
        response("sub", "2026-05-04T10:00:30Z", costUSD=32, isSidechain=True),
        advised,
        response(3, at("10:10"), costUSD=4, content=[tool_use("u", "Bash")]),
        user_says("[Request interrupted by user]", at("10:11")),
        response(4, at("10:12"), costUSD=8),
    )
    assert turns(home) == [("10:00", 35), ("10:12", 8), ("10:10", 4)]
    first, _, stopped = home.ask("session", id="one")["turns"]
    assert (first["requests"], first["toolCalls"], stopped["interrupted"]) == (4, 1, 1)


def test_codex_has_turns_and_roles_but_no_known_misses(home):
    call = codex_line("response_item", at("11:01"), type="function_call", call_id="c", name="shell")
    counts = [token_count(1000 * n, 1000, at(f"11:0{n}")) for n in (1, 2, 3)]
    home.write(codex_path("a"), *codex_start("a", agent_role="worker"), call, *counts)
    assert turns(home, "a") == [("11:01", 0.005), ("11:03", 0.0025)]
    explained = home.ask("explain", session="a")
    assert (explained["subagents"][0]["key"], explained["notKnown"]["cacheMisses"]) == ("worker", 3)


@pytest.mark.parametrize("first", [0, 1])
def test_a_subagent_gets_its_type_from_the_call_and_its_skill_from_its_own_log(home, first):
    call = {
        "type": "tool_use",
        "id": "call",
        "name": "Task",
        "input": {"subagent_type": "Explore", "prompt": "a secret"},
    }
    own = [response(n, costUSD=n, isSidechain=True, agentId="a1", attributionSkill="review") for n in (2, 3)]
    progress = {
        "type": "progress",
        "sessionId": "one",
        "parentToolUseID": "call",
        "data": {"message": own[0], "agentId": "a1"},
    }
    files = [
        (LOG, response(1, at("11:00"), content=[call]), progress),
        (claude_path(session="one/subagents/agent-a1"), *own),
    ]
    for file in (files[first], files[1 - first]):
        home.write(*file)
        explained = home.ask("explain", session="one")
    assert [(row["key"], row["costUsd"]) for row in explained["subagents"] + explained["skills"]] == [
        ("Explore", 5),
        ("review", 5),
    ]
    assert home.files_holding(b"secret") == ["one.jsonl"]


def test_it_opens_with_at_most_three_causes_and_what_to_do(home):
    home.write(
        LOG,
        cached_response(1, at("09:00"), 0, 300_000, attributionSkill="review"),
        cached_response(2, at("11:00"), 0, 300_000, output=4000),
        response(3, at("11:01"), costUSD=1, isSidechain=True),
    )
    long, turn, skill = home.ask("explain", session="one")["summary"]
    assert long.startswith("2 requests with over 200k tokens of context cost $6.10 (86%): compact")
    assert (turn.endswith("cost $3.10 (44%)."), skill) == (True, "The skill review cost $3.00 (42%).")


def test_the_period_is_the_active_block_or_the_weekly_limits_window(home):
    home.write(LOG, *(response(day, f"2026-05-0{day}T10:00:00Z") for day in (1, 3, 4)))
    home.now = NOON
    assert [home.ask("explain", period=period)["totals"]["requests"] for period in ("block", "week")] == [1, 1]
    home.write(
        ".claude.json",
        cached_usage(5, at("13:00"), NOON, seven_day={"utilization": 9, "resets_at": "2026-05-09T00:00:00Z"}),
    )
    assert home.ask("explain", period="week")["totals"]["requests"] == 2
    assert "No active block" in home.output("explain")
    assert "not one of the accounts: default" in home.run("explain", "--account", "work").stderr


@pytest.mark.parametrize("takes_alerts", [False, True])
def test_a_limit_alert_leads_to_it(home, takes_alerts):
    home.write(LOG, fresh_response(1))
    home.write(".claude.json", cached_usage(95))
    editor = home.editor(capabilities={"experimental": {"burnlineAlert": takes_alerts}})
    if takes_alerts:
        (alert,) = editor.wait(lambda: editor.heard("burnline/alert"))
        assert editor.request("burnline/explain", alert["explain"]) == home.json("explain")
    else:
        assert "burnline explain`" in editor.wait(editor.shown)[0]


def test_a_sessions_dashboard_charts_its_compactions_and_misses(home):
    lines = [cached_response(n, at(f"{n}:00"), 0, 50_000) for n in (10, 12, 13)]
    home.write(LOG, *lines, compaction(at("12:30")))
    page = home.json("dashboard", "--session", "one")["html"]
    assert (page.count('<line class="miss"'), page.count('<line class="compaction"')) == (2, 2)
    assert "12:00: cache miss after a pause, $0.4" in page


def test_a_cause_is_not_overstated_beside_unpriced_requests(home):
    home.write(LOG, response(1, at("10:00"), model="house-model"))
    assert "Without prices, the causes cannot be ranked." in home.output("explain", "--session", "one")
    home.append(LOG, response(2, at("10:01"), costUSD=1))
    assert home.ask("explain", session="one")["summary"][0].endswith("cost $1.00 (100% of what has a price).")
