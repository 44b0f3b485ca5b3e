"""The parts of Qwen Code's log lines that are decoded."""

from typing import NamedTuple

from msgspec import Struct, field

from burnline.sources.decoding import Count, Name, Present, Time


class Counts(NamedTuple):
    input: int
    output: int
    cached: int
    thoughts: int
    total: int


class Telemetry(Struct, gc=False):
    name: str | None = field(default=None, name="event.name")
    model: Name | None = None
    input_token_count: Count = 0
    output_token_count: Count = 0
    cached_content_token_count: Count = 0
    thoughts_token_count: Count = 0
    total_token_count: Count = 0
    subagent_name: Name | None = None
    subagent_id: Name | None = None
    function_name: Name | None = None

    @property
    def counts(self) -> Counts:
        basic = self.input_token_count, self.output_token_count, self.cached_content_token_count
        return Counts(*basic, self.thoughts_token_count, self.total_token_count)


class Usage(Struct, rename="camel", gc=False):
    prompt_token_count: Count = 0
    candidates_token_count: Count = 0
    cached_content_token_count: Count = 0
    thoughts_token_count: Count = 0
    total_token_count: Count = 0

    @property
    def counts(self) -> Counts:
        basic = self.prompt_token_count, self.candidates_token_count, self.cached_content_token_count
        return Counts(*basic, self.thoughts_token_count, self.total_token_count)


class Compression(Struct, rename="camel", gc=False):
    original_token_count: Count = 0
    new_token_count: Count = 0


class Payload(Struct, rename="camel", gc=False):
    ui_event: Telemetry | None = None
    custom_title: str | None = None
    title_source: str | None = None
    info: Compression | None = None


class Part(Struct, rename="camel", gc=False):
    function_call: Present | None = None


class Message(Struct, gc=False):
    parts: list[Part] = []


class Line(Struct, rename="camel", gc=False):
    uuid: Name | None = None
    session_id: Name | None = None
    timestamp: Time = None
    type: str | None = None
    subtype: str | None = None
    cwd: Name | None = None
    git_branch: Name | None = None
    model: Name | None = None
    message: Message | None = None
    usage_metadata: Usage | None = None
    context_window_size: Count = 0
    system_payload: Payload | None = None
    forked_from: Present | None = None
