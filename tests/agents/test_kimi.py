import json
import subprocess

import pytest

from support.logs import encode
from support.programs import KEY
from support.provider import ToolCall, tokens_in, tokens_of

pytestmark = pytest.mark.agents

MODEL = "kimi-k2.6"


def configure(home, provider, folder=".kimi-code"):
    settings = f"""
        default_model = "mine"
        providers.standin = {{ type = "anthropic", base_url = "{provider.url}", api_key = "{KEY}" }}
        models.mine = {{ provider = "standin", model = "{MODEL}", max_context_size = 262144 }}
    """
    home.write(f"{folder}/config.toml", settings.encode())


class EditorRun:
    """Kimi Code over the Agent Client Protocol, since `-p` takes no commands. It cancels a turn that asks for leave."""

    def __init__(self, programs):
        self._process = programs.start("kimi", "acp", stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._messages = map(json.loads, self._process.stdout)
        self._ask("initialize", protocolVersion=1, clientCapabilities={})
        self.session = self._ask("session/new", cwd=str(programs.folder), mcpServers=[])["sessionId"]

    def say(self, text):
        self._ask("session/prompt", sessionId=self.session, prompt=[{"type": "text", "text": text}])

    def wait_for(self, text):
        assert any(text in json.dumps(message) for message in self._messages)

    def leave(self):
        self._process.communicate()

    def _send(self, **message):
        self._process.stdin.write(encode({"jsonrpc": "2.0"} | message))
        self._process.stdin.flush()

    def _ask(self, method, **params):
        self._send(id=1, method=method, params=params)
        while "method" in (message := next(self._messages)):
            if message["method"] == "session/request_permission":
                self._send(method="session/cancel", params={"sessionId": self.session})
        return message["result"]


@pytest.mark.slow
def test_a_tool_call_a_subagent_a_resume_and_a_fork_equal_the_bill(home, provider, programs):
    configure(home, provider)
    task = {"description": "look", "prompt": "look around", "subagent_type": "explore"}
    provider.calls.update(LIST=ToolCall("Bash", {"command": "ls"}), DELEGATE=ToolCall("Agent", task))
    programs.run("kimi", "-p", "LIST")
    programs.run("kimi", "-c", "-p", "DELEGATE")
    (parent,), before = home.tokens_by("session"), provider.total
    programs.run("kimi", "fork", "-y")
    (fork,) = {file.parent.name for file in home.path.glob(".kimi-code/sessions/*/*/state.json")} - {parent}
    programs.run("kimi", "-r", fork, "-p", "three")
    totals = home.totals()
    assert tokens_in(totals) == tokens_of(provider.bill)
    assert (totals["requests"], totals["unpricedRequests"], totals["toolCalls"]) == (6, 0, 2)
    assert home.tokens_by("session") == {parent: before, fork: provider.total - before}
    assert (home.tokens_by("model"), home.tokens_by("branch")) == ({MODEL: provider.total}, {"main": provider.total})


def test_a_compaction_and_an_interruption_in_a_moved_home_equal_the_bill(home, provider, programs, monkeypatch):
    configure(home, provider, "moved")
    programs.environment["KIMI_CODE_HOME"] = str(home.path / "moved")
    monkeypatch.setenv("KIMI_CODE_HOME", str(home.path / "moved"))
    provider.calls.update(LIST=ToolCall("Bash", {"command": "ls"}))
    run = EditorRun(programs)
    run.say("one")
    run.say("/compact")
    run.wait_for("Compaction completed")
    run.say("LIST")
    run.leave()
    session = home.ask("session", id=run.session)
    assert tokens_in(session) == tokens_of(provider.bill)
    assert (session["requests"], session["interrupted"], session["title"]) == (3, 1, None)
    assert [(row["key"], tokens_in(row)) for row in session["sideCalls"]] == [
        ("compact", tokens_of(provider.bill[1:2]))
    ]
