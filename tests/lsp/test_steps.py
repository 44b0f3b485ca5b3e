import re
import subprocess

import pytest

from support.logs import claude_path, fresh_response


def view(home, editor, of):
    client = home.editor(capabilities={"experimental": {"burnlineEditor": editor}})
    return client.request("burnline/view", {"of": of, "format": "text", "width": 1000})["text"]


@pytest.mark.parametrize(
    ("editor", "step"), [("vscode", '"burnline: Doctor"'), ("neovim", ":Burnline doctor"), (None, "`burnline doctor`")]
)
def test_a_step_is_named_as_the_editor_has_it(home, editor, step):
    assert f"{step} shows where" in view(home, editor, "report")


@pytest.mark.posix
def test_a_step_that_no_editor_has_runs_without_burnline_on_path(home, monkeypatch):
    home.write(claude_path(home.path), fresh_response(1, home.path, model="acme-1"))
    monkeypatch.setenv("PATH", str(home.path / "bin"))
    program = re.search("`([^`]+) prices --update`", view(home, "vscode", "report"))[1]
    assert subprocess.run(f"{program} --version", shell=True, capture_output=True).returncode == 0
