import pytest

from support.logs import SONNET, SONNET_USD, pi_message, pi_path, pi_start, without

LOG = pi_path("a")


def test_usage_on_the_line_wins_only_when_it_is_valid(home):
    home.write(LOG, pi_message() | {"usage": {"input": 7}}, pi_message() | {"usage": {"input": "none"}})
    assert home.spent() == (2, 7 + 1100)


@pytest.mark.parametrize("name", ["reasoning", "reasoningTokens", "reasoningOutput", "outputReasoning"])
def test_reasoning_has_four_spellings_and_is_not_added(home, name):
    home.write(LOG, pi_message(usage={name: 40, "cacheWrite": 30, "cacheWrite1h": 10}))
    tokens = home.totals()["tokens"]
    assert (tokens["reasoning"], tokens["cacheWrite5m"], tokens["cacheWrite1h"], tokens["total"]) == (40, 20, 10, 1130)


def test_the_current_model_follows_changes_and_messages(home):
    change = {"type": "model_change", "provider": "openai", "modelId": "gpt-5.4"}
    summary = {"type": "branch_summary", "timestamp": "2026-05-04T12:30:00Z", "usage": {"input": 5}}
    home.write(LOG, pi_start("a"), change, summary, pi_message(), summary | {"type": "compaction"})
    assert home.tokens_by("model") == {SONNET: 1105, "gpt-5.4": 5}


def test_the_session_line_gives_the_fallback_time(home):
    home.write(LOG, pi_start("a", "2026-04-01T08:00:00Z"), without(pi_message(), "timestamp"))
    assert home.tokens_by("day") == {"2026-04-01": 1100}


def test_a_fork_adds_only_its_own_entries(home):
    shared = pi_message(content=[{"type": "toolCall", "id": "1", "name": "read"}], stopReason="aborted")
    home.write(pi_path("z"), pi_start("z"), shared)
    home.write(LOG, pi_start("a", "2026-05-04T12:30:00Z"), shared, pi_message("2026-05-04T13:00:00Z"))
    assert home.tokens_by("session") == {"z": 1100, "a": 1100}
    assert (home.totals()["toolCalls"], home.totals()["interrupted"]) == (1, 1)


def test_a_cost_of_zero_is_estimated(home):
    home.write(LOG, pi_message(usage={"cost": {"total": 0}}), pi_message("2026-05-04T13:00:00Z"))
    assert home.totals()["costUsd"] == pytest.approx(SONNET_USD + 0.25)
