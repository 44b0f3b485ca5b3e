"""The manual's hook, which has Claude Code refuse a prompt when there is no room."""

import os
import re
import shlex
from pathlib import Path

import pytest

from support.home import BURNLINE

pytestmark = pytest.mark.agents

PAGE = Path(__file__).parents[2] / "docs" / "guide" / "limits-and-budgets.md"


def test_a_spent_budget_stops_the_prompt_before_any_request(home, provider, programs, claude_among):
    start = claude_among(programs)
    launcher = home.write("bin/burnline", f'#!/bin/sh\nexec {shlex.join(BURNLINE)} "$@"\n'.encode())
    launcher.chmod(0o755)
    programs.environment |= {name: value for name, value in os.environ.items() if name.startswith("BURNLINE_")}
    programs.environment["PATH"] = f"{launcher.parent}:{programs.environment['PATH']}"
    (settings,) = re.findall(r"```json\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    home.write(".claude/settings.json", settings.encode())

    def requests_of_a_prompt():
        before = len(provider.bill)
        start("--model=claude-sonnet-4-5").say("one").leave()
        return len(provider.bill) - before

    def budget(usd):
        home.configure(f'[[budgets]]\nproject = "{programs.folder.name}"\nperiod = "total"\nusd = {usd}')

    assert home.run("check").returncode == 3
    assert requests_of_a_prompt() > 0
    budget(0.001)
    assert requests_of_a_prompt() == 0
    budget(100)
    assert requests_of_a_prompt() > 0
