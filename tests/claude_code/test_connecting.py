import os
import time

import pytest

from burnline.ingest.readings import reporting_homes
from support.logs import claude_path, fresh_response, response
from support.plugin import measure


def said(home):
    return " ".join(home.output("status").split())


@pytest.mark.parametrize("target", ["claude", "statusline"])
@pytest.mark.parametrize("work", [response, fresh_response], ids=["idle", "in use"])
def test_the_status_says_how_to_connect_and_then_waits_for_a_new_session(home, target, work):
    home.write(claude_path(), work(1))
    assert "install claude`" in said(home)
    assert "new session" in home.output("install", target)
    assert "install claude`" not in said(home)
    assert "new session" in said(home)
    assert "new session" in home.ask("status")["items"][0]["tooltip"]
    if target == "claude":
        measure(home, "one", [])  # as with an API key, which never has a percentage
    else:
        home.output("statusline", input='{"session_id": "one"}')
    assert "new session" not in said(home)


def test_claude_is_offered_with_no_logs_only_if_it_is_there(home):
    assert "install claude" not in said(home)
    (home.path / ".claude").mkdir()
    assert "install claude" in said(home)


def test_changed_settings_bring_the_wait_back_only_after_unreported_work(home):
    home.write(claude_path(), response(1))
    home.output("install", "claude")
    reporting_homes.note("claude", str(home.path / ".claude"), "plugin", int(time.time() - 7200) * 1000)
    os.utime(home.path / ".claude/settings.json")
    assert home.ask("status")["awaited"] == []
    home.append(claude_path(), fresh_response(2))
    assert home.ask("status")["awaited"] == ["claude"]


def test_a_percentage_is_not_called_unconnected(home):
    home.write(claude_path(), fresh_response(1))
    home.output("install", "claude")
    measure(home, "one", [("five_hour", 36, 3600)])
    home.output("install", "claude", "--remove")
    text = said(home)
    assert "36% used" in text
    assert "install claude`" in text
    assert "not connected" not in text
