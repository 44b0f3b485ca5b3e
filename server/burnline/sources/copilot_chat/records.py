"""What is read of a chat. No field here holds conversation."""

from msgspec import Raw, Struct, field

from burnline.sources.decoding import Count, Name


class Record(Struct, rename="camel", omit_defaults=True):
    pass


class Bill(Struct, omit_defaults=True):
    total_nano_aiu: float | None = None


class SummaryUsage(Struct, omit_defaults=True):
    copilot_usage: Bill | None = None


class Summary(Record):
    usage: SummaryUsage | None = None


class Metadata(Record):
    prompt_tokens: Count = 0
    output_tokens: Count = 0
    resolved_model: Name | None = None
    summaries: list[Summary] | None = None


class Usage(Record):
    prompt_tokens: Count = 0
    completion_tokens: Count = 0


class Result(Record):
    metadata: Metadata | None = None
    usage: Usage | None = None


class ModelState(Record):
    value: float | None = None
    completed_at: float | None = None


class Part(Record):
    tool_call_id: Name | None = None
    tool_id: Name | None = None


class Turn(Record):
    request_id: Name | None = None
    timestamp: float | None = None
    model_id: Name | None = None
    prompt_tokens: Count = 0
    completion_tokens: Count = 0
    copilot_credits: float | None = None
    model_state: ModelState | None = None
    is_canceled: bool | None = None
    result: Result | None = None
    response: list[Part] | None = None


class Chat(Record):
    session_id: Name | None = None
    creation_date: float | None = None
    custom_title: Name | None = None
    working_directory: Name | None = None
    requests: list[Turn] | None = None


class Entry(Struct):
    """A line of the journal."""

    kind: float | None = None
    path: list[str | float] = field(default_factory=list, name="k")
    value: Raw = field(default=Raw(b"null"), name="v")
    length: Count | None = field(default=None, name="i")


class Workspace(Struct):
    folder: Name | None = None
