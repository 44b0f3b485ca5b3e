import time

import pytest

from support.agents import SHOP, START, milliseconds
from support.kimi import MODEL, asked, called, line, state, used, wire


def test_a_record_has_the_model_of_the_request_with_its_alias_even_from_an_earlier_read(home):
    home.write(wire(), used(0), asked(), asked("kimi-k3", "other"))
    assert home.tokens_by("model") == {"unknown": 1100}
    home.append(wire(), used(1), used(2, "other"), used(3, "other"))
    assert home.tokens_by("model") == {"unknown": 1100, MODEL: 1100, "kimi-k3": 2200}
    tokens = home.totals()["tokens"]
    assert [tokens[kind] for kind in ("input", "output", "cacheRead", "cacheWrite5m")] == [400, 400, 2800, 800]


@pytest.mark.parametrize("alias", ["kimi-code/k3", "mine"])
def test_the_plans_short_id_has_a_price(home, alias):
    home.write(wire(), asked("k3", alias), used(alias=alias))
    assert (home.spent(), home.totals()["unpricedRequests"]) == ((1, 1100), 0)


@pytest.mark.parametrize("has_state", [True, False])
def test_a_fork_adds_only_its_own_requests(home, has_state):
    copied = asked(), used(), called()
    home.write(wire("a-fork"), *copied, used(60))
    if has_state:
        home.write(*state("a-fork", 50, forkedFrom="s1"))
    home.totals()
    home.write(wire(), *copied)
    home.write(*state())
    assert (home.tokens_by("session"), home.totals()["toolCalls"]) == ({"s1": 1100, "a-fork": 1100}, 1)


def test_a_subagent_counts_under_its_session_and_no_summary_is_added(home):
    usage = used()["usage"]
    step_end = line("context.append_loop_event", 3, event={"type": "step.end", "usage": usage})
    home.write(*state())
    home.write(wire(), asked(), used(), step_end, line("subagent.completed", 9, usage=usage))
    home.write(wire(agent="agent-0"), line("profile.bind", profileName="explore"), asked(), used(5))
    assert (home.tokens_by("session"), home.tokens_by("project")) == ({"s1": 2200}, {SHOP: 2200})
    assert [(row["key"], row["requests"]) for row in home.ask("explain", session="s1")["subagents"]] == [("explore", 1)]


def test_a_compaction_is_a_side_call(home):
    compacted = line("context.apply_compaction", 6, tokensAfter=300)
    home.write(wire(), asked(), used(), asked(kind="compaction"), used(5, scope="session"), compacted)
    assert [(row["key"], row["requests"]) for row in home.ask("session", id="s1")["sideCalls"]] == [("compact", 1)]


def test_only_the_users_cancelling_of_a_running_turn_is_an_interruption(home):
    kinds = [("active", "user_cancelled"), ("queued", "user_cancelled"), ("active", "aborted")]
    cancels = [line("turn.cancel", 5 + n, target=target, reason=reason) for n, (target, reason) in enumerate(kinds)]
    home.write(wire(), asked(), used(), *cancels)
    home.write(wire(agent="agent-0"), cancels[0] | {"time": milliseconds(9)})
    assert home.totals()["interrupted"] == 1


def test_a_title_is_taken_when_it_changes_unless_it_is_the_prompt(home):
    home.write(wire(), asked(), used())
    for kind, text, title in [("replaceable", "my prompt", None), ("custom", "Cart", "Cart"), ("generated", "A", "A")]:
        home.write(*state(title=text, titleKind=kind, lastPrompt="my prompt"))
        assert home.ask("session", id="s1")["title"] == title
        assert not {"ledger.sqlite3", "ledger.sqlite3-wal"} & {*home.files_holding(b"my prompt")}


def test_the_log_names_the_project_while_the_state_is_half_written(home):
    home.write(state()[0], b'{"cwd": "/co')
    home.write(wire(), line("profile.bind", environmentDisclosure={"cwd": SHOP}), asked(), used())
    assert home.tokens_by("project") == {SHOP: 1100}


def test_a_variable_moves_the_home_and_only_wire_logs_are_read(home, monkeypatch):
    monkeypatch.setenv("KIMI_CODE_HOME", str(home.path / "moved"))
    home.write(wire(home="moved"), asked(), used(), used() | {"time": None})
    home.write(wire(home="moved").replace("wire", "other"), used(5))
    home.write(wire(), used(6))
    assert (home.spent(), len(home.ask("doctor")["problems"])) == ((1, 1100), 1)


def test_a_running_server_follows_a_session_and_its_subagent(home):
    now = int(time.time()) - START
    home.write(wire(), asked(), used(now))
    editor = home.editor()
    editor.status()
    for number, log in enumerate((wire(), wire(agent="agent-0"), wire("s2")), 1):
        home.append(log, asked(), used(now + number))
        assert editor.status(lambda status, n=number: status["today"]["requests"] == n + 1)["blocks"] == []


@pytest.mark.parametrize("agent", ["main", "agent-0"])
def test_what_is_read_while_the_state_is_half_written_does_not_go_to_a_later_fork(home, agent):
    home.write(state()[0], b'{"cwd": "/co')
    home.write(wire(agent=agent), asked(), used())
    home.totals()
    home.write(*state())
    home.write(wire("a-fork", agent), asked(), used())
    home.write(*state("a-fork", 50, forkedFrom="s1"))
    assert (home.tokens_by("session"), home.tokens_by("project")) == ({"s1": 1100}, {SHOP: 1100})


@pytest.mark.parametrize("folder", [".config", "Library/Application Support", "AppData/Roaming"])
def test_the_desktop_app_is_counted_and_priced(home, folder):
    path = wire(home=f"{folder}/kimi-desktop/daimon-share/daimon/runtime/kimi-code/home")
    home.write(path, asked("k3-agent", "k3-agent"), used(alias="k3-agent"))
    assert (home.tokens_by("source"), home.totals()["unpricedRequests"]) == ({"kimi": 1100}, 0)
