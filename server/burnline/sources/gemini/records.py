"""The parts of Gemini CLI's records that are decoded."""

from msgspec import Raw, Struct, field

from burnline.sources.decoding import Count, Name, Time


class Tokens(Struct, gc=False):
    input: Count = 0
    output: Count = 0
    cached: Count = 0
    thoughts: Count = 0
    tool: Count = 0


class Call(Struct, gc=False):
    id: Name | None = None
    name: Name | None = None


class Message(Struct, rename="camel", gc=False):
    id: Name | None = None
    timestamp: Time = None
    type: str | None = None
    model: Name | None = None
    tokens: Tokens | None = None
    tool_calls: list[Call] = []
    content: Raw = Raw(b"")


class Contents(Struct, gc=False):
    messages: list[Message] = []
    summary: str | None = None


class Record(Message, rename="camel", gc=False):
    """A session's first line, a message or a change; or a whole old session."""

    session_id: Name | None = None
    project_hash: Name | None = None
    start_time: Time = None
    kind: str | None = None
    messages: list[Message] = []
    summary: str | None = None
    change: Contents | None = field(default=None, name="$set")


class Projects(Struct):
    projects: dict[Name, Name] = {}  # path → folder
