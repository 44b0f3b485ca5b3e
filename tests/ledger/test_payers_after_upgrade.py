"""What the release with format 3 got wrong about limits and who pays."""

import os
import subprocess
import time

import pytest

from support import release
from support.logs import (
    claude_path,
    codex_line,
    codex_path,
    codex_reading,
    codex_start,
    iso,
    minutes_ago,
    response,
    route,
    status_line_input,
    token_count,
    window,
)


@pytest.fixture
def earlier(home, tmp_path):
    command = release.unpack(tmp_path / "release", "dcaea9f")

    def run(*arguments, input=""):
        done = subprocess.run([*command, *arguments], input=input, capture_output=True, encoding="utf-8", check=True)
        return done.stdout

    return run


def test_a_limit_that_grew_is_corrected_from_the_readings_alone_and_survives_a_backup(home, earlier, monkeypatch):
    log = home.write(claude_path(), route("login"))
    for key, percent in enumerate([100, 20, 100]):
        home.append(claude_path(), response(key, iso(time.time())))
        earlier("statusline", input=status_line_input(percent))
    assert "extra" in earlier("report", "--by", "billing", "--json")
    os.remove(log)
    assert home.tokens_by("billing") == {"plan": 3300}

    home.write(claude_path(), route("login"), response(3, iso(time.time())))
    home.output("statusline", input=status_line_input(100))
    home.output("backup", str(home.path / "backup"))
    os.remove(log)
    monkeypatch.setenv("BURNLINE_DATA_DIR", str(home.path / "elsewhere"))
    home.output("import", str(home.path / "backup"))
    assert home.tokens_by("billing") == {"plan": 3300, "extra": 1100}


def test_codex_is_corrected_from_its_logs(home, earlier):
    def count(n, minutes, percent, balance):
        limits = {"primary": window(percent, minutes_ago(-60)), "credits": {"balance": balance}}
        return token_count(100 * n, 100, minutes_ago(minutes), rate_limits=limits)

    at, error = minutes_ago(1), {"codex_error_info": "usage_limit_exceeded"}
    home.write(codex_path("a"), *codex_start("a"), count(1, 9, 100, "9"), count(2, 8, 100, "8"), count(3, 7, 20, "8"))
    home.write(
        codex_path("a_b"),
        *codex_start("a", minutes_ago(2), history_base={"thread_id": "a"}),
        token_count(100, 100, at),
        codex_reading(at, None, rate_limit_reached_type="workspace_member_usage_limit_reached"),
        codex_line("event_msg", at, type="task_complete", error=error),
    )
    assert "100% used" in earlier("status")
    assert home.tokens_by("billing") == {"plan": 200, "extra": 100}
    status = home.ask("status")
    assert (status["limits"][0]["usedPercent"], status["stops"][0]["cause"]) == (20, "spendCap")
