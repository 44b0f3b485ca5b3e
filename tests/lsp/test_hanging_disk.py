"""The event loop never waits on the disk."""

from importlib.resources import files

import pytest

from support.editor import PATIENCE
from support.leases import hanging

pytestmark = pytest.mark.linux("only Linux has leases, which make another process hang in `open`")

METHOD_NOT_FOUND = -32601


def still_answers(editor):
    return editor.reply_to(editor.begin("burnline/unknown"))["error"]["code"] == METHOD_NOT_FOUND


def test_the_server_answers_while_its_config_file_hangs_and_loses_no_message(home):
    with hanging(home.configure("showRemaining = true")) as wait_for_a_reader:
        editor = home.editor()
        wait_for_a_reader()
        folder = {"uri": home.path.as_uri(), "name": "home"}
        editor.notify("workspace/didChangeWorkspaceFolders", {"event": {"added": [folder], "removed": []}})
        asked = editor.begin("burnline/status", {"timezone": "UTC"})
        assert still_answers(editor)
    status = editor.reply_to(asked)["result"]
    assert (status["showRemaining"], len(status["folders"])) == (True, 1)


def test_the_server_ends_while_its_config_file_hangs(home):
    with hanging(home.configure("")) as wait_for_a_reader:
        editor = home.editor()
        wait_for_a_reader()
        editor.request("shutdown")
        editor.notify("exit")
        assert editor.process.wait(PATIENCE) == 0


def test_the_server_answers_while_the_time_zone_of_a_request_hangs(home, monkeypatch):
    zone = home.write("zones/Slow", (files("tzdata.zoneinfo") / "UTC").read_bytes())
    monkeypatch.setenv("PYTHONTZPATH", str(zone.parent))
    editor = home.editor()
    editor.status()
    with hanging(zone) as wait_for_a_reader:
        asked = editor.begin("burnline/status", {"timezone": "Slow"})
        wait_for_a_reader()
        assert still_answers(editor)
    assert editor.reply_to(asked)["result"]["state"] == "ready"
