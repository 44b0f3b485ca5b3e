"""The parts of pi's log lines that are decoded."""

from msgspec import Raw, Struct, field

from burnline.domain.values import cost
from burnline.sources.decoding import Count, Name, Time, decode_leniently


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
    cost: Cost | float | None = None

    @property
    def counts(self) -> tuple[int, ...]:
        return self.input, self.output, self.cache_read, self.cache_write, self.cache_write_1h, self.total_tokens

    @property
    def usd(self) -> float:
        return cost(self.cost.total) if isinstance(self.cost, Cost) else 0.0


class Block(Struct, gc=False):
    type: str | None = None
    id: str | None = None
    name: Name | None = None


class Child(Struct, rename="camel"):
    session_file: Name | None = None


class Details(Struct):
    results: list[Child] = []


class Message(Struct, rename="camel", gc=False):
    timestamp: Time = None
    provider: Name | None = None
    model: Name | None = None
    usage: Usage | None = None
    content: list[Block] | str | None = None
    stop_reason: str | None = None
    role: str | None = None
    response_model: Name | None = None
    details: Raw = Raw(b"{}")  # each tool has a shape of its own

    def child_logs(self) -> list[str | None]:
        return [child.session_file for child in decode_leniently(bytes(self.details), Details).results]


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
    model: Name | None = None
    record_type: str | None = None
    title: str | None = None
