"""The parts of Grok's files that are decoded."""

from msgspec import Struct, field

from burnline.domain.model import UNKNOWN_MODEL, Request
from burnline.domain.values import instant
from burnline.sources.decoding import Count, Name, Present, Time

_TICKS_PER_DOLLAR = 10**10


class Spend(Struct, rename="camel", gc=False):
    input_tokens: Count = 0  # with the cache
    output_tokens: Count = 0  # with the reasoning
    cached_read_tokens: Count = 0
    cache_creation_tokens: Count = 0
    reasoning_tokens: Count = 0
    model_calls: Count = 0
    cost_usd_ticks: float | None = None
    cost_is_partial: bool = False

    def filling(self, request: Request) -> Request:
        request.cache_read, request.cache_write = self.cached_read_tokens, self.cache_creation_tokens
        request.input = max(0, self.input_tokens - request.cache_read - request.cache_write)
        request.output, request.reasoning = self.output_tokens, min(self.reasoning_tokens, self.output_tokens)
        request.stands_for = self.model_calls or 1
        if not self.cost_is_partial:
            request.logged_cost = max(0.0, self.cost_usd_ticks or 0.0) / _TICKS_PER_DOLLAR
        return request


class Usage(Spend, rename="camel"):
    model_usage: dict[Name, Spend] = {}
    num_turns: Count = 0  # its own calls, without those of subagents
    api_duration_ms: Count = 0
    usage_is_incomplete: bool = False

    def by_model(self, usual: str | None) -> dict[str, Spend]:
        """Give each model's spend. A single model has the turn's cost, if it has none of its own."""
        spends = self.model_usage or {usual or UNKNOWN_MODEL: self}
        for spend in spends.values():
            if not spend.cost_usd_ticks and len(spends) == 1:
                spend.cost_usd_ticks, spend.cost_is_partial = self.cost_usd_ticks, self.cost_is_partial
        return spends


class Tool(Struct, gc=False):
    name: Name | None = None


class Meta(Struct, rename="camel", gc=False):
    agent_timestamp_ms: Time = None
    model_id: Name | None = None
    tool: Tool = field(default_factory=Tool, name="x.ai/tool")


class Content(Struct, gc=False):
    text: str = ""


class Update(Struct, gc=False):
    kind: str | None = field(default=None, name="sessionUpdate")
    meta: Meta = field(default_factory=Meta, name="_meta")
    content: Content | list[Present] | None = None
    prompt_id: Name | None = None
    stop_reason: str | None = None
    usage: Usage | None = None
    child_session_id: Name | None = None
    parent_prompt_id: Name | None = None
    subagent_type: Name | None = None
    tokens_after: Count = 0


class Params(Struct, gc=False):
    update: Update = field(default_factory=Update)
    meta: Meta = field(default_factory=Meta, name="_meta")


class Line(Struct, gc=False):
    timestamp: Time = None  # in a fork's copy, that of the fork
    params: Params = field(default_factory=Params)

    @property
    def at(self) -> int | None:
        return instant(self.params.meta.agent_timestamp_ms) or instant(self.timestamp)


class Info(Struct):
    cwd: Name | None = None


class Summary(Struct):
    info: Info = field(default_factory=Info)
    created_at: Time = None
    updated_at: Time = None
    session_kind: str | None = None
    parent_session_id: Name | None = None
    generated_title: str | None = None
    title_is_manual: bool = False
