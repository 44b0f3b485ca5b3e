from functools import partial

import pytest

from support.programs import KEY
from support.provider import ToolCall, tokens_in, tokens_of

pytestmark = pytest.mark.agents


@pytest.fixture
def pi(home, provider, programs):
    home.write(".pi/agent/models.json", {"providers": {"anthropic": {"baseUrl": provider.url}}})
    programs.environment["ANTHROPIC_API_KEY"] = KEY
    return partial(programs.run, "pi", "--offline", "--model", "anthropic/claude-sonnet-4-5", "--print")


def test_a_tool_call_a_resume_and_a_fork_equal_the_bill(home, provider, pi):
    provider.calls.update(LIST=ToolCall("bash", {"command": "ls"}))
    pi("LIST")
    pi("--continue", "two")
    (parent,), before = home.tokens_by("session"), provider.total
    pi("--fork", parent, "three")
    totals = home.totals()
    assert tokens_in(totals) == tokens_of(provider.bill)
    assert (totals["requests"], totals["unpricedRequests"]) == (4, 0)
    sessions = home.tokens_by("session")
    assert sessions.pop(parent) == before
    assert list(sessions.values()) == [provider.total - before]
