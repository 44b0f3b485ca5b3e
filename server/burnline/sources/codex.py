"""Codex: `sessions/YYYY/MM/DD/rollout-*.jsonl`, later archived or compressed."""

import os
from collections.abc import Mapping

from msgspec import Struct
from msgspec.structs import astuple

from burnline.model import SECOND, Action, Request, Role, Thread, identity, instant, readings
from burnline.sources.base import Parser, path_list, trimmed
from burnline.sources.decoding import Count, Name, Time

_LEGACY_MODEL = "legacy-codex-unknown"
_STANDARD_TIERS = (None, "auto", "default", "standard")
_BURST = SECOND  # a fork writes its parent's history within this time of its start
_SLOWEST_REPLAY = 5 * SECOND
_ROUNDED_WINDOWS = {299: 300, 10_079: 10_080}  # allow for a length that was rounded down


class Usage(Struct, frozen=True, gc=False):
    input_tokens: Count = 0
    cached_input_tokens: Count = 0
    cache_write_input_tokens: Count = 0
    output_tokens: Count = 0
    reasoning_output_tokens: Count = 0
    total_tokens: Count = 0

    def since(self, earlier: "Usage") -> "Usage":
        return Usage(*(max(0, now - before) for now, before in zip(astuple(self), astuple(earlier), strict=True)))

    @property
    def billed(self) -> tuple[int, int, int, int]:
        return self.input_tokens, self.cached_input_tokens, self.cache_write_input_tokens, self.output_tokens


class Info(Struct, gc=False):
    total_token_usage: Usage | None = None
    last_token_usage: Usage | None = None


class Window(Struct, gc=False):
    used_percent: float | None = None
    window_minutes: Count = 0
    resets_at: Time = None
    resets_in_seconds: Count = 0


class RateLimits(Struct, gc=False):
    limit_id: Name | None = None
    limit_name: Name | None = None
    primary: Window | None = None
    secondary: Window | None = None


class Git(Struct, gc=False):
    branch: Name | None = None


class ThreadSettings(Struct, gc=False):
    service_tier: Name | None = None


class Payload(Struct, gc=False):
    type: str | None = None
    id: Name | None = None
    timestamp: Time = None
    cwd: Name | None = None
    model_provider: Name | None = None
    git: Git | None = None
    forked_from_id: Name | None = None
    model: Name | None = None
    info: Info | None = None
    rate_limits: RateLimits | None = None
    response_id: str | None = None
    usage: Usage | None = None
    thread_settings: ThreadSettings | None = None
    call_id: str | None = None
    name: Name | None = None
    turn_id: str | None = None
    thread_id: str | None = None
    thread_name: str | None = None


class Line(Struct, gc=False):
    type: str | None = None
    timestamp: Time = None
    payload: Payload | None = None


class State(Struct):
    has_meta: bool = False
    thread: str | None = None
    parent: str | None = None
    started: int | None = None
    cwd: str | None = None
    branch: str | None = None
    provider: str = "openai"
    model: str = _LEGACY_MODEL
    service_tier: str = ""
    totals: Usage | None = None
    unpaired_record: Usage | None = None
    past_burst: bool = False


class CodexParser(Parser[Line, State]):
    name = "codex"
    label = "Codex"
    usage_markers = (b'"token_count"', b'"token_usage_record"')
    markers = (*usage_markers, b'_call"', b'"session_meta"', b'"turn_context"', b'"turn_aborted"', b'"thread_')
    line_type = Line
    state_type = State

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return path_list(environ.get("CODEX_HOME")) or ["~/.codex"]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "sessions"), os.path.join(home, "archived_sessions")]

    @property
    def _thread(self) -> str:
        return self.state.thread or self.stem

    def read(self, line: Line) -> None:
        if not (payload := line.payload):
            return
        state = self.state
        match line.type, payload.type:
            case "session_meta", _ if not state.has_meta:
                self._read_meta(line, payload)
            case "turn_context", _:
                state.model = trimmed(payload.model) or state.model
            case "token_usage_record", _:
                self._read_record(instant(line.timestamp), payload)
            case "event_msg", "token_count":
                self._read_token_count(at := instant(line.timestamp), payload)
                if at and payload.rate_limits:
                    self._read_limits(at, payload.rate_limits)
            case "event_msg", "thread_settings_applied" if payload.thread_settings:
                tier = payload.thread_settings.service_tier
                state.service_tier = "" if tier in _STANDARD_TIERS else tier or ""
            case "event_msg", "thread_name_updated" if payload.thread_id in (None, self._thread):
                self.title(self._thread, payload.thread_name, custom=True, at=instant(line.timestamp) or 0)
            case "event_msg", "turn_aborted" if (at := instant(line.timestamp)) and not self._in_burst(at):
                self._add_action(identity("aborted", payload.turn_id or (self._thread, at)), at, None)
            case "response_item", "function_call" | "custom_tool_call" if at := instant(line.timestamp):
                call = payload.call_id or (self._thread, at, payload.name)
                self._add_action(identity(self.name, call), at, payload.name or "unknown")

    def _read_meta(self, line: Line, meta: Payload) -> None:
        state = self.state
        state.has_meta, state.thread, state.parent, state.cwd = True, meta.id, meta.forked_from_id, meta.cwd
        state.started = instant(line.timestamp) or instant(meta.timestamp)
        state.branch = meta.git.branch if meta.git else None
        state.provider = meta.model_provider or state.provider
        self.batch.threads.append(Thread(self._thread, state.parent))

    def _read_record(self, at: int | None, record: Payload) -> None:
        if not (usage := record.usage) or not any(usage.billed):
            return
        if at is None:
            self.missing_time()
            return
        self.state.unpaired_record = usage
        response = record.response_id or (self._thread, at, usage.billed)
        self._add_request(identity(self.name, response), 0, at, usage)

    def _read_token_count(self, at: int | None, event: Payload) -> None:
        if not event.info:
            return
        if at is None:
            self.missing_time()
            return
        state, totals, usage = self.state, event.info.total_token_usage, event.info.last_token_usage
        if totals:
            if totals == state.totals:
                return
            usage = usage or totals.since(state.totals or Usage())
            state.totals = totals
        if not usage:
            return
        family, member = identity(self.name, *astuple(totals or usage)), identity(self._thread, at)
        if state.unpaired_record and usage.billed == state.unpaired_record.billed:
            state.unpaired_record = None
            self.batch.requests.append(Request(family, member, at, self._scope(at), self._tariff(), Role.WITNESS))
        elif any(usage.billed):
            self._add_request(family, member, at, usage)

    def _read_limits(self, at: int, limits: RateLimits) -> None:
        if self.state.parent and at - (self.state.started or 0) <= _SLOWEST_REPLAY:
            return  # old figures under a new time
        model = None if limits.limit_id in (None, "codex") else limits.limit_name or limits.limit_id
        for window in filter(None, (limits.primary, limits.secondary)):
            reset = instant(window.resets_at) or at + window.resets_in_seconds * SECOND
            minutes = _ROUNDED_WINDOWS.get(window.window_minutes, window.window_minutes)
            self.batch.readings += readings(self.name, self.root, model, minutes, window.used_percent, reset, at)

    def _add_request(self, family: int, member: int, at: int, usage: Usage) -> None:
        if self._in_burst(at):
            role = Role.FORK_BURST
        else:
            role = Role.FORKED if self.state.parent else Role.PLAIN
            self.state.past_burst = True
        request = Request(family, member, at, self._scope(at), self._tariff(), role)
        request.cache_read, request.cache_write = usage.cached_input_tokens, usage.cache_write_input_tokens
        request.input = max(0, usage.input_tokens - request.cache_read - request.cache_write)
        request.output, request.reasoning = usage.output_tokens, usage.reasoning_output_tokens
        request.declared_total = usage.total_tokens
        self.batch.requests.append(request)

    def _add_action(self, key: int, at: int, tool: str | None) -> None:
        self.batch.actions.append(Action(key, at, self._scope(at), self._tariff(), tool))

    def _in_burst(self, at: int) -> bool:
        state = self.state
        return bool(state.parent) and not state.past_burst and abs(at - (state.started or 0)) <= _BURST

    def _scope(self, at: int) -> int:
        state = self.state
        state.started = state.started or at
        return self.scope(self._thread, state.cwd, state.branch, state.started)

    def _tariff(self) -> int:
        return self.tariff(self.state.provider, self.state.model, self.state.service_tier)
