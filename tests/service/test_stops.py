"""Codex's refusals that no reset ends."""

import pytest

from support.logs import NOON, codex_line, codex_path, codex_reading, codex_start, token_count, window

WINDOWS = {"primary": window(20, "2026-05-04T13:00:00Z"), "secondary": window(11, "2026-05-08T00:00:00Z", 10_080)}


def refused(reached):
    error = {"codex_error_info": "usage_limit_exceeded"}
    ended = codex_line("event_msg", NOON, type="task_complete", error=error)
    return codex_reading(NOON, None, rate_limit_reached_type=reached), ended


@pytest.mark.parametrize(
    ("reached", "short", "long"),
    [
        ("workspace_member_usage_limit_reached", "spend cap reached", "spend cap was reached"),
        ("workspace_owner_usage_limit_reached", "spend cap reached", "spend cap was reached"),
        ("workspace_member_credits_depleted", "out of credits", "credits had run out"),
    ],
)
def test_a_stop_is_named_past_the_reset_and_until_the_next_request(home, reached, short, long):
    answered = token_count(5, 5, "2026-05-04T11:59:00Z", rate_limits=WINDOWS)
    home.write(codex_path("a"), *codex_start("a"), answered, *refused(reached))
    home.now = NOON
    assert home.ask("status")["text"].startswith("5h 20%")
    for home.now in (NOON, "2026-05-05T12:00:00Z"):
        status = home.ask("status")
        assert (short in status["text"], long in status["tooltip"], status["severity"]) == (True, True, "critical")
    assert long in home.output("status")
    home.append(codex_path("a"), token_count(9, 4, home.now))
    assert (home.ask("status")["stops"], home.ask("status")["severity"]) == ([], "ok")


def test_a_stop_shows_where_nothing_was_ever_answered(home):
    home.write(codex_path("a"), *codex_start("a"), *refused("workspace_owner_usage_limit_reached"))
    home.now = NOON
    assert "spend cap reached" in home.ask("status")["text"]
