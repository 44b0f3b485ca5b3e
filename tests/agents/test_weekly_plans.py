"""A plan with only a weekly limit, as the real agents pass it on."""

import pytest

from agents.test_claude_code import LISTED, claude, plugin  # noqa: F401
from agents.test_codex import codex  # noqa: F401

pytestmark = pytest.mark.agents


def assert_the_week_leads(home, provider):
    status, explanation = home.ask("status"), home.ask("explain")
    assert [limit["windowMinutes"] for limit in status["limits"]] == [10_080]
    assert status["text"].startswith("wk 11% · 3d")
    assert "points a day" in status["tooltip"]
    assert (explanation["period"], explanation["totals"]["tokens"]["total"]) == ("week", provider.total)


@pytest.mark.usefixtures("plugin")
def test_claude_code(home, provider, claude):  # noqa: F811
    provider.has_five_hour_limit = False
    claude(LISTED).say("one", "two").leave()
    assert_the_week_leads(home, provider)


def test_codex(home, provider, codex):  # noqa: F811
    provider.has_five_hour_limit = False
    codex("one")
    assert_the_week_leads(home, provider)
