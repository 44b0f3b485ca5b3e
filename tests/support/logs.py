"""Log lines for tests. Unless told otherwise, a response has 1,000 input and 100 output tokens."""

import itertools
import json
import time
from datetime import UTC, datetime

from burnline.sources.claude.folders import claude_folder_name

NOON = "2026-05-04T12:00:00Z"
SONNET = "claude-sonnet-4-5"
SONNET_USD = 0.0045
_serial = itertools.count()


def iso(seconds):
    return datetime.fromtimestamp(seconds, UTC).isoformat().replace("+00:00", "Z")


def seconds(text):
    return int(datetime.fromisoformat(text).timestamp())


def minutes_ago(minutes):
    return iso(int(time.time() - 60 * minutes))


def encode(*lines):
    return b"".join(line if isinstance(line, bytes) else json.dumps(line).encode() + b"\n" for line in lines)


def without(line, *keys):
    return {key: value for key, value in line.items() if key not in keys}


def claude_path(project="/code/shop", session="one"):
    return f".claude/projects/{claude_folder_name(str(project))}/{session}.jsonl"


def response(key, at=NOON, *, model=SONNET, usage=None, content=(), cwd="/code/shop", **outer):
    counts = {"input_tokens": 1000, "output_tokens": 100} | (usage or {})
    message = {"id": f"msg-{key}", "model": model, "content": list(content), "usage": counts}
    place = {"cwd": str(cwd), "sessionId": "one", "gitBranch": "main", "uuid": f"line-{next(_serial)}"}
    return place | {"message": message, "requestId": f"req-{key}", "timestamp": at, "type": "assistant"} | outer


def fresh_response(key, cwd="/code/shop", **more):
    return response(key, minutes_ago(0), cwd=cwd, **more)


def tool_use(key, name):
    return {"type": "tool_use", "id": key, "name": name, "input": {"command": "a secret command"}}


def user_says(text, at=NOON, **outer):
    message = {"role": "user", "content": text}
    return {"type": "user", "message": message, "sessionId": "one", "uuid": f"user-{at}", "timestamp": at} | outer


def titled(title, session="one"):
    return {"type": "custom-title", "customTitle": title, "sessionId": session}


def codex_path(thread):
    return f".codex/sessions/2026/05/04/rollout-{thread}.jsonl"


def codex_line(kind, at=NOON, **payload):
    return {"timestamp": at, "type": kind, "payload": payload}


def codex_start(thread, at="2026-05-04T11:00:00Z", model="gpt-5.4", cwd="/code/shop", **meta):
    return [
        codex_line("session_meta", at, id=thread, cwd=str(cwd), **{"git": {"branch": "main"}} | meta),
        codex_line("turn_context", at, model=model),
    ]


def codex_usage(input, output=0, **more):
    return {"input_tokens": input, "output_tokens": output, "total_tokens": input + output, **more}


def token_count(total, last, at=NOON, **more):
    """Totals and last usage, each as a dictionary or a number of input tokens."""
    total, last = (codex_usage(value) if isinstance(value, int) else value for value in (total, last))
    info = {"total_token_usage": total, "last_token_usage": last}
    return codex_line("event_msg", at, type="token_count", info=info, **more)


def pi_path(session):
    return f".pi/agent/sessions/--code-shop--/{session}.jsonl"


def pi_start(session, at="2026-05-04T11:00:00Z", cwd="/code/shop"):
    return {"type": "session", "id": session, "timestamp": at, "cwd": str(cwd)}


def pi_message(at=NOON, usage=None, **message):
    counts = {"input": 1000, "output": 100, "cost": {"total": 0.25}} | (usage or {})
    named = {"role": "assistant", "provider": "anthropic", "model": SONNET, "usage": counts}
    return {"type": "message", "timestamp": at, "message": named | message}


def window(percent, resets_at, minutes=300):
    return {"used_percent": percent, "window_minutes": minutes, "resets_at": seconds(resets_at)}


def codex_reading(at, primary, **more):
    return codex_line("event_msg", at, type="token_count", info=None, rate_limits={"primary": primary, **more})


def refusal(text, at=NOON, **outer):
    content = [{"type": "text", "text": text}]
    return response(text, at, model="<synthetic>", content=content, isApiErrorMessage=True, **outer)


def cached_usage(percent, resets_at=None, fetched_at=None, **more):
    """The content of Claude Code's .claude.json."""
    five_hour = {"utilization": percent, "resets_at": resets_at or minutes_ago(-120)}
    fetched = 1000 * seconds(fetched_at or minutes_ago(0))
    cached = {"fetchedAtMs": fetched, "utilization": {"five_hour": five_hour, **more}}
    return {"oauthAccount": {"emailAddress": "a secret address"}, "cachedUsageUtilization": cached}


def estimate(key, at=NOON, tokens=52_000, **outer):
    """What some gateways log before they know the usage."""
    line = response(key, at, usage={"input_tokens": tokens, "output_tokens": 0}, **outer)
    return line | {"message": line["message"] | {"stop_reason": None}}


def stopped(line, reason):
    return line | {"message": line["message"] | {"stop_reason": reason}}


def attempt(kind, model, output):
    return {"type": kind, "model": model, "input_tokens": 1000, "output_tokens": output}


def spawned_by(parent):
    return {"subagent": {"thread_spawn": {"parent_thread_id": parent}}}


def pi_copy(line):
    """A line of the debug transcript that an extension keeps of a child's replies."""
    return without(line, "type") | {"recordType": "message"}


def cached_response(key, at, read, written, *, hour=True, output=0, model="claude-opus-4-7", **more):
    """On this model, reading a million tokens costs $0.50, and writing them $6.25, or $10 for an hour."""
    split = {f"ephemeral_{'1h' if hour else '5m'}_input_tokens": written}
    usage = {"input_tokens": 0, "output_tokens": output, "cache_read_input_tokens": read, "cache_creation": split}
    return response(key, at, model=model, usage=usage, **more)


def compaction(at, **outer):
    return {"type": "system", "subtype": "compact_boundary", "sessionId": "one", "timestamp": at} | outer


_RESET = seconds(minutes_ago(-200))


def status_line_input(percent, session="one", resets_at=_RESET, **more):
    limits = {"five_hour": {"used_percentage": percent, "resets_at": resets_at}, "seven_day": None}
    return json.dumps({"session_id": session, "rate_limits": limits, **more})


def route(credential, session="one"):
    return {"type": "api-request-route", "credential": credential, "sessionId": session}


def running_bill(input, output, *, usd=None, model=SONNET, session="one", start="2026-05-04T11:00:00Z", **counts):
    """Claude Code's own record. Unless told otherwise, it costs what `SONNET` does."""
    usd = (3 * input + 15 * output) / 1e6 if usd is None else usd
    used = {"inputTokens": input, "outputTokens": output, "costUSD": usd, **counts}
    return {"type": "cost-state", "sessionId": session, "startTime": 1000 * seconds(start), "modelUsage": {model: used}}


def side_calls_path(session="one"):
    return claude_path(session=session).removesuffix(".jsonl") + "/subagents/model-calls/calls.jsonl.record"


def side_call(key, at=NOON, source="compact", model=SONNET):
    """The line of its sending, its prompt, and the line of its answer."""
    place = {"cwd": "/code/shop", "sessionId": "one", "gitBranch": "main", "timestamp": at, "type": "attachment"}
    call = {"type": "model_call", "source": source}
    came = {"requestId": f"req-{key}", "usage": {"input_tokens": 1000, "output_tokens": 100}}
    return [
        place | {"parentUuid": None, "uuid": f"sent-{key}", "attachment": call | {"sent": {"model": model}}},
        place | {"parentUuid": f"sent-{key}", "uuid": f"prompt-{key}", "type": "user"},
        place | {"parentUuid": f"prompt-{key}", "uuid": f"came-{key}", "attachment": call | {"came": came}},
    ]


def pr_link(number, at, session="one", repository="acme/shop"):
    url = f"https://github.com/{repository}/pull/{number}"
    named = {"prNumber": number, "prRepository": repository, "prUrl": url}
    return {"type": "pr-link", "sessionId": session, "timestamp": at} | named


def pr_created(number, at, cwd, branch, session="one"):
    operation = {"pr": {"number": number, "url": f"https://github.com/acme/shop/pull/{number}", "action": "created"}}
    place = {"cwd": str(cwd), "gitBranch": branch, "sessionId": session}
    return user_says([], at, toolUseResult={"stdout": "", "gitOperation": operation}, **place)
