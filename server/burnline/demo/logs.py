"""Writes a made-up conversation in each agent's own log format."""

import random
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from msgspec import Struct

from burnline.domain.model import SECOND, to_datetime
from burnline.sources.claude.folders import claude_folder_name

Line = dict[str, Any]


class Turn(Struct):
    at: int
    model: str
    input: int
    output: int
    cache_read: int
    cache_write: int
    tool: str | None = None
    subagent: bool = False
    interrupted: bool = False
    tool_output: str = "ok"
    skill: str | None = None
    after_compaction: bool = False


class Conversation(Struct):
    id: str
    project: Path
    branch: str
    title: str
    turns: list[Turn]


def new_id(rng: random.Random) -> str:
    return str(uuid.UUID(int=rng.getrandbits(128), version=4))


def _time(at: int) -> str:
    return to_datetime(at).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _claude_session(chat: Conversation) -> str:
    return f"projects/{claude_folder_name(str(chat.project))}/{chat.id}"


def claude(chat: Conversation, rng: random.Random) -> Iterator[tuple[str, Line]]:
    """Pairs of a file, relative to the agent's folder, and a line for it."""
    session = _claude_session(chat)
    yield f"{session}.jsonl", {"type": "ai-title", "aiTitle": chat.title, "sessionId": chat.id}
    for turn in chat.turns:
        file = f"{session}/subagents/agent-{chat.id[:7]}.jsonl" if turn.subagent else f"{session}.jsonl"
        place = {"isSidechain": turn.subagent, "cwd": str(chat.project), "sessionId": chat.id, "gitBranch": chat.branch}
        place |= {"agentId": chat.id[:7], "attributionAgent": "Explore"} if turn.subagent else {}
        place |= {"attributionSkill": turn.skill} if turn.skill else {}
        for line in _claude_lines(turn, f"{rng.getrandbits(96):024x}"):
            yield file, place | {"uuid": new_id(rng), "timestamp": _time(turn.at), "version": "2.1.302"} | line


def _claude_lines(turn: Turn, key: str) -> Iterator[Line]:
    if turn.after_compaction:
        yield {"type": "system", "subtype": "compact_boundary", "timestamp": _time(turn.at - SECOND)}
    blocks: list[Line] = [{"type": "text", "text": "Let me look at that."}]
    if turn.tool:
        blocks.append({"type": "tool_use", "id": f"toolu_{key}", "name": turn.tool, "input": {}})
    for block in blocks:  # one line per block, and only the last has the whole output
        usage = {
            "input_tokens": turn.input,
            "cache_creation_input_tokens": turn.cache_write,
            "cache_read_input_tokens": turn.cache_read,
            "cache_creation": {"ephemeral_5m_input_tokens": 0, "ephemeral_1h_input_tokens": turn.cache_write},
            "output_tokens": turn.output if block is blocks[-1] else 1,
            "service_tier": "standard",
        }
        message = {"model": turn.model, "id": f"msg_{key}", "role": "assistant", "content": [block], "usage": usage}
        yield {"message": message, "requestId": f"req_{key}", "type": "assistant"}
    if turn.tool:
        result = {"type": "tool_result", "tool_use_id": f"toolu_{key}", "content": turn.tool_output}
        yield {"type": "user", "message": {"role": "user", "content": [result]}}
    if turn.interrupted:
        stop = {"type": "text", "text": "[Request interrupted by user]"}
        yield {"type": "user", "message": {"role": "user", "content": [stop]}}


def login(chat: Conversation) -> tuple[str, Line]:
    """The line that tells that a subscription pays for the session."""
    return f"{_claude_session(chat)}.jsonl", {"type": "api-request-route", "credential": "login", "sessionId": chat.id}


def pull_request_link(chat: Conversation, at: int, repository: str, number: int) -> tuple[str, Line]:
    link = {"prRepository": repository, "prNumber": number, "prUrl": f"https://example.com/{repository}/pull/{number}"}
    line = {"type": "pr-link", "sessionId": chat.id, "timestamp": _time(at)} | link
    return f"{_claude_session(chat)}.jsonl", line


def codex(chat: Conversation, rng: random.Random) -> Iterator[tuple[str, Line]]:
    started = chat.turns[0].at - 5 * SECOND
    file = f"sessions/{to_datetime(started):%Y/%m/%d/rollout-%Y-%m-%dT%H-%M-%S}-{chat.id}.jsonl"

    def line(at: int, kind: str, **payload: Any) -> tuple[str, Line]:
        return file, {"timestamp": _time(at), "type": kind, "payload": payload}

    place = {"cwd": str(chat.project), "git": {"branch": chat.branch}}
    yield line(started, "session_meta", id=chat.id, model_provider="openai", **place)
    yield line(started, "turn_context", model=chat.turns[0].model)
    yield line(started, "event_msg", type="thread_name_updated", thread_id=chat.id, thread_name=chat.title)
    totals: dict[str, int] = {}
    for turn in chat.turns:
        prompt = turn.input + turn.cache_write + turn.cache_read
        last = {
            "input_tokens": prompt,
            "cached_input_tokens": turn.cache_read,
            "output_tokens": turn.output,
            "reasoning_output_tokens": turn.output // 3,
            "total_tokens": prompt + turn.output,
        }
        totals = {name: totals.get(name, 0) + count for name, count in last.items()}
        if turn.tool:
            yield line(turn.at, "response_item", type="function_call", name="exec_command", call_id=new_id(rng))
        info = {"total_token_usage": totals, "last_token_usage": last, "model_context_window": 258_400}
        yield line(turn.at, "event_msg", type="token_count", info=info)


def pi(chat: Conversation, rng: random.Random) -> Iterator[tuple[str, Line]]:
    started = chat.turns[0].at - 5 * SECOND
    folder = f"-{claude_folder_name(str(chat.project))}--"
    file = f"sessions/{folder}/{to_datetime(started):%Y-%m-%dT%H-%M-%S}_{chat.id}.jsonl"
    yield file, {"type": "session", "version": 3, "id": chat.id, "timestamp": _time(started), "cwd": str(chat.project)}
    yield file, {"type": "session_info", "timestamp": _time(started), "name": chat.title}
    for turn in chat.turns:
        usage = {"input": turn.input, "output": turn.output, "cacheRead": turn.cache_read}
        message = {
            "role": "assistant",
            "provider": "anthropic",
            "model": turn.model,
            "content": [{"type": "toolCall", "id": new_id(rng), "name": turn.tool.lower()}] if turn.tool else [],
            "usage": usage | {"cacheWrite": turn.cache_write, "cost": {"total": 0}},
        }
        yield file, {"type": "message", "id": new_id(rng)[:8], "timestamp": _time(turn.at), "message": message}
