"""Refreshing, with a stand-in for `claude` on a scratch PATH."""

import json
import re

import pytest

from burnline.claude_code import refresh
from burnline.settings import Settings
from support.home import eventually, settle
from support.logs import NOON, cached_usage, claude_path, minutes_ago, response
from support.systems import write_program

STAND_IN = """
import json, os, pathlib, sys, time
if sys.argv[1:] == ["--version"]:
    sys.exit(print("{version} (Claude Code)"))
with open(pathlib.Path.home() / "calls", "a") as calls:
    print(json.dumps([sys.argv[1:], os.listdir()]), file=calls)
{then}
"""


@pytest.fixture
def stand_in(home, monkeypatch):
    monkeypatch.setenv("PATH", str(home.path / "bin"))

    def install(then="", version="2.1.302"):
        write_program(home.path / "bin/claude", STAND_IN.format(version=version, then=then))

    return install


def renew():
    return f"pathlib.Path.home().joinpath('.claude.json').write_text({json.dumps(cached_usage(33))!r})"


def calls(home):
    file = home.path / "calls"
    return [json.loads(line) for line in file.read_text().splitlines()] if file.exists() else []


def test_it_asks_for_usage_in_an_empty_folder_and_reports_the_reading(home, stand_in):
    stand_in(renew())
    assert home.output("refresh") == "Claude's limits: 5-hour 33%.\n"
    flags = ["--no-session-persistence", "--strict-mcp-config", "--settings", '{"disableAllHooks":true}']
    assert calls(home) == [[["-p", "/usage", *flags], []]]


def test_an_editor_can_ask(home, stand_in):
    stand_in(renew())
    editor = home.editor()
    assert editor.request("burnline/refreshLimits")["ok"]
    editor.status(lambda status: status["text"].startswith("5h 33%"))


def test_each_failure_says_why(home, stand_in, monkeypatch):
    assert "not found" in home.run("refresh").stderr
    stand_in(version="2.1.99")
    assert "this one is 2.1.99" in home.run("refresh").stderr
    assert calls(home) == []
    stand_in("sys.exit(4)")
    assert "exit status 4" in home.run("refresh").stderr
    stand_in()
    assert "no new reading" in home.run("refresh").stderr
    stand_in("time.sleep(60)")
    monkeypatch.setattr(refresh, "TIMEOUT_SECONDS", 1)
    assert "did not answer" in refresh.refresh_limits(Settings()).message


def test_the_timer_is_opt_in_runs_only_during_use_and_once_for_all_windows(home, stand_in):
    stand_in()
    home.write(claude_path(), response(1))
    home.now = NOON
    windows = [home.follow(), home.follow()]
    home.now = "2026-05-04T13:00:00Z"
    home.configure("refreshMinutes = 15")
    settle(*windows)
    for number, minute in enumerate(("01", "05", "17"), 2):
        home.now = f"2026-05-04T13:{minute}:00Z"
        home.append(claude_path(), response(number, home.now))
        settle(*windows)
    assert eventually(lambda: len(calls(home)) >= 2)
    assert len(calls(home)) == 2


@pytest.mark.parametrize(
    ("variable", "setting", "folder", "is_told"),
    [
        (None, None, ".claude", False),
        ("~/work, ~/play", None, "work", True),
        ("~/.claude", None, ".claude", True),
        (None, "~/.claude", ".claude", False),
        ("~/play", "~/work", "work", True),
        ("~/play", "~/.claude", ".claude", False),
    ],
)
def test_it_refreshes_the_account_that_gets_the_status_line(
    home, stand_in, monkeypatch, variable, setting, folder, is_told
):
    stand_in("pathlib.Path.home().joinpath('told').write_text(os.environ.get('CLAUDE_CONFIG_DIR', ''))")
    if variable:
        monkeypatch.setenv("CLAUDE_CONFIG_DIR", variable)
    if setting:
        home.configure(f"roots.claude = ['{setting}']")
    home.run("refresh")
    home.output("install", "statusline")
    assert (home.path / "told").read_text() == (str(home.path / folder) if is_told else "")
    assert list(home.path.rglob("settings.json")) == [home.path / folder / "settings.json"]


def test_the_editor_extensions_own_program_stands_in_for_a_missing_or_old_one(home, stand_in):
    stand_in(version="2.0.1")
    for version, then in (("2.1.999", "sys.exit(3)"), ("2.1.1000", renew())):
        program = f".cursor/extensions/anthropic.claude-code-{version}-linux-x64/resources/native-binary/claude"
        write_program(home.path / program, STAND_IN.format(version=version, then=then))
    assert "33%" in home.output("refresh")


def test_a_renewed_cache_is_success_whatever_the_exit_status(home, stand_in):
    later = cached_usage(33, fetched_at=minutes_ago(-1))
    stand_in(f"pathlib.Path.home().joinpath('.claude.json').write_text({json.dumps(later)!r}); sys.exit(1)")
    assert "33%" in home.output("refresh")


@pytest.mark.parametrize("minutes", [None, 3, 600])
def test_a_subscriber_whose_cache_is_not_renewed_is_told_the_causes(home, stand_in, minutes):
    stand_in()
    if minutes:
        home.write(".claude.json", cached_usage(33, fetched_at=minutes_ago(minutes)))
    done = home.run("refresh")
    assert (done.returncode, done.stdout, "API key" in done.stderr) == (1, "", False)
    assert all(cause in done.stderr for cause in ("offline", "429", "CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC"))
    assert {None: "subscription", 3: "its last is 3m old", 600: "its last is 10h00m old"}[minutes] in done.stderr


def test_a_reading_that_claude_code_keeps_is_given_with_its_age(home, stand_in):
    stand_in()
    home.write(".claude.json", cached_usage(33))
    assert re.match(r"Claude's limits, as read .+ ago: 5-hour 33%\. Claude Code keeps", home.output("refresh"))


def test_each_account_is_refreshed_once(home, stand_in):
    stand_in("print(os.path.basename(os.environ['CLAUDE_CONFIG_DIR']), file=open(pathlib.Path.home() / 'told', 'a'))")
    home.configure('roots.claude = ["~/work", "~/work-too", "~/play", "~/only-logs"]')
    for name, days in (("work", 1), ("work-too", 1), ("play", 2)):
        week = {"utilization": 5, "resets_at": minutes_ago(-1440 * days)}
        home.write(f"{name}/.claude.json", cached_usage(10 * days, seven_day=week))
    assert "play 5-hour 20%, play weekly 5%, work 5-hour 10%" in home.output("refresh")
    home.output("refresh", "--account", "play")
    assert (home.path / "told").read_text().split() == ["work", "play", "play"]
    assert "not one of play, work" in home.run("refresh", "--account", "other").stderr
