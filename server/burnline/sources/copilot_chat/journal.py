"""Applies a journal's entries to the part of a chat that `records.Chat` names, which is kept as plain values."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import msgspec

from burnline.sources.copilot_chat.records import Chat, Entry
from burnline.sources.decoding import decode_whole

WHOLE, SET, APPEND, DELETE = KINDS = range(4)
MAX_DEPTH = 10  # no field of a `Chat` lies deeper

Step = str | int


def path_of(entry: Entry) -> list[Step]:
    return [] if entry.kind == WHOLE else [step if isinstance(step, str) else int(step) for step in entry.path]


def value_of(entry: Entry, path: Sequence[Step]) -> Any:
    """Keep of an entry's value only what a `Chat` names, by decoding a chat that has nothing but this value."""
    if entry.kind == DELETE or len(path) > MAX_DEPTH:
        return None
    opening = b"".join(b"{%b:" % msgspec.json.encode(step) if isinstance(step, str) else b"[" for step in path)
    closing = b"".join(b"}" if isinstance(step, str) else b"]" for step in reversed(path))
    value = msgspec.to_builtins(decode_whole(b"".join((opening, entry.value, closing)), Chat)[0])
    for step in path:
        value = _child(value, step if isinstance(step, str) else 0)
    return value


def cut_turns(path: Sequence[Step], value: Any, room: int) -> bool:
    """Cut the list of turns in an entry's value to that length, and tell whether it was longer."""
    turns = value if path == ["requests"] else None if path else _child(value, "requests")
    if not isinstance(turns, list) or len(turns) <= room:
        return False
    del turns[room:]
    return True


def keep_details(value: Any, name: Step | None) -> int:
    """Drop the parts of responses that are no tool calls, and count the items that are left in the turns' lists."""
    if isinstance(value, dict):
        return sum(keep_details(child, key) for key, child in value.items() if isinstance(child, dict | list))
    if not isinstance(value, list):
        return 0
    if name == "requests":
        return sum(keep_details(turn, None) for turn in value)
    if name == "response":
        value[:] = filter(None, value)
    return len(value)


def apply(chat: dict[str, Any], entry: Entry, path: Sequence[Step], value: Any) -> None:
    if not path:
        chat.clear()
        chat.update(value or {})
        return
    parent: Any = chat
    for step, following in pairwise(path):
        if value is not None and _child(parent, step) is None:
            _put(parent, step, {} if isinstance(following, str) else [])
        parent = _child(parent, step)
    if entry.kind == APPEND:
        held = _child(parent, path[-1])
        if not isinstance(held, list | None) or not isinstance(value, list | None):
            return
        value = [*(held or [])[: entry.length], *(value or [])] or None
    _put(parent, path[-1], value)


def _child(parent: Any, step: Step) -> Any:
    if isinstance(step, str):
        return parent.get(step) if isinstance(parent, dict) else None
    return parent[step] if isinstance(parent, list) and 0 <= step < len(parent) else None


def _put(parent: Any, step: Step, value: Any) -> None:
    if isinstance(parent, dict) and isinstance(step, str):
        if value is None:
            parent.pop(step, None)
        else:
            parent[step] = value
    elif isinstance(parent, list) and isinstance(step, int) and 0 <= step <= len(parent):
        parent[step : step + 1] = [value or {}]  # every list of a `Chat` holds objects
