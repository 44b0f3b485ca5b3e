import os

import pytest

from support.logs import claude_path, codex_start, fresh_response, pi_message, response, token_count


def test_variables_replace_the_default_roots(home, monkeypatch):
    home.write(claude_path(), response(0))
    home.write("a/projects/p/s.jsonl", response(1))
    home.write("b/projects/p/s.jsonl", response(2))
    home.write("c/archived_sessions/r.jsonl", *codex_start("t"), token_count(5, 5))
    home.write("d/sessions/p/s.jsonl", pi_message())
    monkeypatch.setenv("CLAUDE_CONFIG_DIR", f"~/a, {home.path / 'b'},~/missing")
    monkeypatch.setenv("CODEX_HOME", "~/c")
    monkeypatch.setenv("PI_CODING_AGENT_DIR", "~/d")
    assert home.tokens_by("source") == {"claude": 2200, "codex": 5, "pi": 1100}
    assert home.ask("doctor")["problems"] == []


def test_settings_beat_variables(home, monkeypatch):
    home.write("a/projects/p/s.jsonl", response(1))
    home.write("b/projects/p/s.jsonl", response(2, usage={"output_tokens": 0}))
    monkeypatch.setenv("CLAUDE_CONFIG_DIR", "~/a")
    home.configure('[roots]\nclaude = ["~/b"]')
    assert home.spent() == (1, 1000)


@pytest.mark.not_under_wine("Wine 8 makes no symbolic links")
def test_links_are_followed_but_not_in_circles(home):
    folder = home.write(claude_path(), response(1)).parent
    elsewhere = home.write("disk/logs/s.jsonl", response(2)).parent
    for link, target in {"up": folder.parent, "top": home.path, "out": elsewhere, "self": folder / "self"}.items():
        (folder / link).symlink_to(target)
    (elsewhere / "back").symlink_to(elsewhere)
    assert home.spent() == (2, 2200)
    assert sum(root["files"] for root in home.ask("doctor")["roots"]) == 2


@pytest.mark.not_under_wine("Wine 8 makes no symbolic links")
def test_an_unreadable_file_is_named_and_the_rest_counts(home):
    folder = home.write(claude_path(), response(1)).parent
    os.symlink(folder / "loop.jsonl", folder / "loop.jsonl")  # unlike a permission, this also stops root
    assert home.spent() == (1, 1100)
    (problem,) = home.ask("doctor")["problems"]
    assert problem["file"].endswith("loop.jsonl")
    assert problem["reason"].startswith("cannot be read")


DESKTOP = "Claude/local-agent-mode-sessions/org/account/local_1/.claude/projects/p/s.jsonl"
STORE_APP = "AppData/Local/Packages/Claude_pzs8/LocalCache/Roaming"
XCODE = "Library/Developer/Xcode/CodingAssistant"


@pytest.mark.parametrize("place", [".config", "Library/Application Support", "AppData/Roaming", STORE_APP])
def test_homes_inside_other_programs_are_found_unless_roots_are_set(home, place):
    log = home.write(f"{place}/{DESKTOP}", response(1))
    home.write(log.parents[3] / "audit.jsonl", response("copy"))
    home.write(f"{XCODE}/ClaudeAgentConfig/projects/p/s.jsonl", response(2))
    home.write(f"{XCODE}/codex/sessions/r.jsonl", *codex_start("t"), token_count(5, 5))
    home.configure('[roots]\nclaude = "~/nowhere"')
    assert home.tokens_by("source") == {"codex": 5}
    home.configure("")
    assert home.tokens_by("source") == {"claude": 2200, "codex": 5}


def test_pis_settings_can_move_its_logs(home):
    home.write(".pi/agent/settings.json", {"sessionDir": "~/moved"})
    home.write("moved/s.jsonl", pi_message())
    assert home.spent() == (1, 1100)


def test_roots_take_patterns_and_names_that_look_like_one(home):
    for n, folder in enumerate(["boxes/a/.claude", "boxes/b/.claude", "old [1]", "old [1]/more/x"]):
        home.write(f"{folder}/projects/p/s.jsonl", response(n))
    home.configure('[roots]\nclaude = ["~/boxes/*/.claude", "~/old [1]", "~/old [1]/m*/x"]')
    assert home.spent()[0] == 4


def test_a_running_server_finds_a_home_that_appears(home):
    editor = home.editor()
    editor.status()
    home.write(f".config/{DESKTOP}", fresh_response(1))
    assert editor.block_with(1)
