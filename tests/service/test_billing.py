import time

import pytest

from support.home import settle
from support.logs import (
    NOON,
    SONNET_USD,
    cached_usage,
    claude_path,
    codex_line,
    codex_path,
    codex_start,
    codex_usage,
    fresh_response,
    iso,
    minutes_ago,
    response,
    route,
    side_call,
    side_calls_path,
    status_line_input,
    token_count,
    window,
)
from support.plugin import measure

LOG = claude_path()
HOUR = 3600


def just_now(key):
    time.sleep(0.002)  # reports and requests are told apart by the millisecond
    return response(key, iso(time.time()))


@pytest.mark.parametrize("main_first", [True, False])
def test_subagents_and_side_calls_follow_their_sessions_credential_of_the_time(home, main_first):
    def at(minute):
        return f"2026-05-04T12:{minute:02}:00Z"

    def main():
        home.write(LOG, response(0), route("login"), response(1, at(1)), route("key"), response(2, at(5)))

    def others():
        home.write(claude_path(session="one/subagents/agent-a"), response(3, at(6), isSidechain=True))
        home.write(side_calls_path(), *side_call(4, at(1)), *side_call(5, at(7)))

    for write in (main, others) if main_first else (others, main):
        write()
        home.totals()
    assert home.tokens_by("billing") == {None: 1100, "plan": 2200, "metered": 3300}
    assert home.totals()["billedUsd"] == pytest.approx(3 * SONNET_USD)


@pytest.mark.parametrize("model", ["us.anthropic.claude-sonnet-4-5-20250929-v1:0", "claude-sonnet-4-5@20250929"])
def test_a_clouds_model_is_metered_and_has_no_note_about_plans(home, model):
    home.write(LOG, response(1, model=model))
    assert home.tokens_by("billing") == {"metered": 1100}
    assert "API prices" not in home.output("report")


def test_codex_is_on_a_plan_where_its_count_has_a_window(home):
    limits = {"primary": window(5, "2026-05-04T15:00:00Z")}
    record = codex_line("token_usage_record", response_id="r", usage=codex_usage(100))
    home.write(codex_path("a"), *codex_start("a"), record)
    home.totals()
    home.append(codex_path("a"), token_count(100, 100, rate_limits=limits), token_count(107, 7, NOON))
    assert home.tokens_by("billing") == {"plan": 100, None: 7}


def test_metered_requests_use_up_no_plan(home):
    home.write(LOG, route("key"), response(1, minutes_ago(400)), fresh_response(2), route("login"), fresh_response(3))
    assert [block["requests"] for block in home.ask("blocks")["blocks"] if not block["gap"]] == [1, 2]
    home.write(".claude.json", cached_usage(30))
    assert [block["requests"] for block in home.ask("blocks")["blocks"]] == [1]
    assert (home.ask("explain")["totals"]["requests"], home.spent()[0]) == (1, 3)


def test_extra_usage_needs_no_open_editor_and_is_shown_and_alerted_once(home):
    home.write(LOG, route("login"), just_now(1))
    home.output("install", "claude")
    for key in (2, 3, 4):
        measure(home, "one", [("five_hour", 100, HOUR)])
        home.append(LOG, just_now(key))
    assert home.tokens_by("billing") == {"plan": 2200, "extra": 2200}
    follower = home.follow()
    assert "extra $0.01" in follower.status.text
    measure(home, "one", [("five_hour", 100, HOUR)])
    settle(follower)
    assert follower.status.limits[0].extra.requests == 3
    assert len([message for _, message in follower.heard if "extra usage" in message]) == 1


def test_only_a_sessions_own_reports_make_its_requests_extra(home):
    home.write(claude_path(session="two"), route("login", "two"))
    home.write(LOG, route("login"), just_now(1))
    home.output("statusline", input=status_line_input(100))
    home.append(LOG, just_now(2))
    home.append(claude_path(session="two"), just_now(3) | {"sessionId": "two"})
    home.output("statusline", input=status_line_input(100))
    assert home.tokens_by("billing") == {"plan": 2200, "extra": 1100}


def test_a_spend_limit_is_shown_and_alerted(home):
    home.write(LOG, route("token"), fresh_response(1))
    home.output("install", "claude")
    measure(home, "one", [("spend_limit", 104, HOUR)])
    follower = home.follow()
    assert ("spend 104%" in follower.status.text, follower.status.severity) == (True, "critical")
    assert [message for _, message in follower.heard if "spend limit is at 104%" in message]
    assert [block.requests for block in follower.status.blocks] == [1]


@pytest.mark.parametrize(("minutes", "field"), [(1, "setup"), (600, "connectable")])
def test_an_api_key_is_not_asked_to_connect_limits_that_it_lacks(home, minutes, field):
    home.write(LOG, route("login"), response(1, minutes_ago(2000)), route("key"), response(2, minutes_ago(minutes)))
    assert home.ask("status")[field] == []
    home.write(
        claude_path(session="two"), route("login", "two"), response(3, minutes_ago(minutes + 1), sessionId="two")
    )
    assert home.ask("status")[field] == ["claude"]
