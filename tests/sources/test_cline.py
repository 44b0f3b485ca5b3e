import pytest

from support.agents import SHOP, cline_message, cline_path, cline_session
from support.logs import SONNET_USD, without


def test_input_includes_the_cache_and_the_output_is_a_lower_bound(home):
    home.write(cline_path(), {"messages": [cline_message("m1", cacheReadTokens=600, cacheWriteTokens=300)]})
    totals = home.totals()
    assert (totals["tokens"]["input"], totals["tokens"]["total"], totals["lowerBoundRequests"]) == (100, 1100, 1)


def test_an_input_that_is_smaller_than_its_cache_does_not_include_it(home):
    home.write(cline_path(), {"messages": [cline_message("m1", cacheReadTokens=900, cacheWriteTokens=300)]})
    assert home.totals()["tokens"]["input"] == 1000


def test_a_logged_cost_wins(home):
    home.write(cline_path(), {"messages": [cline_message("m1", cost=0.25), cline_message("m2", cost=0)]})
    assert home.totals()["costUsd"] == pytest.approx(0.25 + SONNET_USD)


def test_the_session_file_gives_the_place_even_if_it_comes_later_and_never_a_title(home):
    home.write(cline_path(), {"messages": [cline_message("m1")]})
    assert home.tokens_by("project") == {None: 1100}
    home.write(*cline_session())
    session = home.ask("session", id="s1")
    assert (session["project"], session["branches"], session["title"]) == (SHOP, ["main"], None)


def test_a_subagent_counts_in_its_folders_session_and_a_fork_adds_only_its_own(home):
    for session, second in (("s1", 0), ("a-fork", 9)):
        home.write(*cline_session(session, second))
    home.write(cline_path(), {"messages": [cline_message("m1")]})
    home.write(cline_path(name="agent_1"), {"sessionId": "s1__agent_1", "messages": [cline_message("m2")]})
    home.write(cline_path("a-fork"), {"messages": [cline_message("m1"), cline_message("m3", 10)]})
    assert (home.tokens_by("session"), home.totals()["toolCalls"]) == ({"s1": 2200, "a-fork": 1100}, 3)


def test_the_total_of_an_old_task_is_skipped(home):
    old = [without(cline_message("m1"), "modelInfo"), cline_message("m2") | {"modelInfo": {"provider": "unknown"}}]
    home.write(cline_path(), {"messages": [*old, cline_message("m3")]})
    assert home.spent() == (1, 1100)


@pytest.mark.parametrize(
    ("variable", "below"),
    [("CLINE_DIR", "data/sessions"), ("CLINE_DATA_DIR", "sessions"), ("CLINE_SESSION_DATA_DIR", ".")],
)
def test_variables_move_the_sessions(home, monkeypatch, variable, below):
    monkeypatch.setenv(variable, str(home.path / "moved"))
    home.write(f"moved/{below}/s1/s1.messages.json", {"messages": [cline_message("m1")]})
    assert home.spent() == (1, 1100)
