import pytest

from support.logs import NOON, SONNET, SONNET_USD, pi_copy, pi_message, pi_path, pi_start, without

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


def test_an_extensions_copy_of_a_reply_is_not_spend(home):
    home.write(LOG, pi_start("a"), pi_message())
    home.write(pi_path("transcript"), pi_copy(pi_message("2026-05-04T12:00:01Z", stopReason="aborted")))
    assert (home.spent(), home.totals()["interrupted"]) == ((1, 1100), 0)


def test_a_tool_results_sum_counts_until_all_the_logs_that_it_names_do(home):
    children = [LOG.removesuffix(".jsonl") + f"/run/step-{n}/session.jsonl" for n in (0, 1)]
    details = {"results": [{"sessionFile": f"/before/a/move/{child}"} for child in children]}
    home.write(LOG, pi_start("a"), pi_message(usage={"input": 2000, "output": 200}, role="toolResult", details=details))
    assert home.tokens_by("session") == {"a": 2200}
    for n, child in enumerate(children):
        home.write(child, pi_start(f"c{n}"), pi_message(f"2026-05-04T11:3{n}:00Z"))
    assert home.tokens_by("session") == {"c0": 1100, "c1": 1100}


def test_a_usage_line_and_a_routed_reply_name_a_model_for_themselves_alone(home):
    own = {"type": "usage", "timestamp": NOON, "provider": "openai", "model": "gpt-5.4", "usage": {"input": 7}}
    compaction = {"type": "compaction", "timestamp": NOON, "usage": {"input": 30}}
    home.write(LOG, pi_start("a"), pi_message(model="auto", responseModel=SONNET), own, compaction)
    assert home.tokens_by("model") == {SONNET: 1100, "gpt-5.4": 7, "auto": 30}
    assert home.spent(provider="openai") == (1, 7)


def test_oh_my_pi_puts_the_title_first(home):
    home.write(".omp/agent/sessions/-shop/a.jsonl", {"type": "title", "title": "Notes"}, pi_start("a"), pi_message())
    assert home.ask("session", id="a")["title"] == "Notes"


@pytest.mark.parametrize("folder", [".omp/profiles/job/agent", "moved/omp", "moved/omp/profiles/job"])
def test_oh_my_pi_has_profiles_and_a_data_folder(home, monkeypatch, folder):
    monkeypatch.setenv("XDG_DATA_HOME", str(home.path / "moved"))
    home.write(f"{folder}/sessions/-shop/a.jsonl", pi_start("a"), pi_message())
    assert home.spent() == (1, 1100)
