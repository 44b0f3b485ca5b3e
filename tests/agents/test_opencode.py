from functools import partial

import pytest

from support.programs import KEY
from support.provider import ToolCall, tokens_in, tokens_of

pytestmark = pytest.mark.agents

COMMANDS = {"1.x": ["opencode1", "run", "--print-logs"], "2.x": ["opencode2", "run", "--standalone"]}


@pytest.fixture(params=COMMANDS)
def opencode(request, home, provider, programs):
    options = {"baseURL": f"{provider.url}/v1", "apiKey": KEY}
    models = {"claude-sonnet-4-5": {"status": "active"}}  # OpenCode refuses a model that it lists as deprecated
    home.write(".config/opencode/opencode.json", {"provider": {"anthropic": {"options": options, "models": models}}})
    programs.environment |= {"OPENCODE_DISABLE_MODELS_FETCH": "1", "OPENCODE_DISABLE_AUTOUPDATE": "1"}
    return partial(programs.run, *COMMANDS[request.param], "--model", "anthropic/claude-sonnet-4-5")


@pytest.mark.slow
def test_a_tool_call_a_resume_and_a_fork_equal_the_bill_but_for_the_title(home, provider, opencode):
    provider.calls.update(READ=ToolCall("read", {"filePath": ".", "path": "."}))
    opencode("READ")
    opencode("--continue", "two")
    (parent,) = home.tokens_by("session")
    opencode("--session", parent, "--fork", "three")
    logged = [charge for charge in provider.bill if charge.has_tools]
    assert len(provider.bill) - len(logged) == 1
    totals = home.totals()
    assert tokens_in(totals) == tokens_of(logged)
    assert (totals["requests"], totals["toolCalls"], totals["unpricedRequests"]) == (4, 1, 0)
    assert home.tokens_by("session")[parent] == tokens_of(logged[:3])["total"]
