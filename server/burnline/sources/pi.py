"""pi: `sessions/--<cwd>--/<time>_<id>.jsonl`."""

import os
from collections.abc import Mapping

from msgspec import Struct, field

from burnline.model import UNKNOWN_MODEL, Action, Request, Role, cost, identity, instant
from burnline.sources.base import Parser, path_list, trimmed
from burnline.sources.decoding import Count, Name, Time


class Cost(Struct, gc=False):
    total: float | None = None


class Usage(Struct, rename="camel", gc=False):
    input: Count = 0
    output: Count = 0
    cache_read: Count = 0
    cache_write: Count = 0
    cache_write_1h: Count = field(default=0, name="cacheWrite1h")
    total_tokens: Count = 0
    reasoning: Count = 0
    reasoning_tokens: Count = 0
    reasoning_output: Count = 0
    output_reasoning: Count = 0
    cost: Cost | None = None

    @property
    def counts(self) -> tuple[int, ...]:
        return self.input, self.output, self.cache_read, self.cache_write, self.cache_write_1h, self.total_tokens

    @property
    def usd(self) -> float:
        return cost(self.cost.total) if self.cost else 0.0


class Block(Struct, gc=False):
    type: str | None = None
    id: str | None = None
    name: Name | None = None


class Message(Struct, rename="camel", gc=False):
    timestamp: Time = None
    provider: Name | None = None
    model: Name | None = None
    usage: Usage | None = None
    content: list[Block] | str | None = None
    stop_reason: str | None = None


class Line(Struct, rename="camel", gc=False):
    type: str | None = None
    id: Name | None = None
    timestamp: Time = None
    cwd: Name | None = None
    name: str | None = None
    provider: Name | None = None
    model_id: Name | None = None
    usage: Usage | None = None
    message: Message | None = None


class State(Struct):
    session: str | None = None
    started: int | None = None
    cwd: str | None = None
    provider: str | None = None
    model: str = UNKNOWN_MODEL


class PiParser(Parser[Line, State]):
    name = "pi"
    label = "pi"
    usage_markers = (b'"usage"',)
    markers = (*usage_markers, b'"assistant"', b'"session', b'"model_change"')
    line_type = Line
    state_type = State

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        agents = path_list(environ.get("PI_CODING_AGENT_DIR")) or ["~/.pi/agent"]
        return path_list(environ.get("PI_CODING_AGENT_SESSION_DIR")) or [os.path.join(a, "sessions") for a in agents]

    def read(self, line: Line) -> None:
        state = self.state
        match line.type:
            case "session" if state.session is None:
                state.session, state.cwd, state.started = line.id or self.stem, line.cwd, instant(line.timestamp)
                self._switch(line.provider, line.model_id)
            case "model_change":
                self._switch(line.provider, line.model_id)
            case "session_info":
                self.title(state.session or self.stem, line.name, custom=True, at=instant(line.timestamp) or 0)
            case _:  # a message, a compaction or a branch summary
                self._read_entry(line, line.message or Message())

    def _switch(self, provider: str | None, model: str | None) -> None:
        self.state.provider = trimmed(provider) or self.state.provider
        self.state.model = trimmed(model) or self.state.model

    def _read_entry(self, line: Line, message: Message) -> None:
        state = self.state
        self._switch(message.provider, message.model)
        usage = next((u for u in (line.usage, message.usage) if u and (any(u.counts) or u.usd)), None)
        calls = [b for b in message.content if b.type == "toolCall"] if isinstance(message.content, list) else []
        aborted = message.stop_reason == "aborted"
        if not (usage or calls or aborted):
            return
        at = instant(line.timestamp) or instant(message.timestamp) or state.started
        if at is None:
            self.missing_time()
            return

        scope = self.scope(state.session or self.stem, state.cwd, None, state.started or at)
        tariff = self.tariff(state.provider, state.model)
        if usage:
            request = Request(identity(self.name, at, state.model, *usage.counts), 0, at, scope, tariff, Role.PLAIN)
            request.input, request.output, request.cache_read = usage.input, usage.output, usage.cache_read
            request.cache_write = max(usage.cache_write, usage.cache_write_1h)
            request.cache_write_1h = usage.cache_write_1h
            request.reasoning = (
                usage.reasoning or usage.reasoning_tokens or usage.reasoning_output or usage.output_reasoning
            )
            request.declared_total, request.logged_cost = usage.total_tokens, usage.usd
            self.batch.requests.append(request)
        for position, call in enumerate(calls):
            key = identity(self.name, at, call.id or position)  # some providers number their calls from 1
            self.batch.actions.append(Action(key, at, scope, tariff, call.name or "unknown"))
        if aborted:
            self.batch.actions.append(Action(identity(self.name, at, "aborted"), at, scope, tariff, None))
