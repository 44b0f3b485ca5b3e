import pytest

from support.agents import (
    KILO,
    SHOP,
    STORAGE,
    V1,
    V2,
    OpenCode,
    milliseconds,
    reply,
    reply_v2,
    step_finish,
    tokens,
    tool,
    when,
)
from support.logs import SONNET, SONNET_USD, without


@pytest.fixture
def opencode(home):
    database = OpenCode(home, tables=(V1, V2))
    database.session()
    return database


@pytest.mark.parametrize(("total", "output"), [({}, 120), ({"total": 1120}, 120), ({"total": 1100}, 100)])
def test_reasoning_is_added_unless_the_total_shows_that_the_output_has_it(home, opencode, total, output):
    opencode.message("m1", reply(tokens=tokens(reasoning=20, **total)))
    counted = home.totals()["tokens"]
    assert (counted["output"], counted["reasoning"], counted["total"]) == (output, 20, 1000 + output)


def test_a_fork_adds_only_its_own_replies(home, opencode):
    opencode.session("a-fork", 50)
    opencode.message("copy", reply(), tool(), session="a-fork")
    opencode.message("own", reply(60), tool(), session="a-fork")
    opencode.message("m1", reply(), tool())
    assert home.tokens_by("session") == {"s1": 1100, "a-fork": 1100}
    assert home.totals()["toolCalls"] == 2


def test_the_three_layouts_count_a_reply_once_and_the_older_copy_wins(home, opencode):
    old = reply(tokens=tokens(reasoning=20, total=1100), error={"name": "MessageAbortedError"})
    content = [{"type": "text"}, "odd", {"type": "tool", "id": "c1", "name": "read"}]
    opencode.message_v2("m1", reply_v2(tokens=tokens(reasoning=20), content=content, error={"type": "aborted"}))
    assert home.spent() == (1, 1120)
    opencode.message("m1", old, tool())
    home.write(f"{STORAGE}/message/s1/m1.json", old)
    home.write(f"{STORAGE}/part/m1/p1.json", tool())
    assert (home.spent(), home.totals()["toolCalls"], home.totals()["interrupted"]) == ((1, 1100), 1, 1)


def test_message_files_find_their_session_and_parts(home):
    home.write(f"{STORAGE}/session/p/top.json", {"directory": SHOP, "title": "Fix the cart"})
    home.write(f"{STORAGE}/session/p/sub.json", {"directory": SHOP, "parentID": "top"})
    home.write(f"{STORAGE}/message/sub/m1.json", reply())
    home.write(f"{STORAGE}/message/sub/m0.json", {"role": "user", "summary": {"diffs": []}})
    home.write(f"{STORAGE}/part/m1/p1.json", tool())
    session = home.ask("session", id="top")
    assert (session["title"], session["project"], session["toolCalls"]) == ("Fix the cart", SHOP, 1)
    assert home.ask("doctor")["problems"] == []


def test_a_subagent_is_shown_under_its_root_session(home, opencode):
    opencode.session(title="Fix the cart")
    opencode.session("child", parent_id="s1", title="Look around")
    opencode.session("grandchild", parent_id="child")
    opencode.message("m1", reply(agent="explore"), session="grandchild")
    (row,) = home.ask("report", by="session")["rows"]
    assert (row["key"], row["title"]) == ("s1", "Fix the cart")
    assert "Subagent explore" in home.output("explain", "--since", "2026-01-01")


def test_a_title_that_comes_later_is_taken_and_a_placeholder_is_not(home, opencode):
    opencode.session(title="New session - 2026-05-04")
    opencode.message("m1", reply())
    assert home.ask("session", id="s1")["title"] is None
    opencode.session(title="Fix the cart")
    assert home.ask("session", id="s1")["title"] == "Fix the cart"


def test_a_compaction_with_no_model_takes_the_sessions_latest(home, opencode):
    opencode.message_v2("m1", reply_v2())
    opencode.message_v2("m2", {"model": {"providerID": "openai", "id": "gpt-5"}}, "model-switched")
    opencode.message_v2("m3", without(reply_v2(5, status="failed"), "model"), "compaction")
    assert home.tokens_by("model") == {SONNET: 1100, "gpt-5": 1100}
    assert not home.ask("session", id="s1")["context"]["compacted"]
    opencode.message_v2("m4", reply_v2(9, status="completed"), "compaction")
    assert home.ask("session", id="s1")["context"]["compacted"]


def test_a_cost_above_zero_is_explicit(home, opencode):
    opencode.message("m1", reply(cost=0.25), step_finish(0.25))
    opencode.message("m2", reply(5))
    assert home.totals()["costUsd"] == pytest.approx(0.25 + SONNET_USD)


def test_kilo_takes_the_cost_of_the_step_and_not_that_with_its_subagents(home):
    kilo = OpenCode(home, KILO)
    kilo.message("m1", reply(cost=0.75), step_finish(0.25))
    assert home.totals(source="kilo")["costUsd"] == 0.25


def test_a_message_of_several_steps_counts_each(home, opencode):
    running = reply(time={"created": milliseconds(0)})
    opencode.message("m1", running, step_finish())
    assert home.spent() == (1, 1100)
    opencode.message("m1", reply(tokens=tokens(2000)), step_finish(), step_finish(), step_finish(input=2000))
    assert home.spent() == (3, 4300)


def test_an_unfinished_row_is_read_again_however_many_rows_follow(home, opencode):
    running = {"time": {"created": milliseconds(0)}}
    opencode.message("m0", without(reply(**running), "tokens"))
    for second in range(1, 301):
        opencode.message(f"m{second}", reply(second))
    assert home.spent() == (300, 330_000)
    opencode.message("m0", reply(tokens=tokens(output=5), **running))
    assert home.spent() == (301, 331_005)
    opencode.message("m0", reply(), tool())
    assert (home.spent(), home.totals()["toolCalls"]) == ((301, 331_100), 1)


@pytest.mark.parametrize("undone", [1, 5, 60])
def test_an_undo_keeps_what_was_spent_and_hides_no_row_that_takes_its_place(home, opencode, undone):
    for second in range(60):
        opencode.message(f"m{second}", reply(second))
    assert home.spent()[0] == 60
    opencode.db.execute("DELETE FROM message WHERE rowid > ?", (60 - undone,))
    for second in range(100, 100 + undone):
        opencode.message(f"m{second}", reply(second))
    assert home.spent()[0] == 60 + undone


def test_other_channels_and_a_moved_database_are_found(home, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(home.path / "xdg"))
    monkeypatch.setenv("OPENCODE_DB", "moved/mine.sqlite")
    monkeypatch.setenv("KILO_DB", str(home.path / "my #1 kilo%20.db"))
    for second, name in enumerate(
        ["xdg/opencode/opencode-dev.db", "xdg/opencode/moved/mine.sqlite", "my #1 kilo%20.db"]
    ):
        OpenCode(home, name).message("m1", reply(second))
    assert home.tokens_by("source") == {"opencode": 2200, "kilo": 1100}


def test_the_branch_comes_from_git_and_the_status_has_no_countdown(home, opencode):
    shop, home.now = home.repository(at=when(-60)), when(60)
    opencode.session(directory=shop)
    opencode.message("m1", reply(cost=2))
    status = home.ask("status", folder=str(shop))
    assert (status["text"], status["blocks"]) == ("$2.00 today · ⎇ $2.00", [])
    assert "OpenCode has no 5-hour limit" in status["tooltip"].replace("\\", "")
    assert status["folders"][0]["context"]["tokens"] == 1000


@pytest.mark.parametrize(
    ("logged", "total", "output"),
    [
        (-40, 1700, 200),
        (0, 1700, 200),
        (-40, None, 200),
        ("-40", None, 200),
        (0, None, 240),
        (-300, None, 0),
        (0, 9, 240),
    ],
)
def test_an_output_below_its_reasoning_is_what_the_total_leaves_or_else_the_signed_sum(
    home, opencode, logged, total, output
):
    counts = tokens(output=logged, reasoning=240, read=400, write=100)
    opencode.message("m1", reply(tokens=counts | ({"total": total} if total else {})))
    opencode.message_v2("m1", reply_v2(tokens=counts))
    counted = home.totals()["tokens"]
    assert (counted["output"], counted["reasoning"], counted["total"]) == (output, output, 1500 + output)


def test_steps_that_an_undo_removes_or_a_fork_has_yet_to_copy_stay_counted(home, opencode):
    message, steps = reply(tokens=tokens(3000)), [step_finish(input=input) for input in (1000, 2000, 3000)]
    opencode.message("m1", message, *steps)
    for copied in range(4):
        opencode.message("copy", message, *steps[:copied], session="a-fork")
        assert home.spent() == (3, 6300)
    opencode.db.execute("DELETE FROM part WHERE message_id = 'm1'")
    assert home.spent() == (3, 6300)
