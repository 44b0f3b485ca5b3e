import runpy
from pathlib import Path

import pytest

from burnline.claude_code import shell

SMOKE = Path(__file__).parents[2] / "clients" / "vscode" / "scripts" / "smoke.py"


@pytest.mark.parametrize("posix_shell", ["/bin/sh", None])
@pytest.mark.parametrize("user", ["dev", "RUNNER~1", "Jo O'Neil"])
def test_it_finds_the_status_lines_program_for_either_shell(monkeypatch, posix_shell, user):
    monkeypatch.setattr(shell, "_posix_shell", lambda: posix_shell)
    command = [f"C:/Users/{user}/burnline.exe", "statusline"]
    assert runpy.run_path(str(SMOKE))["words_of"](shell.line(command)) == command
