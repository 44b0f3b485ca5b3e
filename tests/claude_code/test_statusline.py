import sqlite3
from contextlib import closing

import pytest
import zstandard

from burnline.ledger import locks
from burnline.render import steps
from support.logs import claude_path, encode, fresh_response, minutes_ago, response, seconds, user_says
from support.logs import status_line_input as given


def test_it_shows_the_limit_block_branch_session_and_context(home):
    shop = home.repository()
    log = home.write(claude_path(shop), fresh_response(1, shop, costUSD=2))
    more = {"transcript_path": str(log), "cwd": str(shop), "model": {"display_name": "Opus\x1b"}}
    reset = more["resets_at"] = seconds(minutes_ago(-200))
    home.output("statusline", input=given(42, **more))
    home.append(claude_path(shop), fresh_response(2, shop, costUSD=1))
    line = home.output("statusline", input=given(42, context_window={"used_percentage": 34.5}, **more))
    assert line.startswith("5h 42% · 3h")
    assert line.endswith(" · ⎇ $3.00 · session $3.00 · Opus\\x1b · context 34%\n")
    assert home.output("statusline", input=given(95, resets_at=reset)).startswith("\x1b[31m5h 95%")


@pytest.mark.parametrize(
    "data",
    ["", "null", "[1]", "{", "\0", "[" * 100_000, given("NaN"), given(1e999), given(-1), given(5, cwd="/a\0", model=3)],
    ids=range(10),
)
def test_it_prints_one_line_on_any_input(home, data):
    done = home.run("statusline", input=data)
    assert (done.returncode, done.stderr, len(done.stdout.strip().splitlines())) == (0, "", 1)


def test_an_idle_sessions_repeat_is_no_new_reading(home):
    for reading in (given(10, "idle"), given(30, "busy"), given(10, "idle")):
        home.output("statusline", input=reading)
    assert home.ask("status")["limits"][0]["usedPercent"] == 30


def test_a_locked_ledger_neither_stops_it_nor_loses_the_reading(home):
    home.totals()
    with closing(sqlite3.connect(home.ledger, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert home.output("statusline", input=given(61)).startswith("5h 61%")
    assert home.ask("status")["limits"][0]["usedPercent"] == 61


def test_it_works_through_a_first_index_a_little_at_a_time(home, monkeypatch):
    home.write(claude_path(), fresh_response(1), *[user_says("x" * 100_000)] * 100, response(2))
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    first = home.run("statusline", input=given(5))
    assert "indexing" in first.stdout
    assert "pygls" not in first.stderr
    assert home.output("statusline", input=given(5)).endswith("session $0.01\n")


def test_it_says_that_another_process_is_indexing(home):
    home.write(claude_path(), fresh_response(1, costUSD=1))
    home.output("statusline", input=given(5))
    with locks.exclusive(home.ledger.with_name("index.lock")):
        assert "indexing" in home.output("statusline", input=given(5))
    assert "indexing" not in home.output("statusline", input=given(5))


@pytest.mark.parametrize(
    "saved",
    [lambda text: text, zstandard.compress, lambda text: text.decode().encode("utf-16")],
    ids=["plain", "archive", "utf-16"],
)
def test_it_gets_past_long_lines_in_any_form_of_log(home, saved):
    long = user_says("x" * (7 << 20))
    home.write(claude_path(), saved(encode(long, fresh_response(1, costUSD=1), long, fresh_response(2, costUSD=5))))
    line = [home.output("statusline", input=given(5)) for _ in range(6)][-1]
    assert (line.endswith("session $6.00\n"), "indexing" in line) == (True, False)


@pytest.mark.parametrize("start", [0, 8192], ids=["header", "tables"])
def test_on_a_damaged_ledger_it_says_what_to_do_and_keeps_the_reading(home, start):
    home.write(claude_path(), fresh_response(1, costUSD=1))
    home.output("report")
    with home.ledger.open("r+b") as ledger:
        ledger.seek(start)
        ledger.write(b"damaged " * 4000)
    assert home.output("statusline", input=given(5)) == f"5h 5% · run `{steps.program()} doctor`\n"
    home.output("doctor")
    assert home.ask("status")["limits"][0]["usedPercent"] == 5
    assert home.output("statusline", input=given(5)).endswith("session $1.00\n")


@pytest.mark.posix("a POSIX shell and /dev/zero")
def test_only_the_start_of_another_status_line_is_kept(home):
    line = home.output("statusline", "--encoded-after", "head%20-c%2050000000%20/dev/zero | tr '\\0' x", input=given(5))
    assert line.startswith("x" * 65_536 + " · 5h 5%")
