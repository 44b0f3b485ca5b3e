"""The folders that the setting `accounts` names."""

import json

import pytest

from support.logs import (
    claude_path,
    codex_path,
    codex_start,
    codex_usage,
    pi_message,
    pi_path,
    pi_start,
    response,
    token_count,
)


def work_log(home):
    return home.write(claude_path().replace(".claude", ".claude-work"), response(1))


@pytest.mark.parametrize("roots", ["", '[roots]\nclaude = ["~/.claude"]\n'])
def test_each_is_read_as_its_agents(home, roots):
    work_log(home)
    (home.path / ".claude-work" / "sessions").mkdir()
    used = codex_usage(100)
    home.write(codex_path("t").replace(".codex", ".codex-work"), codex_start("t"), token_count(used, used))
    home.configure(f'{roots}[accounts]\nwork = ["~/.claude-work", "~/.codex-work"]\n')
    assert {row["key"]: row["requests"] for row in home.ask("report", by="source")["rows"]} == {"claude": 1, "codex": 1}
    assert home.ask("doctor")["problems"] == []


def test_the_home_of_another_agent_stays_its_own(home):
    home.write(pi_path("a"), pi_start("a"), pi_message())
    home.configure('[accounts]\nwork = ["~/.pi/agent"]\n')
    diagnosis = home.ask("doctor")
    assert [root["source"] for root in diagnosis["roots"] if root["files"]] == ["pi"]
    assert diagnosis["problems"] == []


def test_doctor_names_one_that_cannot_be_read(home):
    (home.path / "empty").mkdir()
    home.configure('[accounts]\nwork = ["~/empty", "~/typo"]\n')
    empty, typo = home.ask("doctor")["problems"]
    assert (empty["file"], typo["file"]) == (str(home.path / "empty"), str(home.path / "typo"))
    assert "holds neither" in empty["reason"]
    assert "is not there" in typo["reason"]


def test_the_plugin_is_installed_there(home):
    work_log(home)
    home.configure('[accounts]\nwork = ["~/.claude-work"]\n')
    home.output("install", "claude")
    assert "CLAUDE_CODE_PLUGIN_DIRS" in json.loads((home.path / ".claude-work/settings.json").read_text())["env"]
