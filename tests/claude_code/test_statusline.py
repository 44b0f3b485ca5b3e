import json
import sqlite3
import subprocess
from contextlib import closing

import pytest

from support.logs import claude_path, fresh_response, minutes_ago, response, seconds, user_says

RESET = seconds(minutes_ago(-200))


def given(percent, session="one", **more):
    limits = {"five_hour": {"used_percentage": percent, "resets_at": RESET}, "seven_day": None}
    return json.dumps({"session_id": session, "rate_limits": limits, **more})


def test_it_shows_the_limit_block_branch_session_and_context(home):
    shop = home.repository()
    log = home.write(claude_path(shop), fresh_response(1, shop, costUSD=2))
    more = {"transcript_path": str(log), "cwd": str(shop), "model": {"display_name": "Opus\x1b"}}
    home.output("statusline", input=given(42, **more))
    home.append(claude_path(shop), fresh_response(2, shop, costUSD=1))
    line = home.output("statusline", input=given(42, context_window={"used_percentage": 34.5}, **more))
    assert line.startswith("5h 42% · 3h")
    assert line.endswith(" · ⎇ $3.00 · session $3.00 · Opus\\x1b · context 34%\n")
    assert home.output("statusline", input=given(95)).startswith("\x1b[31m5h 95%")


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


@pytest.mark.posix
def test_install_keeps_everything_and_remove_undoes_it(home):
    old = {"theme": "dünkel", "statusLine": {"type": "command", "command": "printf 'it'\"'\"'s '; wc -c", "padding": 1}}
    real = home.write("dotfiles/settings.json", b"\xef\xbb\xbf", old)
    link = home.path / ".claude" / "settings.json"
    link.parent.mkdir()
    link.symlink_to(real)
    before = real.read_bytes()
    home.output("install", "statusline")
    assert "already" in home.output("install", "statusline")
    assert [backup.read_bytes() for backup in home.path.glob("data/backups/*")] == [before]
    assert list(real.parent.iterdir()) == [real]
    new = json.loads(link.read_bytes())
    assert (link.is_symlink(), new["theme"], new["statusLine"]["padding"]) == (True, "dünkel", 1)

    command = ["bash", "-c", new["statusLine"]["command"]]
    shown = subprocess.run(command, input=given(7), capture_output=True, encoding="utf-8", check=True).stdout
    assert " ".join(shown.split()).startswith(f"it's {len(given(7))} · 5h 7% · ")
    home.output("install", "statusline", "--remove")
    assert json.loads(real.read_bytes()) == old


def test_install_makes_the_file_and_refuses_one_that_it_cannot_parse(home):
    file = home.path / ".claude" / "settings.json"
    home.output("install", "statusline")
    home.output("install", "statusline", "--remove")
    assert json.loads(file.read_bytes()) == {}
    for content in (b'{"a": 1, // note\n}', b"[]", b'{"statusLine": "x"}'):
        file.write_bytes(content)
        done = home.run("install", "statusline")
        assert (done.returncode, "left as it is" in done.stderr, file.read_bytes()) == (1, True, content)
