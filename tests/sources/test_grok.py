import pytest

from support import grok
from support.grok import called, finished, said, spawned, turn


def session(home, *lines, name="s1", second=0, **facts):
    home.write(*grok.summary(name, second, **facts))
    return home.write(grok.log(name), *lines)


def subagent(home, *lines, name="kid"):
    return session(home, *lines, name=name, session_kind="subagent", generated_title="its prompt")


def of_subagents(home):
    return home.ask("session", id="s1")["subagents"]["requests"]


def test_a_turn_stands_for_its_calls_and_is_no_context_size(home):
    session(home, said("one"), called(), turn(2, calls=3))
    found = home.ask("session", id="s1")
    assert (found["requests"], found["toolCalls"], found["context"]["tokens"]) == (3, 1, None)
    assert [found["tokens"][name] for name in ("input", "cacheRead", "cacheWrite5m", "output")] == [300, 2100, 600, 300]


@pytest.mark.parametrize("calls", [1, 600])
def test_a_turn_gets_no_long_context_price(home, calls):
    session(home, turn(calls=2))
    short = home.totals()["costUsd"]
    home.append(grok.log(), turn(2, calls=600, modelCalls=calls))
    assert home.totals()["costUsd"] == pytest.approx(301 * short) != 0


def test_a_logged_cost_is_taken_unless_it_is_partial(home):
    session(home, turn(costUsdTicks=1, costIsPartial=True))
    estimate = home.totals()["costUsd"]
    home.append(grok.log(), turn(2, costUsdTicks=125 * 10**10))
    assert estimate > 0.0001
    assert home.totals()["costUsd"] == pytest.approx(estimate + 125)


def test_a_fork_owns_only_its_own_turns_though_it_is_read_first(home):
    session(home, turn(), turn(9), name="fork", second=5, parent_session_id="s1")
    assert home.spent() == (2, 2200)
    session(home, turn())
    assert home.tokens_by("session") == {"s1": 1100, "fork": 1100}


def test_a_cancelled_turn_counts_and_a_failed_compaction_does_not_repeat_it(home):
    session(home, turn(stop="cancelled"), turn(2, stop="error", incomplete=True))
    assert (home.spent(), home.totals()["interrupted"]) == ((1, 1100), 1)


def test_a_subagent_is_taken_out_of_the_turn_that_includes_it(home):
    subagent(home, called(2), turn(3))
    session(home, spawned("kid", 1, "p5"), finished("kid", 4), turn(5, calls=3, own=2))
    assert (home.spent(), home.totals()["toolCalls"], of_subagents(home)) == ((3, 3300), 1, 1)
    assert [(row["requests"], row["toolCalls"]) for row in home.ask("session", id="s1")["turns"]] == [(3, 1)]


def test_a_turn_counts_once_whether_or_not_the_log_of_its_subagent_is_there(home):
    lines = spawned("kid", 1, "p5"), finished("kid", 4), turn(5, calls=3, own=2)
    session(home, *lines)
    assert home.spent() == (3, 3300)
    log = subagent(home, turn(3))
    session(home, *lines, name="fork", second=6, parent_session_id="s1")
    assert home.spent() == (3, 3300)
    log.unlink()
    session(home, *lines, name="another", second=7, parent_session_id="s1")
    assert home.spent() == (3, 3300)


def test_a_subagent_that_outlives_its_turn_is_added_without_what_it_resumed(home):
    subagent(home, turn(1), turn(4))
    session(home, spawned("kid", 2, "p3"), turn(3, calls=2, incomplete=True))
    assert home.spent() == (2, 2200)
    home.append(grok.log(), finished("kid", 5), turn(6))
    assert (home.tokens_by("session"), of_subagents(home)) == ({"s1": 4400}, 1)


@pytest.mark.parametrize("child", ["s1", "*", "../../../elsewhere"])
def test_a_subagents_name_leads_to_no_other_log(home, child):
    home.write("elsewhere/updates.jsonl", turn(3))
    subagent(home, turn(4))
    session(home, spawned(child, 1, "p2"), turn(2, incomplete=True), finished(child, 5))
    assert home.spent() == (1, 1100)


@pytest.mark.parametrize(
    ("title", "is_manual", "is_kept"),
    [
        ("Fix the total of the cart", False, True),
        ("Fix the cart", True, True),
        ("Fix the cart for", False, False),
        ("/tidy the cart", False, False),
    ],
)
def test_a_title_that_may_be_the_prompt_is_not_kept(home, title, is_manual, is_kept):
    session(home, said("<system-reminder>a b</system-reminder> Fix  the\ncart for me"), turn())
    home.spent()
    home.write(*grok.summary(second=9, generated_title=title, title_is_manual=is_manual))
    assert home.ask("session", id="s1")["title"] == (title if is_kept else None)
