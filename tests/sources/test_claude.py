import subprocess

import pytest

from support import release
from support.logs import (
    SONNET,
    SONNET_USD,
    attempt,
    claude_path,
    estimate,
    response,
    stopped,
    titled,
    tool_use,
    user_says,
    without,
)

LOG = claude_path()
LATER = "2026-05-05T12:00:00Z"


def test_streamed_lines_keep_the_largest_counts_and_the_earliest_place(home):
    home.write(LOG, response(1, LATER, usage={"output_tokens": 700}, gitBranch="later"), response(1))
    assert home.tokens_by("day") == {"2026-05-04": 1700}
    assert home.tokens_by("branch") == {"main": 1700}


def test_a_speed_told_only_on_the_last_line_prices_the_response(home):
    opus = {"model": "claude-opus-4-6"}
    home.write(LOG, response(1, **opus), response(1, LATER, usage={"speed": "fast"}, **opus))
    assert home.totals()["costUsd"] == pytest.approx(6 * 0.0075)


def test_a_gateway_with_one_message_id_still_has_distinct_requests(home):
    lines = [response(0, usage=u) for u in ({"output_tokens": 5}, {"output_tokens": 50}, {"input_tokens": 7})]
    home.write(LOG, *(without(line, "requestId") for line in lines))
    assert home.spent() == (2, 1050 + 107)


def test_the_line_uuid_is_the_key_without_a_message_id(home):
    first, second = response(1), response(1)
    del first["message"]["id"], second["message"]["id"]
    home.write(LOG, first, first, second)
    assert home.spent() == (2, 2200)


@pytest.mark.parametrize("fork_first", [True, False])
def test_a_copy_stays_with_the_original(home, fork_first):
    files = [
        (claude_path(session="a"), response(1, sessionId="a", forkedFrom={"sessionId": "z"})),
        (claude_path(session="z"), response(1, sessionId="z")),
    ]
    for name, line in files if fork_first else reversed(files):
        home.write(name, line)
        home.totals()
    assert home.tokens_by("session") == {"z": 1100}


def test_an_unmarked_copy_goes_to_the_session_that_started_first_then_the_smallest_id(home):
    home.write(claude_path(session="z"), user_says("hi", "2026-05-04T09:00:00Z"), response(1, sessionId="z"))
    home.write(claude_path(session="b"), response(1, sessionId="b"), response(2, sessionId="b"))
    home.write(claude_path(session="a"), response(2, sessionId="a"))
    assert home.tokens_by("session") == {"z": 1100, "a": 1100}


def test_a_side_question_is_dropped_when_its_parent_turns_up(home):
    home.write(claude_path(session="one/subagents/agent-x"), response(1, requestId="other", isSidechain=True))
    assert home.spent() == (1, 1100)
    home.write(LOG, response(1, usage={"output_tokens": 1}))
    assert home.spent() == (1, 1001)


def test_a_progress_line_has_the_inner_time_and_the_outer_place(home):
    inner = without(response(1), "cwd", "sessionId", "gitBranch")
    outer = {"type": "progress", "timestamp": LATER, "sessionId": "parent", "gitBranch": "outer", "cwd": "/code/shop"}
    home.write(LOG, outer | {"data": {"message": inner}}, outer | {"data": {"message": "compiling"}})
    assert home.tokens_by("day", branch="outer", session="parent") == {"2026-05-04": 1100}
    assert home.ask("session", id="parent")["subagents"]["requests"] == 1


def test_summaries_and_synthetic_messages_are_not_usage(home):
    usage = {"usage": {"input_tokens": 5}}
    home.write(LOG, user_says("x", toolUseResult=usage), response(1, model="<synthetic>"))
    assert home.ask("report")["rows"] == []
    assert home.ask("blocks")["blocks"] == []
    assert home.ask("doctor")["problems"] == []


@pytest.mark.parametrize(
    ("flat", "short", "long", "expected"), [(100, 10, 20, (80, 20)), (0, 10, 20, (10, 20)), (50, 0, 0, (50, 0))]
)
def test_cache_writes_are_split(home, flat, short, long, expected):
    split = {"ephemeral_5m_input_tokens": short, "ephemeral_1h_input_tokens": long}
    home.write(LOG, response(1, usage={"cache_creation_input_tokens": flat, "cache_creation": split}))
    tokens = home.totals()["tokens"]
    assert (tokens["cacheWrite5m"], tokens["cacheWrite1h"]) == expected


def test_each_advisor_step_is_a_request_of_its_own_model(home):
    advice = {"type": "advisor_message", "model": "claude-opus-4-6", "input_tokens": 30}
    usage = {"iterations": [{"type": "message", "model": None, "input_tokens": 1000}, advice, advice]}
    home.write(LOG, response(1, usage=usage), response(1, usage=usage))
    assert home.tokens_by("model") == {SONNET: 1100, "claude-opus-4-6": 60}
    assert home.totals()["tokens"]["weighted"] == 1100 + 5 * 60


def test_tools_and_interruptions_are_counted_once_and_open_no_block(home):
    flagged = response(2)
    flagged["message"]["wasInterrupted"] = True
    stop = user_says("[Request interrupted by user for tool use]", LATER)
    read = response(1, content=[tool_use("t1", "Read")])
    home.write(LOG, read, read, flagged, flagged, stop, stop, user_says("why [Request interrupted by user]?"))
    totals = home.totals()
    assert (totals["requests"], totals["toolCalls"], totals["interrupted"]) == (2, 1, 2)
    assert len(home.ask("blocks")["blocks"]) == 1


@pytest.mark.parametrize(("logged", "usd"), [(2, 2), ("2.5", 2.5), (0, SONNET_USD), (-1, SONNET_USD), ("", SONNET_USD)])
def test_a_logged_cost_above_zero_wins(home, logged, usd):
    home.write(LOG, response(1, costUSD=logged))
    assert home.totals()["costUsd"] == pytest.approx(usd)


def test_the_last_custom_title_beats_any_generated_one(home):
    generated = {"type": "ai-title", "aiTitle": "Generated", "sessionId": "one"}
    home.write(LOG, response(1), generated)
    assert home.ask("session")["title"] == "Generated"
    home.append(LOG, titled("First"), titled("Second"), generated)
    assert home.ask("session")["title"] == "Second"


@pytest.mark.parametrize(
    ("start", "cwds", "project"),
    [
        ("/a/my_app", ["/a/my_app/src/deep"], "/a/my_app"),
        ("/a/app", ["/a/app", "/tmp"], "/a/app"),
        ("/a/app/.claude/worktrees/fix", ["/a/app/.claude/worktrees/fix"], "/a/app"),
        ("C:\\code\\app", ["c:\\code\\app\\src", "C:\\code\\app"], "C:\\code\\app"),
        ("/a/caf\u00e9 🙂", ["/a/cafe\u0301 🙂/src"], "/a/caf\u00e9 🙂"),
    ],
)
def test_the_project_is_the_start_directory(home, start, cwds, project):
    home.write(claude_path(start), *(response(n, cwd=cwd) for n, cwd in enumerate(cwds)))
    assert list(home.tokens_by("project")) == [project]


def test_missing_names_have_their_defaults(home):
    line = without(response(1, model=None, gitBranch=""), "cwd", "sessionId")
    home.write(claude_path(session="stem"), line)
    keys = {by: list(home.tokens_by(by)) for by in ("model", "project", "branch", "session")}
    assert keys == {"model": ["unknown"], "project": [None], "branch": [None], "session": ["stem"]}


@pytest.mark.parametrize("dropped", [(), ("requestId",)])
def test_a_gateways_estimate_counts_until_a_later_line_replaces_it_whole(home, dropped):
    home.write(LOG, without(estimate(1), *dropped))
    assert home.spent() == (1, 52_000)
    home.append(LOG, without(estimate(1, "2026-05-04T12:00:01Z", 53_000), *dropped))
    assert home.spent() == (1, 53_000)
    home.append(LOG, without(response(1, LATER), *dropped))
    home.write(claude_path(session="fork"), without(estimate(1, sessionId="fork"), *dropped))
    assert home.tokens_by("day") == {"2026-05-05": 1100}


def test_a_gateway_with_one_message_id_keeps_each_finished_response(home):
    lines = [estimate(1), response(1), estimate(1, LATER), response(1, LATER, usage={"input_tokens": 2000})]
    home.write(LOG, *(without(line, "requestId") for line in lines))
    assert home.spent() == (2, 1100 + 2100)


@pytest.mark.parametrize(("output", "declined"), [(0, {}), (40, {"claude-opus-4-7": 1040})])
def test_an_attempt_before_a_fallback_is_billed_if_it_gave_output(home, output, declined):
    steps = [attempt("message", "claude-opus-4-7", output), attempt("fallback_message", SONNET, 100)]
    first_line = response(1, model="claude-opus-4-7", usage={"output_tokens": 1})
    home.write(LOG, first_line, *[response(1, usage={"iterations": steps})] * 2)
    assert home.tokens_by("model") == {SONNET: 1100} | declined


def test_a_refusal_is_free_only_before_any_output(home):
    silent = response(1, usage={"output_tokens": 0, "cache_read_input_tokens": 0})
    home.write(LOG, silent, stopped(silent, "refusal"), stopped(response(2), "refusal"))
    assert home.spent() == (1, 1100)


def test_a_copy_changes_neither_model_nor_tier(home):
    home.write(LOG, response(1))
    copy = response(1, LATER, model="claude-opus-4-7", usage={"speed": "fast"}, sessionId="fork")
    home.write(claude_path(session="fork"), copy)
    assert (home.tokens_by("model"), home.totals()["costUsd"]) == ({SONNET: 1100}, pytest.approx(SONNET_USD))


@pytest.mark.parametrize("ahead", ["2026-05-04T12:40:00Z", "2026-06-03T12:00:00Z"])
def test_a_request_from_the_future_counts_but_waits_for_its_time(home, ahead):
    home.write(LOG, response(1, "2026-05-01T12:00:00Z"))
    log = home.write(claude_path(session="two"), response(2, ahead, sessionId="two"))
    home.now = "2026-05-04T12:10:00Z"
    assert (home.spent()[0], home.ask("status")["blocks"], home.ask("session")["id"]) == (2, [], "one")
    (problem,) = home.ask("doctor")["problems"]
    assert (problem["file"], "1 request dated in the future" in problem["reason"]) == (str(log), True)
    home.now = ahead
    assert (len(home.ask("status")["blocks"]), home.ask("session")["id"]) == (1, "two")


def test_the_context_around_an_advisor_is_the_last_pass_while_all_are_billed(home):
    steps = [attempt("message", None, 40), attempt("advisor_message", SONNET, 5), attempt("message", None, 60)]
    steps[2]["input_tokens"] = 1200
    home.write(LOG, response(1, usage={"input_tokens": 2200, "iterations": steps}))
    session = home.ask("session", id="one")
    assert (session["context"]["tokens"], session["tokens"]["input"]) == (1200, 3200)


def test_a_backgrounded_copy_leaves_the_history_with_the_original(home):
    backgrounded = {"sessionId": "a-copy", "sessionKind": "bg"}
    home.write(claude_path(session="a-copy"), response(1, **backgrounded), response(2, LATER, **backgrounded))
    home.write(LOG, response(1))
    assert home.tokens_by("session") == {"one": 1100, "a-copy": 1100}


def branched(home, *titles):
    lines = ({"type": "custom-title", "customTitle": title, "sessionId": "one"} for title in titles)
    return home.write(claude_path(), response(1), *lines)


@pytest.mark.parametrize("suffix", ["(Branch)", "(Branch 12)", "(Fork)"])
def test_the_prompt_with_which_branch_titles_a_session_is_not_stored(home, suffix):
    branched(home, f"my private prompt {suffix}")
    assert home.ask("session", id="one")["title"] is None
    branched(home, f"my private prompt {suffix}", "Branch (out)")
    assert home.ask("session", id="one")["title"] == "Branch (out)"


def test_an_upgrade_wipes_the_title_that_branch_made_even_with_its_log_gone(home, tmp_path):
    log = branched(home, "my private prompt (Branch 2)")
    subprocess.run([*release.unpack(tmp_path / "release", "dcaea9f"), "report"], check=True, capture_output=True)
    log.unlink()
    assert home.files_holding(b"private prompt") == ["ledger.sqlite3"]
    assert home.ask("session", id="one")["title"] is None
    assert home.files_holding(b"private prompt") == []
