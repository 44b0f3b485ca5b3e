"""A stand-in for Anthropic's and OpenAI's APIs on loopback. It keeps the bill that burnline has to equal."""

import json
import random
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

DAY = 86_400
_COUNTS = {
    "input": "input",
    "output": "output",
    "cacheRead": "cache_read",
    "cacheWrite5m": "cache_write_5m",
    "cacheWrite1h": "cache_write_1h",
}


@dataclass(frozen=True)
class Charge:
    number: int
    model: str
    has_tools: bool  # a call that only makes a title offers none
    input: int
    output: int
    cache_read: int
    cache_write_5m: int = 0
    cache_write_1h: int = 0

    @property
    def text(self):
        return f"Answer {self.number}."


@dataclass(frozen=True)
class ToolCall:
    name: str
    arguments: dict


def tokens_of(charges):
    """Under the names that a report gives them."""
    tokens = {name: sum(getattr(charge, field) for charge in charges) for name, field in _COUNTS.items()}
    return tokens | {"total": sum(tokens.values())}


def tokens_in(totals):
    """Those of a report's counts that `tokens_of` has."""
    return {name: totals["tokens"][name] for name in tokens_of([])}


class Provider:
    """`calls` maps a word in the last message to the tool call that answers it, once."""

    def __init__(self):
        self.bill, self.calls = [], {}
        self.percent = 20  # of the 5-hour limit
        self.resets_at = int(time.time()) // 60 * 60 + 3 * 3600
        self.is_refusing = self.is_billing_extra = False
        self.has_five_hour_limit = True
        self._billing = threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.provider = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    @property
    def total(self):
        return tokens_of(self.bill)["total"]

    def charge(self, asked, **usual):
        """Each request gets another mix of counts, which is the same on every run."""
        with self._billing:
            number = len(self.bill) + 1
            scale = random.Random(number).uniform
            counts = {name: int(count * scale(0.4, 3)) for name, count in usual.items()}
            self.bill.append(Charge(number, asked["model"], bool(asked.get("tools")), **counts))
            return self.bill[-1]

    def call_for(self, message):
        text = json.dumps(message)
        return next((self.calls.pop(word) for word in list(self.calls) if word in text), None)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._reply(404, {}, {"error": {"type": "not_found_error", "message": "not here"}})

    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if answer := _ROUTES.get(self.path.partition("?")[0]):
            self._reply(*answer(self.server.provider, json.loads(body)))
        else:
            self.do_GET()

    def log_message(self, *_):
        pass

    def _reply(self, status, headers, body):
        """A list is a stream of events."""
        if isinstance(body, list):
            kind, text = "text/event-stream", "".join(f"event: {e['type']}\ndata: {json.dumps(e)}\n\n" for e in body)
        else:
            kind, text = "application/json", json.dumps(body)
        self.send_response(status)
        for name, value in (headers | {"Content-Type": kind, "Content-Length": len(text)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text.encode())


def _anthropic_limits(provider):
    state = "rejected" if provider.is_billing_extra else "allowed"
    limits = {
        "status": state,
        "reset": provider.resets_at,
        "representative-claim": "five_hour",
        "5h-status": state,
        "5h-utilization": provider.percent / 100,
        "5h-reset": provider.resets_at,
        "7d-status": "allowed",
        "7d-utilization": 0.11,
        "7d-reset": provider.resets_at + 3 * DAY,
    }
    if not provider.has_five_hour_limit:
        limits = {name: value for name, value in limits.items() if not name.startswith("5h-")}
        limits |= {"reset": limits["7d-reset"], "representative-claim": "seven_day"}
    if provider.is_billing_extra:
        limits |= {"overage-status": "allowed", "overage-in-use": "true"}
    return {f"anthropic-ratelimit-unified-{name}": value for name, value in limits.items()}


def _anthropic_messages(provider, asked):
    write = "cache_write_1h" if '"ttl": "1h"' in json.dumps(asked) else "cache_write_5m"
    charge = provider.charge(asked, input=10, output=300, cache_read=22_000, **{write: 2_000})
    searches = sum(tool.get("type", "").startswith("web_search") for tool in asked.get("tools", []))
    prompts = [message for message in asked["messages"] if message["role"] == "user"]
    if charge.has_tools and (call := provider.call_for(prompts[-1])):
        block = {"type": "tool_use", "id": f"toolu_{charge.number:024}", "name": call.name, "input": call.arguments}
    else:
        block = {"type": "text", "text": charge.text}
    message = {
        "id": f"msg_{charge.number:024}",
        "type": "message",
        "role": "assistant",
        "model": charge.model,
        "content": [block],
        "stop_reason": "tool_use" if block["type"] == "tool_use" else "end_turn",
        "stop_sequence": None,
        "usage": {
            "input_tokens": charge.input,
            "output_tokens": charge.output,
            "cache_read_input_tokens": charge.cache_read,
            "cache_creation_input_tokens": charge.cache_write_5m + charge.cache_write_1h,
            "cache_creation": {
                "ephemeral_5m_input_tokens": charge.cache_write_5m,
                "ephemeral_1h_input_tokens": charge.cache_write_1h,
            },
            "server_tool_use": {"web_search_requests": searches},
            "service_tier": "standard",
        },
    }
    headers = _anthropic_limits(provider) | {"request-id": f"req_{charge.number:024}"}
    return 200, headers, _anthropic_stream(message) if asked.get("stream") else message


def _anthropic_stream(message):
    (block,), usage = message["content"], message["usage"]
    if block["type"] == "tool_use":
        empty, delta = {"input": {}}, {"type": "input_json_delta", "partial_json": json.dumps(block["input"])}
    else:
        empty, delta = {"text": ""}, {"type": "text_delta", "text": block["text"]}
    begun = message | {"content": [], "stop_reason": None, "usage": usage | {"output_tokens": 1}}
    end = {"stop_reason": message["stop_reason"], "stop_sequence": None}
    return [
        {"type": "message_start", "message": begun},
        {"type": "content_block_start", "index": 0, "content_block": block | empty},
        {"type": "content_block_delta", "index": 0, "delta": delta},
        {"type": "content_block_stop", "index": 0},
        {"type": "message_delta", "delta": end, "usage": usage},
        {"type": "message_stop"},
    ]


def _openai_limits(provider):
    limits = {
        "primary-used-percent": provider.percent,
        "primary-window-minutes": 300,
        "primary-reset-at": provider.resets_at,
        "secondary-used-percent": 11,
        "secondary-window-minutes": 10_080,
        "secondary-reset-at": provider.resets_at + 3 * DAY,
    }
    if not provider.has_five_hour_limit:
        limits = {name.replace("secondary", "primary"): limits[name] for name in limits if "secondary" in name}
    return {f"x-codex-{name}": value for name, value in limits.items()}


def _openai_responses(provider, asked):
    if provider.is_refusing:
        error = {"type": "usage_limit_reached", "plan_type": "plus", "resets_at": provider.resets_at}
        return 429, _openai_limits(provider), {"error": error}
    charge = provider.charge(asked, input=1_000, output=300, cache_read=12_000)
    content = [{"type": "output_text", "text": charge.text, "annotations": []}]
    item = {"type": "message", "id": f"msg_{charge.number}", "role": "assistant", "content": content}
    usage = {
        "input_tokens": charge.input + charge.cache_read,
        "input_tokens_details": {"cached_tokens": charge.cache_read},
        "output_tokens": charge.output,
        "output_tokens_details": {"reasoning_tokens": 100},
        "total_tokens": tokens_of([charge])["total"],
    }
    response = {"id": f"resp_{charge.number}", "object": "response", "model": charge.model}
    events = [
        {"type": "response.created", "response": response | {"status": "in_progress", "output": []}},
        {"type": "response.output_item.added", "output_index": 0, "item": item},
        {"type": "response.output_item.done", "output_index": 0, "item": item},
        {
            "type": "response.completed",
            "response": response | {"status": "completed", "output": [item], "usage": usage},
        },
    ]
    return 200, _openai_limits(provider), events


_ROUTES = {
    "/v1/messages": _anthropic_messages,
    "/v1/messages/count_tokens": lambda *_: (200, {}, {"input_tokens": 1_000}),
    "/v1/responses": _openai_responses,
}
