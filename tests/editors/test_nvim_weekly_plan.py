"""Neovim with an account that has no 5-hour limit."""

import pytest

from editors.test_nvim import start  # noqa: F401
from support.logs import codex_path, codex_start, minutes_ago, token_count, window

pytestmark = pytest.mark.slow


def test_the_week_leads_the_line_the_status_and_explain(home, start):  # noqa: F811
    folder, week = home.repository(), window(48, minutes_ago(-3 * 24 * 60 - 30), 10_080)
    request = token_count(1000, 1000, minutes_ago(1), rate_limits={"primary": week})
    home.write(codex_path("one"), *codex_start("one", minutes_ago(5), cwd=folder), request)
    nvim = start(folder)
    nvim.shows(" · 3d0h")
    assert nvim.statusline("colored")["str"].startswith("wk 48% · 3d0h")
    assert "17 points a day" in nvim.float_after("Burnline status")
    assert "Codex week from" in nvim.float_after("Burnline explain")
    assert "Codex block" in nvim.float_after("Burnline explain block")
