"""The parts of Copilot CLI's lines and rows that are decoded."""

from msgspec import Struct, field

from burnline.domain.model import Request, Trait
from burnline.domain.values import cost
from burnline.sources.decoding import Count, Name, Present, Time

NANO_AIU_PER_USD = 1e11


def dollars(nano_aiu: float | None) -> float:
    return cost((nano_aiu or 0) / NANO_AIU_PER_USD)


class Bill(Struct, rename="camel", gc=False):
    total_nano_aiu: float | None = None


class Usage(Struct, rename="camel", gc=False):
    model: Name | None = None
    input_tokens: Count = 0  # with the cache's
    output_tokens: Count = 0
    cache_read_tokens: Count = 0
    cache_write_tokens: Count = 0
    reasoning_tokens: Count = 0
    copilot_usage: Bill | None = None
    finish_reason: str | None = None
    num_tool_calls: Count = 0
    max_prompt_tokens: Count = 0

    @property
    def counts(self) -> tuple[int, int, int, int]:
        return self.input_tokens, self.output_tokens, self.cache_read_tokens, self.cache_write_tokens

    @property
    def usd(self) -> float:
        return dollars(self.copilot_usage.total_nano_aiu) if self.copilot_usage else 0.0

    def filling(self, request: Request) -> Request:
        request.input = max(0, self.input_tokens - self.cache_read_tokens - self.cache_write_tokens)
        request.output, request.reasoning = self.output_tokens, min(self.reasoning_tokens, self.output_tokens)
        request.cache_read, request.cache_write = self.cache_read_tokens, self.cache_write_tokens
        request.logged_cost = self.usd
        calls_tool = self.num_tool_calls or self.finish_reason in ("tool_calls", "tool_use")
        request.traits |= Trait.KNOWN | (Trait.CALLS_TOOL if calls_tool else 0)
        return request


class TokenDetail(Struct, rename="camel", gc=False):
    token_type: Name | None = None
    token_count: Count = 0


class TokenDetails(Struct):
    entries: list[TokenDetail] = []


class Requests(Struct, gc=False):
    count: Count = 0


class Metrics(Struct, rename="camel", gc=False):
    usage: Usage = field(default_factory=Usage)
    requests: Requests = field(default_factory=Requests)
    total_nano_aiu: float | None = None


class Place(Struct, rename="camel", gc=False):
    cwd: Name | None = None
    git_root: Name | None = None
    branch: Name | None = None


class Data(Place, rename="camel", gc=False):
    session_id: Name | None = None
    start_time: Time = None
    context: Place | None = None
    model: Name | None = None
    new_model: Name | None = None
    selected_model: Name | None = None
    usage: Usage | None = None
    output_tokens: Count = 0
    tool_requests: list[Present] = []
    tool_name: Name | None = None
    agent_type: Name | None = None
    agent_name: Name | None = None
    success: bool = True
    compaction_tokens_used: Usage | None = None
    post_compaction_tokens: Count = 0
    model_metrics: dict[Name, Metrics] = {}
    total_nano_aiu: float | None = None


class Line(Struct, rename="camel", gc=False):
    type: str | None = None
    id: Name | None = None
    timestamp: Time = None
    agent_id: Name | None = None
    data: Data = field(default_factory=Data)
