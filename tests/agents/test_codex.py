from functools import partial

import pytest

from support.logs import seconds
from support.programs import KEY
from support.provider import tokens_in, tokens_of

pytestmark = pytest.mark.agents

CONFIG = """
model_provider = "standin"
analytics.enabled = false # offline, it would hold up each exit
features.plugins = false

[model_providers.standin]
name = "OpenAI"
base_url = "{url}/v1"
env_key = "STANDIN_KEY"
wire_api = "responses"
"""


@pytest.fixture
def codex(home, provider, programs):
    home.write(".codex/config.toml", CONFIG.format(url=provider.url).encode())
    programs.environment["STANDIN_KEY"] = KEY
    return partial(programs.run, "codex", "exec")


def test_a_prompt_a_resume_a_fork_and_a_review_equal_the_bill(home, provider, programs, codex):
    codex("one")
    codex("resume", "--last", "two")
    (parent,) = home.tokens_by("session")
    codex("fork", parent, "three")
    (programs.folder / "changed.txt").write_text("new")
    codex("review", "--uncommitted")
    totals = home.totals()
    assert tokens_in(totals) == tokens_of(provider.bill)
    assert (totals["requests"], totals["unpricedRequests"]) == (4, 0)
    assert home.tokens_by("session")[parent] == tokens_of(provider.bill[:2])["total"]


def test_a_refusal_fills_the_limit_and_costs_nothing(home, provider, codex):
    codex("one")
    assert home.ask("status")["limits"][0]["usedPercent"] == provider.percent
    provider.percent, provider.is_refusing = 100, True
    codex("refused", status=1)
    limit = home.ask("status")["limits"][0]
    assert (limit["usedPercent"], seconds(limit["resetsAt"])) == (100, provider.resets_at)
    assert home.spent() == (1, provider.total)
