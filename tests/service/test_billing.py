import time
from itertools import permutations

import pytest

from burnline.domain.model import MINUTE, Reading
from burnline.ledger import readings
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
    seconds,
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


def past_noon(minute, second=0):
    return f"2026-05-04T12:{minute:02}:{second:02}Z"


def report(home, *percents_by_minute):
    """Returns the ledger."""
    noon, root, db = seconds(NOON) * 1000, str(home.path / ".claude"), home.service().store.db
    reset = noon + 60 * MINUTE
    told = [Reading("claude", root, None, 300, used, reset, noon + n * MINUTE, "one") for n, used in percents_by_minute]
    readings.record(db, told)
    return db


def answer_each_minute(home, count):
    """The request before the report of minute n has 10 ** n tokens."""
    lines = (
        response(n, past_noon(n - 1, 30), usage={"input_tokens": 10**n, "output_tokens": 0})
        for n in range(1, count + 1)
    )
    home.write(LOG, route("login"), *lines)
    home.totals()


@pytest.mark.parametrize("order", [*permutations([(1, 100), (2, 100), (3, 20), (4, 100)])])
def test_a_lower_report_ends_extra_usage_whenever_it_arrives(home, order):
    answer_each_minute(home, 5)
    for each in (*order, (5, 100)):
        report(home, each)
    assert home.tokens_by("billing") == {"plan": 11_010, "extra": 100_100}


def test_a_lower_figure_that_comes_again_counts_each_time_even_before_the_log(home):
    report(home, (0, 20))
    report(home, (1, 100), (2, 20), (3, 100), (4, 20), (5, 100), (6, 100))
    answer_each_minute(home, 6)
    assert home.tokens_by("billing") == {"plan": 111_110, "extra": 1_000_000}


def test_an_idle_session_at_its_limit_is_noted_only_every_ten_minutes(home):
    answer_each_minute(home, 1)
    db = report(home, *((minute, 100) for minute in range(11, 60)))
    assert db.execute("SELECT count(*) FROM limit_reports").fetchone() == (5,)


def test_the_plugin_keeps_a_lower_report_with_no_open_editor(home):
    home.write(LOG, route("login"))
    home.output("install", "claude")
    for key, percent in enumerate([100, 100, 20, 100, 20, 100]):
        home.append(LOG, just_now(key))
        measure(home, "one", [("five_hour", percent, HOUR)])
    assert home.tokens_by("billing") == {"plan": 5500, "extra": 1100}


@pytest.mark.parametrize("ahead", [None, "record", "snapshot"])
@pytest.mark.parametrize(
    ("snapshots", "extra"),
    [
        ([(99, "50"), (100, "40"), (100, "30.5"), (100, 20)], 1100),
        ([(100, "50"), (100, "50"), (100, "90"), (100, "80")], 1000),
        ([(100, "50"), (20, "50"), (100, "40"), (100, "30")], 1000),
        ([(100, None), (100, "nan"), (100, "many"), (100, "0")], 0),
    ],
)
def test_codex_is_extra_while_a_limit_is_full_and_its_credits_fall(home, ahead, snapshots, extra):
    home.write(codex_path("a"), *codex_start("a"))
    for n, (percent, balance) in enumerate(snapshots):
        limits = {"primary": window(percent, "2026-05-04T15:00:00Z"), "credits": {"balance": balance}}
        lines = {
            "record": codex_line("token_usage_record", past_noon(n), response_id=f"r{n}", usage=codex_usage(10**n)),
            "snapshot": codex_line("event_msg", past_noon(n), type="token_count", rate_limits=limits),
        }
        home.append(codex_path("a"), lines.get(ahead, b""))
        home.totals()
        home.append(codex_path("a"), token_count(int("1" * (n + 1)), 10**n, past_noon(n, 1), rate_limits=limits))
    assert {"extra": 0} | home.tokens_by("billing") == {"plan": 1111 - extra, "extra": extra}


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
