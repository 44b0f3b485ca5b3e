"""The parts of Codex's log lines that are decoded."""

from msgspec import Struct
from msgspec.structs import astuple

from burnline.sources.decoding import Count, Name, Time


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
    model_context_window: Count | None = None


class Window(Struct, gc=False):
    used_percent: float | None = None
    window_minutes: Count = 0
    resets_at: Time = None
    resets_in_seconds: Count = 0


class Credits(Struct, gc=False):
    balance: float | Name | None = None


class RateLimits(Struct, gc=False):
    limit_id: Name | None = None
    limit_name: Name | None = None
    primary: Window | None = None
    secondary: Window | None = None
    rate_limit_reached_type: Name | None = None
    credits: Credits | None = None


class Git(Struct, gc=False):
    branch: Name | None = None


class ThreadSettings(Struct, gc=False):
    service_tier: Name | None = None
    model: Name | None = None


class HistoryBase(Struct, gc=False):
    """Marks a log that goes on from a part of another one."""


class Spawn(Struct, gc=False):
    parent_thread_id: Name | None = None
    agent_role: Name | None = None


class Subagent(Struct, gc=False):
    thread_spawn: Spawn | None = None


class Origin(Struct, gc=False):
    subagent: Subagent | str | None = None


class Failure(Struct, gc=False):
    codex_error_info: str | None = None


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
    source: Origin | str | None = None
    error: Failure | str | None = None
    agent_role: Name | None = None
    parent_thread_id: Name | None = None
    history_base: HistoryBase | None = None

    def is_refused_for(self, reason: str) -> bool:
        return isinstance(self.error, Failure) and self.error.codex_error_info == reason

    @property
    def is_delegated(self) -> bool:
        """Tell whether this is the start of a subagent or a reviewer."""
        return bool(self.parent_thread_id) or (isinstance(self.source, Origin) and self.source.subagent is not None)

    @property
    def spawn(self) -> Spawn:
        subagent = self.source.subagent if isinstance(self.source, Origin) else None
        return (isinstance(subagent, Subagent) and subagent.thread_spawn) or Spawn()


class Line(Struct, gc=False):
    type: str | None = None
    timestamp: Time = None
    payload: Payload | None = None
    # A line of the session index has these instead.
    id: Name | None = None
    thread_name: str | None = None
    updated_at: Time = None
