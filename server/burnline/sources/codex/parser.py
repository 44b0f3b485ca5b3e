"""Codex: `sessions/YYYY/MM/DD/rollout-*.jsonl`, later archived or compressed."""

from typing import TypeVar

from msgspec import Struct, field
from msgspec.structs import astuple, replace

from burnline.domain.model import (
    MAIN_THREAD,
    SECOND,
    UNNAMED_WINDOW,
    Action,
    Billing,
    Compaction,
    ContextWindow,
    Reading,
    Request,
    Role,
    StopCause,
    Thread,
    Trait,
    identity,
)
from burnline.domain.values import instant, readings
from burnline.sources.base import Parser, trimmed
from burnline.sources.codex import limits
from burnline.sources.codex.agent import Codex
from burnline.sources.codex.records import Info, Line, Payload, RateLimits, Usage

T = TypeVar("T")

_LEGACY_MODEL = "legacy-codex-unknown"
_REFUSAL = "usage_limit_exceeded"
_DETACHED = "HEAD"
_STANDARD_TIERS = (None, "auto", "default", "standard")
_BUILT_IN_CALLS = ("web_search_call", "tool_search_call", "local_shell_call", "image_generation_call")
_RUN_BY_CODEX = ("tool_search", "local_shell")  # the provider runs the others within a response
_RECENT = 32
_BURST = SECOND  # a fork writes its parent's history within this time of its start
_SLOWEST_REPLAY = 5 * SECOND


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
    has_own_record: bool = False
    latest_call: int = 0
    calls_at_that_time: int = 0
    latest_title: int = 0
    agent_type: str | None = None
    context_window: int = 0
    has_called: bool = False  # since the last request
    lacks_windows: bool = False  # the last snapshot of the limits had none
    billing: str | None = None  # as the last count of tokens showed
    unbilled: Request | None = None  # the request of a record that came before any limit window
    is_delegated: bool = False
    recent_counts: list[int] = []  # a hash of each
    paused_counts: list[int] = []  # those after which another counter took its turn
    earlier_records: list[Usage] = []  # that were still unpaired when the next came
    stop_cause: StopCause | None = None  # as the last snapshot named it
    has_base: bool = False  # it goes on from another log, as after a prompt was edited
    credits: limits.CreditWatch = field(default_factory=limits.CreditWatch)


class CodexParser(Parser[Line, State], Codex):
    usage_markers = (b'"token_count"', b'"token_usage_record"')
    markers = (
        *usage_markers,
        b'_call"',
        b'"session_meta"',
        b'"turn_context"',
        b'"turn_aborted"',
        b'"thread_',
        _REFUSAL.encode(),
    )
    line_type = Line
    state_type = State

    @property
    def _thread(self) -> str:
        return self.state.thread or self.stem

    def read(self, line: Line) -> None:
        if not (payload := line.payload):
            self._read_index_line(line)
            return
        state = self.state
        match line.type, payload.type:
            case "session_meta", _ if not state.has_meta:
                self._read_meta(line, payload)
            case "session_meta", _ if payload.id == state.thread and payload.git:
                state.branch = payload.git.branch or _DETACHED
            case "turn_context", _:
                state.cwd = payload.cwd or state.cwd
                state.model = trimmed(payload.model) or state.model
            case "token_usage_record", _:
                self._read_record(instant(line.timestamp), payload)
            case "event_msg", "token_count":
                at, known = instant(line.timestamp), len(self.batch.requests)
                self._read_token_count(at, payload)
                if at and payload.rate_limits:
                    self._read_limits(at, payload.rate_limits, is_response=len(self.batch.requests) > known)
            case "event_msg", "task_complete" if payload.is_refused_for(_REFUSAL) and (at := instant(line.timestamp)):
                if not self._may_be_replayed(at):
                    self._read_refusal(at)
            case "event_msg", "thread_settings_applied" if payload.thread_settings:
                tier = payload.thread_settings.service_tier
                state.service_tier = "" if tier in _STANDARD_TIERS else tier or ""
                state.model = trimmed(payload.thread_settings.model) or state.model
            case "event_msg", "thread_name_updated" if payload.thread_id in (None, self._thread):
                self.title(self._thread, payload.thread_name, custom=True, at=instant(line.timestamp) or 0)
            case "event_msg", "turn_aborted" if at := instant(line.timestamp):
                self._read_interruption(at, identity("aborted", payload.turn_id or (self._thread, at)))
            case "response_item", "function_call" | "custom_tool_call" if at := instant(line.timestamp):
                call = payload.call_id or (self._thread, at, payload.name)
                self._add_action(identity(self.name, call), at, payload.name or "unknown")
                state.has_called = True
            case "response_item", str(kind) if kind in _BUILT_IN_CALLS and (at := instant(line.timestamp)):
                self._read_built_in_call(at, kind.removesuffix("_call"), payload.call_id or payload.id)

    def _read_interruption(self, at: int, key: int) -> None:
        if self._in_burst(at):
            self.retract(key, session=self._thread)
        else:
            self._add_action(key, at, None)

    def _read_index_line(self, line: Line) -> None:
        if line.id and line.thread_name:
            self.state.latest_title = max(self.state.latest_title, instant(line.updated_at) or 0)  # the last one wins
            self.title(line.id, line.thread_name, custom=True, at=self.state.latest_title)

    def _read_built_in_call(self, at: int, tool: str, call_id: str | None) -> None:
        """Add the call of a built-in tool. A search has no id, so only its time tells it from a fork's replay of it."""
        state = self.state
        state.has_called |= tool in _RUN_BY_CODEX
        if call_id:
            self._add_action(identity(self.name, call_id), at, tool)
        elif not (self._in_burst(at) or (state.parent and at < (state.started or 0))):
            state.calls_at_that_time = state.calls_at_that_time + 1 if at == state.latest_call else 0
            state.latest_call = at
            self._add_action(identity(self.name, self._thread, at, state.calls_at_that_time), at, tool)

    def _read_meta(self, line: Line, meta: Payload) -> None:
        state = self.state
        state.has_meta, state.thread, state.cwd = True, meta.id, meta.cwd
        state.is_delegated = meta.is_delegated
        state.has_base = state.credits.has_past = meta.history_base is not None
        state.agent_type = meta.agent_role or meta.spawn.agent_role
        state.parent = meta.forked_from_id or meta.spawn.parent_thread_id
        state.started = instant(line.timestamp) or instant(meta.timestamp)
        state.branch = (meta.git.branch or _DETACHED) if meta.git else None
        state.provider = meta.model_provider or state.provider
        self.batch.threads.append(Thread(self._thread, state.parent))

    def _read_record(self, at: int | None, record: Payload) -> None:
        if not (usage := record.usage) or not any(usage.billed):
            return
        if at is None:
            self.missing_time()
            return
        if self.state.unpaired_record:
            _keep(self.state.earlier_records, self.state.unpaired_record)
        self.state.unpaired_record = usage
        response = record.response_id or (self._thread, at, usage.billed)
        is_own = record.thread_id == self._thread
        self.state.has_own_record |= is_own
        self._add_request(identity(self.name, response), 0, at, usage, is_own=is_own, model=trimmed(record.model))
        self.state.unbilled = None if self.state.billing else self.batch.requests[-1]

    def _read_token_count(self, at: int | None, event: Payload) -> None:
        if not event.info:
            return
        if at is None:
            self.missing_time()
            return
        state, totals, usage = self.state, event.info.total_token_usage, event.info.last_token_usage
        self._read_context(at, event.info)
        has_window = event.rate_limits and (event.rate_limits.primary or event.rate_limits.secondary)
        state.billing = Billing.PLAN.value if has_window else None
        if totals:
            if totals == state.totals:
                return
            rise = totals.since(state.totals or Usage())
            usage, state.totals = usage or rise, totals
            if usage.billed != rise.billed and state.recent_counts:
                _keep(state.paused_counts, state.recent_counts[-1])
        if not usage:
            return
        family, member = identity(self.name, *astuple(totals or usage)), identity(self._thread, at)
        if totals and event.info.last_token_usage and self._is_repeated(family, member, usage):
            return
        if self._pair_with_record(at, usage):
            self.batch.requests.append(Request(family, member, at, self._scope(at), self._tariff(), Role.WITNESS))
            state.has_called = False
        elif any(usage.billed):
            self._add_request(family, member, at, usage)

    def _pair_with_record(self, at: int, usage: Usage) -> bool:
        """Tell whether a record has counted this response."""
        state = self.state
        if state.unpaired_record and usage.billed == state.unpaired_record.billed:
            if state.unbilled and state.billing:  # a second sighting of it, which knows who pays
                self.batch.requests.append(replace(state.unbilled, scope=self._scope(at)))
            state.unpaired_record = state.unbilled = None
            return True
        if earlier := next((each for each in state.earlier_records if each.billed == usage.billed), None):
            state.earlier_records.remove(earlier)
        return earlier is not None

    def _is_repeated(self, family: int, member: int, last: Usage) -> bool:
        """Tell whether a count repeats an earlier one.

        Where two counters take turns in a thread, each repeats its own last count, however long ago that was.
        """
        state, count = self.state, identity(family, *last.billed) % 2**48
        if is_repeated := count in state.recent_counts or count in state.paused_counts:
            self.retract(family, member, session=self._thread)
        _keep(state.recent_counts, count)
        return is_repeated

    def _read_context(self, at: int, info: Info) -> None:
        if info.model_context_window and info.model_context_window != self.state.context_window:
            self.state.context_window = info.model_context_window
            self.batch.context_windows.append(ContextWindow(self._thread, info.model_context_window, at))
        if (last := info.last_token_usage) and last.total_tokens and not any(last.billed):
            self.batch.compactions.append(Compaction(self._thread, MAIN_THREAD, at, last.total_tokens))

    def _read_limits(self, at: int, snapshot: RateLimits, *, is_response: bool) -> None:
        state, model, is_replay = self.state, limits.model_of(snapshot), self._may_be_replayed(at)
        state.lacks_windows, state.stop_cause = (
            not (snapshot.primary or snapshot.secondary),
            limits.stop_cause(snapshot),
        )
        for level in limits.levels(snapshot, at):
            for reading in readings(
                self.name, self.root, model, level.minutes, level.used_percent, level.resets_at, at
            ):
                if is_replay:  # old figures under a new time
                    self.retract(reading.key, at)
                else:
                    self.batch.readings.append(replace(reading, revision=self.revision))
        if not (model or is_replay):
            self.batch.limit_reports += state.credits.pick(self._thread, at, snapshot, is_response=is_response)

    def _read_refusal(self, at: int) -> None:
        """Add a refusal that the last snapshot's windows do not explain."""
        refusal = Reading(self.name, self.root, None, UNNAMED_WINDOW, 100.0, at, at, revision=self.revision)
        if cause := self.state.stop_cause:
            self.retract(refusal.key, at)
            self.batch.readings.append(replace(refusal, model=cause.value))
        elif self.state.lacks_windows:
            self.batch.readings.append(refusal)

    def _add_request(
        self, family: int, member: int, at: int, usage: Usage, *, is_own: bool = False, model: str | None = None
    ) -> None:
        if self._in_burst(at) and not is_own:
            role = Role.FORK_BURST
        else:
            role = Role.FORKED if (self.state.parent or self.state.has_base) and not is_own else Role.PLAIN
            self.state.past_burst = True
        request = Request(family, member, at, self._scope(at), self._tariff(model), role)
        request.cache_read, request.cache_write = usage.cached_input_tokens, usage.cache_write_input_tokens
        request.input = max(0, usage.input_tokens - request.cache_read - request.cache_write)
        request.output, request.reasoning = usage.output_tokens, usage.reasoning_output_tokens
        request.declared_total = usage.total_tokens
        request.traits = Trait.KNOWN | (Trait.CALLS_TOOL if self.state.has_called else 0)
        self.state.has_called = False
        self.batch.requests.append(request)

    def _add_action(self, key: int, at: int, tool: str | None) -> None:
        self.batch.actions.append(Action(key, at, self._scope(at), self._tariff(), tool))

    def _may_be_replayed(self, at: int) -> bool:
        state = self.state
        return bool(state.parent) and not state.has_own_record and at - (state.started or 0) <= _SLOWEST_REPLAY

    def _in_burst(self, at: int) -> bool:
        state = self.state
        return bool(state.parent) and not state.past_burst and abs(at - (state.started or 0)) <= _BURST

    def _scope(self, at: int) -> int:
        state = self.state
        state.started = state.started or at
        place = self._thread, state.cwd, state.branch, state.started
        return self.scope(*place, agent_type=state.agent_type, billing=state.billing, delegated=state.is_delegated)

    def _tariff(self, model: str | None = None) -> int:
        return self.tariff(self.state.provider, model or self.state.model, self.state.service_tier)


def _keep(recent: list[T], value: T) -> None:
    recent.append(value)
    del recent[:-_RECENT]


def parser_of(relative_path: str) -> type[CodexParser]:
    return CodexParser
