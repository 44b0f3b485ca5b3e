"""Kimi Code's files."""

from support.agents import SHOP, milliseconds

MODEL = "kimi-k2.6"


def wire(session="s1", agent="main", home=".kimi-code"):
    return f"{home}/sessions/wd_shop/{session}/agents/{agent}/wire.jsonl"


def state(session="s1", second=0, **fields):
    facts = {"cwd": SHOP, "createdAt": milliseconds(second), "updatedAt": milliseconds(second)}
    return f".kimi-code/sessions/wd_shop/{session}/state.json", facts | fields


def line(type, second=0, **fields):
    return {"type": type, "time": milliseconds(second)} | fields


def asked(model=MODEL, alias="mine", kind="loop"):
    return line("llm.request", provider="anthropic", model=model, modelAlias=alias, kind=kind)


def used(second=1, alias="mine", scope="turn"):
    usage = {"inputOther": 100, "output": 100, "inputCacheRead": 700, "inputCacheCreation": 200}
    return line("usage.record", second, model=alias, usage=usage, usageScope=scope)


def called(second=2):
    return line("context.append_loop_event", second, event={"type": "tool.call", "toolCallId": "c1", "name": "Bash"})
