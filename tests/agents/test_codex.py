import json
import subprocess
from functools import partial

import pytest

from support.logs import encode, seconds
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


class AppServer:
    """One thread of Codex, driven as its editor panel drives it. On standard streams it starts no daemon."""

    def __init__(self, programs):
        self._process = programs.start("codex", "app-server", stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._call("initialize", clientInfo={"name": "test", "version": "1"}, capabilities={"experimentalApi": True})
        self.thread = self._call("thread/start", historyMode="paginated")["thread"]["id"]

    def say(self, prompt, **settings):
        """Returns the turn's id."""
        self._call("turn/start", threadId=self.thread, input=[{"type": "text", "text": prompt}], **settings)
        return self._await(method="turn/completed")["params"]["turn"]["id"]

    def edit(self, turn, prompt):
        self._call("thread/revert", threadId=self.thread, beforeTurnId=turn)
        return self.say(prompt)

    def leave(self):
        self._process.stdin.close()
        self._process.stdout.read()
        assert self._process.wait() == 0

    def _call(self, method, **params):
        self._process.stdin.write(encode({"id": method, "method": method, "params": params}))
        self._process.stdin.flush()
        answer = self._await(id=method)
        assert "result" in answer, answer
        return answer["result"]

    def _await(self, **fields):
        return next(line for line in map(json.loads, self._process.stdout) if fields.items() <= line.items())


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


@pytest.mark.usefixtures("codex")
def test_edited_prompts_equal_the_bill_whether_answered_or_refused(home, provider, programs):
    panel = AppServer(programs)
    panel.say("one")
    edited = panel.edit(panel.say("two"), "two, edited")
    provider.percent, provider.is_refusing = 100, True
    refused = panel.edit(edited, "two, refused")
    provider.is_refusing = False
    panel.say("three")
    panel.edit(refused, "two, at last")
    panel.leave()
    assert len([*home.path.glob(".codex/sessions/**/*.jsonl")]) == 4
    assert tokens_in(home.totals()) == tokens_of(provider.bill)
    assert home.spent(session=panel.thread) == (5, provider.total)
