import subprocess

import pytest

import burnline
from support.home import BURNLINE, eventually
from support.logs import cached_usage, claude_path, fresh_response, titled, tool_use


@pytest.fixture
def busy_home(home):
    project = home.path / ("a-very-long-project-name-" * 4)
    long_names = {"gitBranch": "topic/" + "長い名前" * 20, "content": [tool_use("t", "mcp__" + "x" * 90)]}
    home.write(
        claude_path(home.path),
        fresh_response(1, project, model="a-gateway/anthropic/claude-haiku-4-5-20251001", **long_names),
        fresh_response(2, project, model="house-model", usage={"input_tokens": 10**11}),
        titled("\x1b[31m" + "A long title " * 20),
    )
    return home


@pytest.mark.parametrize(
    "command",
    ["status", "blocks", "session", "doctor", "config", *(f"report --by {by}" for by in ("day", "session", "project"))],
)
def test_output_fits_80_columns_without_escapes(busy_home, command):
    text = busy_home.output(*command.split())
    assert max(map(len, text.splitlines())) <= 80
    assert "\x1b" not in text


def test_no_color_is_honoured_on_a_terminal(busy_home, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert "36m" in busy_home.output("report")
    monkeypatch.setenv("NO_COLOR", "1")
    assert "36m" not in busy_home.output("report")


@pytest.mark.parametrize(("flag", "value"), [("--by", "x"), ("--since", "01/02/2026"), ("--limit", "few")])
def test_a_bad_flag_is_named(home, flag, value):
    done = home.run("report", flag, value)
    assert (done.returncode, done.stderr.startswith(f"burnline: {flag}: ")) == (2, True)


@pytest.mark.parametrize("command", [["report"], ["report", "--json"], ["export"]])
def test_a_closed_pipe_is_no_error(busy_home, command):
    busy_home.append(claude_path(), *map(fresh_response, range(100)))  # more than one buffer of output
    with subprocess.Popen([*BURNLINE, *command], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_version_and_help(home):
    assert home.output("--version") == f"burnline {burnline.__version__}\n"
    assert "examples:" in home.output()
    assert "report branch" in home.output("report", "--help")


def test_a_bad_setting_is_named_and_the_command_still_works(home):
    file = home.configure("blockStart = 99\ntimezone = 'Asia/Tokyo'")
    assert "blockStart" in home.run("report").stderr
    shown = home.json("config")
    assert (shown["file"], shown["settings"]["timezone"], shown["settings"]["blockStart"]) == (
        str(file),
        "Asia/Tokyo",
        None,
    )


def test_queries_load_no_heavy_library(busy_home, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    imported = busy_home.run("status", "--json").stderr
    assert "msgspec" in imported
    heavy = "pygls", "genai_prices", "rich", "jinja2", "httpx", "urllib.request"
    assert [name for name in heavy if f" {name}\n" in imported] == []


def test_the_demo_shows_an_update_and_leaves_the_ledger_alone(home):
    text = home.output("demo", "--keep", home.path / "kept")
    first, second = (line[20:] for line in text.splitlines() if line.startswith(("Status bar", "One response")))
    assert first != second
    assert "⎇ $" in second
    assert "What is using the limit up" in text
    assert "acme/storefront#128 · 5 commits" in text
    assert not home.ledger.exists()
    assert all(list((home.path / "kept" / agent).rglob("*.jsonl")) for agent in ("claude", "codex", "pi"))
    assert "not an empty folder" in home.run("demo", "--keep", home.path / "kept").stderr


def test_watch_follows_the_logs_and_sends_webhooks(busy_home):
    server = busy_home.web()
    busy_home.configure(f"[[webhooks]]\nkind = 'slack'\nurl = '{server.url}'")
    with subprocess.Popen([*BURNLINE, "status", "--watch"], stdout=subprocess.PIPE, encoding="utf-8") as watch:
        try:
            busy_home.write(".claude.json", cached_usage(93))
            for wanted in ("93% used resets", "block time", "Hourly", "Tools"):
                assert any(wanted in line for line in watch.stdout)
            assert eventually(lambda: server.posts)
        finally:
            watch.kill()
