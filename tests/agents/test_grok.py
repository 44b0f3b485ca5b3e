import json
import subprocess
import threading

import pytest

from support import provider as stand_in
from support.logs import encode
from support.programs import KEY
from support.provider import ToolCall, tokens_in, tokens_of

pytestmark = pytest.mark.agents

MODEL = "grok-4.6"
# How the calls that no log holds begin: those for a title, a turn's summary and a compaction.
UNLOGGED = "Generate a session title", "Write an ultra-short dashboard line", "produce a faithful, concise summary"


class Api:
    """Sorts the bill into the conversation's calls and the others. It holds back `HOLD` until it is released."""

    def __init__(self, provider, monkeypatch):
        self.calls, self.released, self._logged, self._provider = provider.calls, threading.Event(), [], provider
        self._answer, self._answering = stand_in._ROUTES["/v1/messages"], threading.Lock()
        monkeypatch.setitem(stand_in._ROUTES, "/v1/messages", self._sort)

    @property
    def logged(self):
        return tokens_of(self._logged) | {"requests": len(self._logged)}

    def _sort(self, provider, asked):
        last = json.dumps(asked["messages"][-1])
        is_logged = len(asked.get("tools", [])) > 1 and not any(words in last for words in UNLOGGED)
        if is_logged and '"HOLD"' in last:
            self.released.wait()
        with self._answering:
            reply = self._answer(provider, asked if is_logged else asked | {"tools": []})
            self._logged += provider.bill[-1:] * is_logged
        return reply


@pytest.fixture
def api(home, provider, programs, monkeypatch):
    settings = f"""
        cli.auto_update = false
        features = {{ telemetry = false, remote_fetch = false }}
        models.default = "{MODEL}"
        [model."{MODEL}"]
        model = "{MODEL}"
        base_url = "{provider.url}/v1"
        api_key = "{KEY}"
        api_backend = "messages"
    """
    home.write("moved/config.toml", settings.encode())
    programs.environment["GROK_HOME"] = str(home.path / "moved")
    monkeypatch.setenv("GROK_HOME", str(home.path / "moved"))
    return Api(provider, monkeypatch)


class EditorRun:
    """Grok over the Agent Client Protocol. It cancels a turn that runs a command."""

    def __init__(self, programs):
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = programs.start("grok", "agent", "--always-approve", "stdio", **streams)
        self._messages = map(json.loads, self._process.stdout)
        self.session = None
        self.ask("initialize", protocolVersion=1, clientCapabilities={})
        self.session = self.ask("session/new", cwd=str(programs.folder), mcpServers=[])["sessionId"]

    def ask(self, method, **params):
        self._send(id=1, method=method, params=params | {"sessionId": self.session})
        while "method" in (message := next(self._messages)):
            update = message.get("params", {}).get("update", {})
            if (update.get("sessionUpdate"), update.get("title")) == ("tool_call", "run_terminal_command"):
                self._send(method="session/cancel", params={"sessionId": self.session})
        return message["result"]

    def say(self, text):
        self.ask("session/prompt", prompt=[{"type": "text", "text": text}])

    def wait_for(self, *texts):
        assert any(all(text in json.dumps(message) for text in texts) for message in self._messages)

    def leave(self):
        self._process.communicate()

    def _send(self, **message):
        self._process.stdin.write(encode({"jsonrpc": "2.0"} | message))
        self._process.stdin.flush()


def counted(totals):
    return tokens_in(totals) | {"requests": totals["requests"]}


def delegation(prompt, background):
    return ToolCall("spawn_subagent", {"description": "look", "prompt": prompt, "background": background})


def test_a_tool_call_a_subagent_a_resume_and_a_fork_equal_the_bill(home, programs, api):
    api.calls.update(LIST=ToolCall("list_dir", {"target_directory": "."}), DELEGATE=delegation("look around", False))
    programs.run("grok", "--always-approve", "-p", "LIST")
    ((parent, title),) = [(row["key"], row["title"]) for row in home.ask("report", by="session")["rows"]]
    assert title is None  # the stand-in gives none, so Grok has taken the prompt
    programs.run("grok", "--always-approve", "-c", "-p", "DELEGATE")
    before = api.logged["total"]
    programs.run("grok", "-c", "--fork-session", "-p", "three")
    totals, sessions = home.totals(), home.tokens_by("session")
    assert counted(totals) == api.logged
    assert (totals["requests"], totals["unpricedRequests"], totals["toolCalls"]) == (6, 0, 2)
    assert (sessions.pop(parent), *sessions.values()) == (before, api.logged["total"] - before)
    assert home.ask("session", id=parent)["subagents"]["requests"] == 1
    assert home.tokens_by("branch") == {"main": api.logged["total"]}


def test_a_late_subagent_a_rewind_a_compaction_and_an_interruption_equal_the_bill(home, programs, api, monkeypatch):
    monkeypatch.setattr(stand_in.Charge, "text", "Grok refuses a summary that is short. " * 40)
    command = ToolCall("run_terminal_command", {"command": "sleep 60", "description": "wait"})
    api.calls.update(DELEGATE=delegation("HOLD", True), WAIT=command)
    run = EditorRun(programs)
    run.say("DELEGATE")
    api.released.set()
    run.wait_for("turn_completed", "subagent-completed")
    assert run.ask("_x.ai/rewind/execute", targetPromptIndex=1, force=True, mode="conversation_only")["success"]
    run.say("two")
    run.say("/compact")
    run.say("WAIT")
    run.ask("_x.ai/session/rename", title="A name", cwd=str(programs.folder))
    run.leave()
    session = home.ask("session", id=run.session)
    assert counted(session) == counted(home.totals()) == api.logged
    assert (session["requests"], session["interrupted"], session["title"]) == (6, 1, "A name")
