"""Grok's files."""

from support.agents import SHOP, milliseconds, when

MODEL = "grok-4.6"
_FOLDER = ".grok/sessions/%2Fcode%2Fshop"


def log(session="s1"):
    return f"{_FOLDER}/{session}/updates.jsonl"


def summary(session="s1", second=0, **fields):
    facts = {"info": {"cwd": SHOP}, "created_at": when(second), "updated_at": when(second)}
    return f"{_FOLDER}/{session}/summary.json", facts | fields


def line(kind, second=0, **fields):
    update = {"sessionUpdate": kind} | fields
    return {"params": {"update": update, "_meta": {"agentTimestampMs": milliseconds(second)}}}


def said(text, second=0):
    return line("user_message_chunk", second, content={"type": "text", "text": text}, _meta={"modelId": MODEL})


def called(second=1):
    return line("tool_call", second, toolCallId="c1", _meta={"x.ai/tool": {"name": "grep"}})


def turn(second=1, calls=1, own=None, stop="end_turn", incomplete=False, **fields):
    """Each call has 1,000 tokens of input and 100 of output."""
    each = {"inputTokens": 1000, "outputTokens": 100, "cachedReadTokens": 700, "cacheCreationTokens": 200}
    spend = {name: count * calls for name, count in each.items()} | {"modelCalls": calls} | fields
    usage = spend | {"modelUsage": {MODEL: spend}, "numTurns": own or calls, "usageIsIncomplete": incomplete}
    return line("turn_completed", second, prompt_id=f"p{second}", stop_reason=stop, usage=usage)


def spawned(child, second, prompt):
    return line("subagent_spawned", second, child_session_id=child, parent_prompt_id=prompt, subagent_type="explore")


def finished(child, second):
    return line("subagent_finished", second, child_session_id=child)
