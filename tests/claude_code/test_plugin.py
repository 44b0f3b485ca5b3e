import json
import os
import shutil
import time

import pytest

import burnline
from support.logs import claude_path, fresh_response, iso, minutes_ago, response
from support.plugin import measure

HOUR = 3600
FIVE_HOURS = [("five_hour", 36.5, HOUR)]
SETTINGS = ".claude/settings.json"


@pytest.fixture
def installed(home):
    home.write(claude_path(), fresh_response(1))
    home.output("install", "claude")
    return home


def percentages(status):
    return [limit["usedPercent"] for limit in status["limits"]]


def reports(home):
    return sorted(home.path.glob("data/reports/claude/*"))


def work_log(home):
    return home.write(claude_path(session="w").replace(".claude", "work"), fresh_response("w", sessionId="w"))


def test_an_open_editor_installs_it_hears_it_and_sees_it_removed(home):
    home.write(claude_path(), fresh_response(1))
    editor, files = home.editor(), [str(home.path / SETTINGS)]
    editor.status(lambda status: status["setup"] == ["claude"])
    assert editor.request("burnline/install", {"target": "claude", "dryRun": True})["files"] == files
    assert not (home.path / SETTINGS).exists()
    assert not (home.path / "data/claude-plugin").exists()
    assert editor.request("burnline/install", {"target": "claude"})["files"] == files
    editor.status(lambda status: status["setup"] == [])
    measure(home, "one", [*FIVE_HOURS, ("seven_day", 48, 9 * HOUR), ("spend_limit", 3, HOUR)])
    editor.status(lambda status: percentages(status) == [36.5, 48])
    home.output("install", "claude", "--remove")
    editor.status(lambda status: status["setup"] == ["claude"])
    assert "target" in editor.reply_to(editor.begin("burnline/install", {}))["error"]["message"]


def test_an_empty_list_erases_nothing_and_the_context_is_decoded(installed):
    measure(installed, "one", FIVE_HOURS)
    measure(installed, "one", [], {"tokens": 5, "window": 9})
    contexts = [report.context for report in installed.service().new_reports() if report.context]
    assert [(each.session, each.window, each.tokens) for each in contexts] == [("one", 9, 5)]
    assert "36%" in installed.output("statusline", input="{}")


def test_a_reading_is_as_old_as_its_sessions_last_response(installed):
    installed.totals()
    installed.write(claude_path(session="idle"), response(2, minutes_ago(30), sessionId="idle"))
    measure(installed, "one", FIVE_HOURS)
    measure(installed, "idle", [("five_hour", 80, HOUR)])
    assert percentages(installed.ask("status")) == [36.5]


@pytest.mark.parametrize("disk", ["full", "stuck"])
def test_a_bad_disk_neither_fails_nor_holds_up_the_turn(installed, disk):
    measure(installed, "one", FIVE_HOURS, disk=disk)
    assert reports(installed) == []


def test_bad_files_are_passed_over_and_old_ones_are_tidied_up(installed):
    measure(installed, "../one", FIVE_HOURS)
    good = reports(installed)[-1].read_bytes()
    odd = [{"configDir": "a\0"}, {"configDir": "relative"}, {"at": 1e300}, {"limits": [3, {"kind": []}]}]
    bad = [good[:40], b"", b"[" * 60_000, b"\xff", b"null", b" " * 99_999 + good.replace(b"36.5", b"99")]
    for number, content in enumerate([*bad, *(json.loads(good) | change for change in odd)]):
        installed.write(f"data/reports/claude/{number}.json", content)
    for file in reports(installed):
        os.utime(file, (time.time() - HOUR,) * 2)
    assert percentages(installed.json("status")) == [36.5]
    assert reports(installed) == []


def test_each_home_is_set_up_and_a_bad_file_stops_no_other(home, monkeypatch):
    before = {"model": "opus", "env": {"CLAUDE_CODE_PLUGIN_DIRS": "/other", "EDITOR": "vi"}}
    good, bad = home.write(SETTINGS, before), home.write("work/settings.json", {"env": []})
    desktop = home.write("AppData/Roaming/Claude/local-agent-mode-sessions/a/b/c/.claude/settings.json", {})
    monkeypatch.setenv("CLAUDE_CONFIG_DIR", str(bad.parent))
    done = home.run("install", "claude", "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["ok"], result["files"]) == (1, False, [str(good)])
    assert [json.loads(file.read_bytes()) for file in (bad, desktop)] == [{"env": []}, {}]
    bad.unlink()
    assert home.json("install", "claude")["files"] == [str(bad)]
    home.output("install", "claude", "--remove")
    assert [json.loads(file.read_bytes()) for file in (good, bad)] == [before, {}]
    assert list(good.parent.iterdir()) == [good]


@pytest.mark.parametrize(("version", "is_renewed"), [("0.1.9", True), (burnline.__version__, True), ("10.0", False)])
def test_an_upgrade_renews_it_and_an_older_burnline_does_not(installed, version, is_renewed):
    installed.write("data/claude-plugin/.claude-plugin/plugin.json", {"version": version})
    module = installed.write("data/claude-plugin/hooks/register.js", b"// another")
    installed.follow()
    assert ("session.measure" in module.read_text()) == is_renewed


@pytest.mark.parametrize("through", ["plugin", "transcript", "variable"])
def test_a_home_that_reports_is_followed_while_it_exists(installed, through):
    home, log = installed, work_log(installed)
    editor = home.editor()
    editor.block_with(1)
    if through == "plugin":
        shutil.copy(home.path / SETTINGS, home.path / "work")
        measure(home, "w", FIVE_HOURS, config_dir="work")
    else:
        limits = {"five_hour": {"used_percentage": 36.5, "resets_at": time.time() + HOUR}}
        given = {"session_id": "w", "rate_limits": limits, "transcript_path": through == "transcript" and str(log)}
        variable = {"CLAUDE_CONFIG_DIR": str(home.path / "work")} if through == "variable" else {}
        home.output("statusline", input=json.dumps(given), env=os.environ | variable)
    status = editor.status(lambda status: status["limits"] and [block["requests"] for block in status["blocks"]] == [2])
    assert [limit["root"] for limit in status["limits"]] == [str(home.path / "work")]

    def is_followed():
        found = home.ask("doctor")
        assert found["problems"] == []
        return str(home.path / "work/projects") in [root["path"] for root in found["roots"]]

    assert is_followed()
    settings = home.configure('[roots]\nclaude = ["~/.claude"]\n')
    assert not is_followed()
    settings.unlink()
    editor.close()  # Wine cannot delete a folder that is watched
    shutil.rmtree(home.path / "work")
    assert not is_followed()


def test_setup_is_asked_for_only_while_an_account_in_use_is_not_connected(home):
    home.write(claude_path(), response(1))
    assert home.ask("status")["setup"] == []
    home.append(claude_path(), fresh_response(2))
    assert home.ask("status")["setup"] == ["claude"]
    assert "burnline install claude" in " ".join(home.output("doctor").split())
    assert home.ask("doctor")["problems"] == []
    home.output("install", "statusline")
    assert home.ask("status")["setup"] == []
    home.output("install", "statusline", "--remove")
    assert home.ask("status")["setup"] == ["claude"]
    home.output("statusline", input='{"session_id": "one"}')  # as from a script of the user's
    assert home.ask("status")["setup"] == []


def test_doctor_explains_a_silent_plugin(installed):
    assert "new session" in installed.ask("doctor")["setup"][0]
    installed.append(claude_path(), response(2, iso(time.time() + 1)))
    (advice,) = installed.ask("doctor")["setup"]
    assert "disableAllHooks" in advice
    measure(installed, "one", [])
    assert installed.ask("doctor")["setup"] == []
