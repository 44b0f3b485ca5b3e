"""What the agents inside VS Code write to its storage."""

import json

USER = ".config/Code/User"
CLINE, ROO, KILO = "saoudrizwan.claude-dev", "rooveterinaryinc.roo-cline", "kilocode.kilo-code"
START = 1_789_034_400_000


def workspace(home, uri, name="0a1b", user=USER):
    return home.write(f"{user}/workspaceStorage/{name}/workspace.json", {"folder": uri})


def chat_path(session="c1", name="0a1b", user=USER):
    return f"{user}/workspaceStorage/{name}/chatSessions/{session}.jsonl"


def whole(*turns, created=START, **more):
    return {"kind": 0, "v": {"version": 3, "creationDate": created, "requests": [*turns], **more}}


def turn(name, at=START + 5000, **more):
    counts = {"promptTokens": 1000, "completionTokens": 100}
    return {"requestId": name, "timestamp": at, "modelId": "copilot/claude-haiku-4.5", **counts, **more}


def added(*turns, **more):
    return {"kind": 2, "k": ["requests"], "v": [*turns], **more}


def changed(*path, to):
    return {"kind": 1, "k": [*path], "v": to}


def task_path(extension=CLINE, task="t1", user=USER):
    return f"{user}/globalStorage/{extension}/tasks/{task}/ui_messages.json"


def said(second, say="api_req_started", provider=None, start=START, **usage):
    model = {"modelInfo": {"providerId": provider, "modelId": "claude-haiku-4-5"}} if provider else {}
    text = json.dumps({"tokensIn": 1000, "tokensOut": 100, "cost": 0.1} | usage)
    return {"ts": start + 1000 * second, "type": "say", "say": say, "text": text, **model}


def listed(*items):
    return json.dumps(items).encode()
