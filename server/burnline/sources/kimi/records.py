"""The parts of Kimi Code's files that are decoded."""

from msgspec import Struct, field

from burnline.sources.decoding import Count, Name, Time


class Usage(Struct, rename="camel", gc=False):
    input_other: Count = 0
    output: Count = 0
    input_cache_read: Count = 0
    input_cache_creation: Count = 0

    @property
    def counts(self) -> tuple[int, int, int, int]:
        return self.input_other, self.output, self.input_cache_read, self.input_cache_creation


class LoopEvent(Struct, rename="camel", gc=False):
    type: str | None = None
    tool_call_id: Name | None = None
    name: Name | None = None


class Environment(Struct, gc=False):
    cwd: Name | None = None


class Line(Struct, rename="camel", gc=False):
    type: str | None = None
    time: Time = None
    model: Name | None = None
    model_alias: Name | None = None
    kind: str | None = None
    usage: Usage = field(default_factory=Usage)
    usage_scope: str | None = None
    event: LoopEvent = field(default_factory=LoopEvent)
    profile_name: Name | None = None
    environment_disclosure: Environment = field(default_factory=Environment)
    tokens_after: Count = 0
    target: str | None = None
    reason: str | None = None


class Session(Struct, rename="camel"):
    cwd: Name | None = None
    work_dir: Name | None = None  # the former name of `cwd`
    created_at: Time = None
    updated_at: Time = None
    forked_from: Name | None = None
    title: str | None = None
    title_kind: str | None = None
    is_custom_title: bool = False
