import json

import pytest

from support.agents import (
    COPILOT_MODEL,
    SHOP,
    CopilotStore,
    copilot_line,
    copilot_message,
    copilot_path,
    copilot_record,
    copilot_shutdown,
    copilot_start,
    copilot_usage,
)
from support.logs import SONNET_USD

LOG = copilot_path()


def compaction(second, **usage):
    return copilot_line("session.compaction_complete", second, compactionTokensUsed=copilot_usage(**usage))


@pytest.mark.parametrize("store_first", [True, False])
def test_a_record_its_row_and_its_message_are_one_request(home, store_first):
    def write_rows():
        store = CopilotStore(home)
        store.row(1, total_nano_aiu=25 * 10**9, created_at="2026-05-04 12:00:01")
        store.row(1, created_at="2026-05-04 12:00:01")

    def write_lines():
        lines = [copilot_record(1), copilot_message(1), copilot_record(2), copilot_message(2), copilot_shutdown(9, 2)]
        home.write(LOG, copilot_start(), *lines)

    for write in (write_rows, write_lines) if store_first else (write_lines, write_rows):
        write()
        assert home.spent() == (2, 2200)
    assert home.totals()["costUsd"] == pytest.approx(0.25 + SONNET_USD)
    assert home.totals()["lowerBoundRequests"] == 0


def test_input_includes_the_cache(home):
    home.write(LOG, copilot_record(1, cacheReadTokens=600, cacheWriteTokens=300))
    tokens = home.totals()["tokens"]
    assert (tokens["input"], tokens["cacheRead"], tokens["cacheWrite5m"], tokens["total"]) == (100, 600, 300, 1100)


def test_messages_are_a_lower_bound_until_a_shutdown_gives_the_rest(home):
    home.write(LOG, copilot_start(), copilot_message(1), copilot_message(2))
    assert (home.spent(), home.totals()["lowerBoundRequests"]) == ((2, 200), 2)
    assert "≥$" in home.output("report")
    home.append(LOG, copilot_shutdown(9, 2))
    assert (home.totals()["tokens"]["total"], home.totals()["lowerBoundRequests"]) == (2200, 0)


def test_messages_under_auto_are_taken_from_the_shutdowns_model(home):
    auto = copilot_line("session.model_change", 0, newModel="auto")
    home.write(LOG, copilot_start(), auto, copilot_message(1), copilot_shutdown(9, 1))
    assert home.tokens_by("model") == {"auto": 100, COPILOT_MODEL: 1000}


@pytest.mark.parametrize("requests_at_the_end", [3, 2], ids=["cumulative", "from zero"])
def test_a_shutdown_after_a_resume_adds_only_what_came_since(home, requests_at_the_end):
    first = [copilot_start(), copilot_message(1), copilot_shutdown(2, 1)]
    home.write(LOG, *first, copilot_message(3), copilot_message(4), copilot_shutdown(5, requests_at_the_end))
    assert home.totals()["tokens"]["total"] == 3300


def test_a_rewind_takes_nothing_away(home):
    home.write(LOG, copilot_start(), copilot_record(1), copilot_record(2), copilot_shutdown(9, 1))
    assert home.spent() == (2, 2200)


def test_a_shutdowns_rest_has_no_long_context_price(home):
    home.write(LOG, copilot_start(), copilot_shutdown(9, 1000))
    assert home.totals()["costUsd"] == pytest.approx(1000 * SONNET_USD)


def test_a_shutdowns_bill_pays_for_all_since_the_last_and_a_compaction_is_outside_its_tokens(home):
    billed = compaction(3, input=500, copilotUsage={"totalNanoAiu": 10**10})
    home.write(LOG, copilot_start(), copilot_record(1), copilot_message(2, 70), billed)
    home.append(LOG, copilot_shutdown(9, 2, usd=0.5, output=170))
    CopilotStore(home).row(3, input=500)
    assert (home.totals()["tokens"]["total"], home.totals()["costUsd"]) == (2770, pytest.approx(0.5))
    home.append(LOG, copilot_record(20))
    assert home.totals()["costUsd"] == pytest.approx(0.5 + SONNET_USD)


@pytest.mark.parametrize("fork_first", [True, False])
def test_a_forks_total_goes_on_from_its_parents_whose_rows_are_not_copied(home, fork_first):
    copied = [copilot_message(1, 0), copilot_shutdown(2, 1), copilot_message(3, 0)]
    own = [copilot_start("a-fork", 10), *copied, copilot_message(11, 0), copilot_shutdown(12, 3)]
    logs = [(copilot_path("a-fork"), own), (LOG, [copilot_start(), *copied, copilot_message(5, 0)])]
    store = CopilotStore(home)
    for second, session in ((1, "s1"), (3, "s1"), (5, "s1"), (11, "a-fork")):
        store.row(second, session=session)
    for path, lines in logs if fork_first else reversed(logs):
        home.write(path, *lines)
        home.totals()
    assert home.tokens_by("session") == {"s1": 3300, "a-fork": 1100}


def test_a_store_that_starts_again_loses_and_repeats_nothing(home):
    store = CopilotStore(home)
    for second in (1, 2, 3):
        store.row(second)
    assert home.spent()[0] == 3
    store.db.execute("DELETE FROM assistant_usage_events")
    for second in (3, 4, 5, 6):
        store.row(second)
    assert home.spent()[0] == 6


def test_subagents_tools_interruptions_and_a_change_of_place(home):
    subagent = {"agentId": "a1"}
    home.write(
        ".copilot/session-state/flat.jsonl",
        copilot_start(),
        copilot_line("subagent.started", 1, agentType="explore") | subagent,
        copilot_record(2) | subagent,
        copilot_line("subagent.completed", 3, totalTokens=1100) | subagent,
        copilot_line("tool.execution_start", 4, toolCallId="c", toolName="view"),
        copilot_line("abort", 5),
        copilot_line("session.context_changed", 6, cwd="/code/blog", branch="next"),
        copilot_record(7),
    )
    assert home.tokens_by("project") == {SHOP: 1100, "/code/blog": 1100}
    assert (home.totals()["toolCalls"], home.totals()["interrupted"]) == (1, 1)
    assert "Subagent explore" in home.output("explain", "--since", "2026-01-01")


@pytest.mark.parametrize("name", ["It's: mine", '"It\'s: mine"', "'It''s: mine'", ">-\n  It's:\n  mine"])
def test_only_a_name_that_the_user_gave_is_a_title(home, name):
    workspace = LOG.replace("events.jsonl", "workspace.yaml")
    home.write(LOG, copilot_start(), copilot_record(1))
    home.write(workspace, b"name: My first prompt\nuser_named: false\n")
    assert home.ask("session", id="s1")["title"] is None
    home.write(workspace, f"id: s1\r\nname: {name}\r\nuser_named: true\r\n".encode())
    assert home.ask("session", id="s1")["title"] == "It's: mine"


def test_an_import_is_set_against_what_is_here(home):
    home.write(LOG, copilot_start(), copilot_message(1), copilot_shutdown(9, 1))
    home.output("backup", "lines.sqlite3")
    for path in (home.path / LOG, *home.ledger.parent.glob("ledger.*")):
        path.unlink()
    CopilotStore(home).row(1)
    assert home.spent() == (1, 1100)
    home.output("import", "lines.sqlite3")
    assert home.spent() == (1, 1100)


def checkpoint(second, usd):
    return copilot_line("session.usage_checkpoint", second, totalNanoAiu=round(usd * 1e11))


def test_checkpoints_pay_for_an_open_session_and_the_shutdown_for_what_is_left(home):
    home.write(LOG, copilot_start(), copilot_message(1), copilot_message(2), checkpoint(3, 0.4))
    assert (home.spent()[0], home.totals()["costUsd"]) == (2, pytest.approx(0.4))
    home.append(LOG, copilot_message(4), copilot_shutdown(5, 3, usd=0.5))
    assert (home.spent(), home.totals()["costUsd"]) == ((3, 3300), pytest.approx(0.5))
    events = [json.loads(line) for line in home.output("export").splitlines()]
    assert [event["costUsd"] for event in events if event["kind"] == "request"] == pytest.approx([0.2, 0.2, 0.1])


def test_a_shutdown_that_covers_only_the_last_requests_pays_only_for_those(home):
    home.write(LOG, copilot_start(), copilot_message(1, 2000), copilot_message(2), copilot_shutdown(3, 1, usd=0.5))
    totals = home.totals()
    assert (totals["requests"], totals["lowerBoundRequests"], totals["costUsd"]) == (2, 1, pytest.approx(0.5 + 0.03))


def test_a_rows_details_give_the_cache_writes_that_its_column_lacks(home):
    details = [{"tokenType": "input", "tokenCount": 100}, {"tokenType": "cache_write", "tokenCount": 900}]
    home.write(LOG, copilot_start(), copilot_record(1))
    CopilotStore(home).row(1, token_details_json=json.dumps(details))
    assert (home.spent(), home.totals()["tokens"]["cacheWrite5m"]) == ((1, 1100), 900)


@pytest.mark.parametrize("parent", ["s1", "s2", "s3", "s4"])  # either session can be recounted first
def test_a_shutdown_that_is_read_in_a_fork_first_leaves_it_nothing(home, parent):
    home.write(copilot_path("fork"), copilot_start("fork", 10), copilot_shutdown(2, 1, usd=2), copilot_record(11))
    home.totals()
    home.write(copilot_path(parent), copilot_start(parent), copilot_shutdown(2, 1, usd=2))
    assert home.tokens_by("session") == {parent: 1100, "fork": 1100}
