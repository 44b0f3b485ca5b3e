import re
import subprocess

import pytest

from burnline.render.steps import FrontEnd, program
from support.logs import claude_path, fresh_response


def view(home, editor, of):
    client = home.editor(capabilities={"experimental": {"burnlineEditor": editor}})
    return client.request("burnline/view", {"of": of, "format": "text", "width": 1000})["text"]


@pytest.mark.parametrize(
    ("editor", "step"), [("vscode", '"burnline: Doctor"'), ("neovim", ":Burnline doctor"), (None, "`{} doctor`")]
)
def test_a_step_is_named_as_the_editor_has_it(home, editor, step):
    assert f"{step.format(program())} shows where" in view(home, editor, "report")


@pytest.mark.parametrize("of", ["status", "report", "doctor"])
def test_each_view_names_the_editors_own_price_update(home, of):
    home.write(claude_path(home.path), fresh_response(1, home.path, model="acme-1"))
    assert "un :Burnline update-prices" in view(home, "neovim", of)


@pytest.mark.parametrize("editor", ["vscode", None])
def test_a_step_that_no_editor_has_runs_without_burnline_on_path(home, monkeypatch, editor):
    monkeypatch.setenv("PATH", str(home.path / "bin"))
    typed = re.search("`([^`]+) report --by session`", view(home, editor, "session"))[1]
    assert subprocess.run(f"{typed} --version", shell=True, capture_output=True).returncode == 0


def test_a_step_for_elsewhere_is_not_the_editors():
    neovim = FrontEnd("neovim", "/opt/burnline")
    assert neovim.text("Run `burnline install claude` in WSL") == "Run `burnline install claude` in WSL"
    assert neovim.text("run `burnline doctor` in a terminal") == "run `/opt/burnline doctor` in a terminal"


def test_explain_with_no_block_names_neovims_week(home):
    assert ":Burnline explain week explains" in view(home, "neovim", "explain")
