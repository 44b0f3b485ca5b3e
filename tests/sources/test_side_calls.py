import itertools

import pytest

from support.logs import (
    NOON,
    SONNET,
    SONNET_USD,
    claude_path,
    encode,
    response,
    running_bill,
    side_call,
    side_calls_path,
    user_says,
)

LOG = claude_path()
SUBAGENT = claude_path(session="one/subagents/agent-a")


def at(minute):
    return f"2026-05-04T12:{minute:02}:00Z"


def prompt(minute, **more):
    return user_says("go on", at(minute), **{"cwd": "/code/shop", "gitBranch": "main"} | more)


def copied(line, session="fork"):
    return line | {"sessionId": session, "requestSessionId": line["sessionId"]}


def test_overlapping_side_calls_have_their_own_models_and_set_no_context(home):
    first, second = side_call(1, at(1)), side_call(2, at(1), model="claude-haiku-4-5")
    home.write(LOG, response(0, usage={"input_tokens": 7}))
    home.write(side_calls_path(), *first[:2], *second[:2])
    home.totals()
    home.append(side_calls_path(), first[2], second[2])
    assert home.tokens_by("model") == {SONNET: 1207, "claude-haiku-4-5": 1100}
    session = home.ask("session", id="one")
    assert (session["requests"], session["context"]["tokens"], session["subagents"]["requests"]) == (3, 7, 0)
    assert "Compactions $0.01" in session["markdown"]
    assert "Compactions" in home.output("explain", "--session", "one")


@pytest.mark.parametrize("order", [*itertools.permutations(range(3))])
def test_the_rest_is_what_no_log_has_in_any_order_of_reading(home, order):
    logs = [
        (LOG, [response(1), running_bill(3050, 305), running_bill(3050, 305)]),
        (SUBAGENT, [response(2, at(5), isSidechain=True)]),
        (side_calls_path(), side_call(3, at(6))),
    ]
    for position in order:
        home.write(logs[position][0], *logs[position][1])
        home.totals()
    assert home.spent() == (3, 3355)
    calls = {
        row["key"]: (row["requests"], row["tokens"]["total"]) for row in home.ask("session", id="one")["sideCalls"]
    }
    assert calls == {"compact": (1, 1100), "unlogged": (0, 55)}
    assert home.ask("doctor")["problems"] == []


@pytest.mark.parametrize("line_by_line", [False, True])
def test_each_run_has_its_own_rest_and_branch_and_a_kill_leaves_none(home, line_by_line):
    lines = [
        *(response(1), prompt(1, gitBranch="first"), {"type": "last-prompt"}, running_bill(1001, 100)),
        *(prompt(2), response(2, at(3))),  # killed
        *(prompt(4), response(3, at(5)), running_bill(2011, 200)),
        *(prompt(6), response(4, at(7)), prompt(8, gitBranch="last"), running_bill(3111, 300)),
        *(prompt(9), response(5, at(10))),  # still running
    ]
    for part in [[line] for line in lines] if line_by_line else [lines]:
        home.append(LOG, *part)
        home.totals()
    assert home.tokens_by("branch") == {"main": 5500, "first": 1, "last": 100}


@pytest.mark.parametrize("fork_first", [False, True])
def test_a_fork_goes_on_from_its_parents_record_and_not_its_siblings(home, fork_first):
    def fork(name, minute, rest):
        own = response(name, at(minute), sessionId=name)
        return claude_path(session=name), [copied(response(1), name), own, running_bill(2001 + rest, 200, session=name)]

    logs = [(LOG, [response(1), running_bill(1001, 100)]), fork("a", 1, 10), fork("b", 2, 200)]
    for number, (path, lines) in enumerate(logs[::-1] if fork_first else logs):
        home.write(path, *lines)
        if fork_first and not number:
            assert home.spent() == (2, 2200)  # with no base, there is no rest
    assert home.tokens_by("session") == {"one": 1101, "a": 1110, "b": 1300}


def test_a_branch_begins_from_zero_and_subtracts_no_copied_line(home):
    own = response(2, at(6), sessionId="fork")
    home.write(
        claude_path(session="fork"), copied(response(1)), own, running_bill(1005, 100, session="fork", start=at(5))
    )
    assert home.spent() == (2, 2205)


def test_a_record_that_is_copied_to_another_session_counts_once(home):
    lines = [response(1), running_bill(1001, 100)]
    home.write(LOG, *lines)
    home.write(claude_path(session="two"), *(line | {"sessionId": "two"} for line in lines))
    assert home.tokens_by("session") == {"one": 1101}


@pytest.mark.parametrize(
    "name", [f"{SONNET}[1m]", f"{SONNET}-20250929", f"us.anthropic.{SONNET}-20250929-v1:0", "alias"]
)
def test_a_record_may_name_the_model_otherwise_than_its_requests(home, name):
    home.write(LOG, response(1), running_bill(1001, 100, model=name))
    assert home.tokens_by("model") == {SONNET: 1101}


def test_a_rest_is_priced_and_listed_but_opens_no_block(home):
    bill = running_bill(1000, 100)
    bill["modelUsage"]["claude-haiku-4-5"] = {"inputTokens": 10**6, "webSearchRequests": 2, "costUSD": 1.02}
    home.write(LOG, response(1), user_says("/exit", "2026-05-04T23:00:00Z", cwd="/code/shop"), bill)
    assert home.totals()["costUsd"] == pytest.approx(SONNET_USD + 1.02)
    assert "claude-haiku-4-5" in home.output("report", "--by", "model")
    assert [block["start"] for block in home.ask("blocks")["blocks"]] == [NOON]
    assert '"kind":"rest"' in home.output("export")


@pytest.mark.parametrize(
    "damage",
    [
        {"inputTokens": -1},
        {"inputTokens": "many"},
        {"inputTokens": 9 * 10**10},
        {"outputTokens": 10**15},
        {"costUSD": 5000},
        {"costUSD": "NaN"},
        {"cacheCreationEphemeral1hInputTokens": 5},
    ],
    ids=str,
)
def test_a_damaged_record_is_skipped_and_listed(home, damage):
    bill = running_bill(2000, 200)
    bill["modelUsage"][SONNET] |= damage
    home.write(LOG, response(1), bill, encode(running_bill(2000, 200))[:-9] + b"\n", bill | {"modelUsage": []})
    assert home.spent() == (1, 1100)
    assert [problem["line"] for problem in home.ask("doctor")["problems"]] == [2, 3, 4]


def test_an_upgrade_adds_the_side_calls_and_a_backup_keeps_them(home, first_release):
    logs = [home.write(LOG, response(1), running_bill(2001, 200)), home.write(side_calls_path(), *side_call(2))]
    first_release("report")
    assert home.spent() == (2, 2201)
    home.output("backup", "saved")
    for file in (*logs, *home.ledger.parent.glob("ledger.*")):
        file.unlink()
    home.output("import", "saved")
    assert home.spent() == (2, 2201)
