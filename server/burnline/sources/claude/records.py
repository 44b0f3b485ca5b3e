"""The parts of Claude Code's log lines that are decoded."""

from collections.abc import Iterator

from msgspec import Raw, Struct, field

from burnline.sources.claude.limits import Quota
from burnline.sources.decoding import Count, Name, Present, Time

_STANDARD_OPTIONS = ("standard", "default", "auto")
NO_ITERATIONS = Raw(b"[]")
NOTHING = Raw(b"null")
_ATTEMPTS = ("message", "fallback_message")


class CacheCreation(Struct, gc=False):
    ephemeral_5m_input_tokens: Count = 0
    ephemeral_1h_input_tokens: Count = 0


class ServerTools(Struct, gc=False):
    web_search_requests: Count = 0


class Counts(Struct, gc=False):
    input_tokens: Count = 0
    output_tokens: Count = 0
    cache_read_input_tokens: Count | None = None
    cache_creation_input_tokens: Count | None = None
    cache_creation: CacheCreation | None = None
    server_tool_use: ServerTools | None = None

    def numbers(self) -> tuple[int, int, int, int, int, int, int, int]:
        """List the counts of a `Request`, in its order."""
        written, for_an_hour = self.cache_creation_input_tokens or 0, 0
        if split := self.cache_creation:
            for_an_hour = split.ephemeral_1h_input_tokens
            if written < split.ephemeral_5m_input_tokens + for_an_hour:
                written = split.ephemeral_5m_input_tokens + for_an_hour
        searches = self.server_tool_use.web_search_requests if self.server_tool_use else 0
        read = self.cache_read_input_tokens or 0
        return self.input_tokens, self.output_tokens, read, written, for_an_hour, 0, 0, searches

    def lacks_cache_fields(self) -> bool:
        fields = self.cache_read_input_tokens, self.cache_creation_input_tokens, self.cache_creation
        return fields == (None, None, None)


class Iteration(Counts, gc=False):
    type: str | None = None
    model: Name | None = None


class Iterations(Struct):
    steps: list[Iteration] = []

    def last_of_several(self) -> Iteration | None:
        """Find the last pass over the conversation, if there were several.

        Around an advisor's call the conversation is read more than once, and the totals add the passes up.
        """
        passes = [step for step in self.steps if step.type == "message"]
        is_summed = len(passes) > 1 and not any(step.type == "fallback_message" for step in self.steps)
        return passes[-1] if is_summed else None

    def outside_the_totals(self) -> Iterator[tuple[int, Iteration]]:
        """List advisors' entries, and the attempts that gave output before a fallback, each with its position."""
        fallback = max((n for n, step in enumerate(self.steps) if step.type == "fallback_message"), default=0)
        for position, step in enumerate(self.steps):
            is_billed_attempt = position < fallback and step.type in _ATTEMPTS and step.output_tokens > 0
            if step.type == "advisor_message" or is_billed_attempt:
                yield position, step


class Usage(Counts, gc=False):
    service_tier: str | None = None
    speed: str | None = None
    inference_geo: str | None = None
    iterations: Raw = NO_ITERATIONS  # it repeats the counts in all but a few responses

    def has_more_than_a_pass(self) -> bool:
        """Tell whether the iterations are worth decoding."""
        before, _, after = bytes(self.iterations).partition(b'message"')  # every type of iteration ends so
        return before.endswith(b"_") or b'message"' in after

    def options(self) -> tuple[str, str, str]:
        """Give the service tier, speed and region of a `Tariff`. Values that change no price count as standard."""
        return (
            "" if self.service_tier in _STANDARD_OPTIONS else self.service_tier or "",
            "" if self.speed in _STANDARD_OPTIONS else self.speed or "",
            "us" if self.inference_geo == "us" else "",
        )


class ToolInput(Struct, gc=False):
    subagent_type: Name | None = None


class MissReason(Struct, gc=False):
    type: str | None = None


class Diagnostics(Struct, gc=False):
    cache_miss_reason: MissReason | None = None


class Block(Struct, gc=False):
    type: str | None = None
    id: str | None = None
    name: Name | None = None
    text: str | None = None
    input: ToolInput | None = None


class Message(Struct, rename="camel", gc=False):
    id: str | None = None
    model: Name | None = None
    usage: Usage | None = None
    content: list[Block] | str | None = None
    was_interrupted: bool | None = None
    stop_reason: str | None = field(default=None, name="stop_reason")
    diagnostics: Diagnostics | None = None

    def has_changed_prompt(self) -> bool:
        reason = self.diagnostics and self.diagnostics.cache_miss_reason
        return bool(reason and reason.type and reason.type.endswith("_changed"))

    def texts(self) -> list[str]:
        if isinstance(self.content, str):
            return [self.content]
        return [block.text for block in self.content or () if block.text]


class Entry(Struct, rename="camel", gc=False):
    """The part of a line that a progress line also wraps."""

    type: str | None = None
    timestamp: Time = None
    uuid: str | None = None
    request_id: str | None = None
    message: Message | None = None
    cost_usd: float | None = field(default=None, name="costUSD")


class Progress(Struct, rename="camel", gc=False):
    message: Entry | None = None
    agent_id: Name | None = None


class Line(Entry, gc=False):
    session_id: Name | None = None
    cwd: Name | None = None
    git_branch: Name | None = None
    is_sidechain: bool | None = None
    forked_from: Present | str | None = None
    is_api_error_message: bool | None = None
    quota_limits: Quota | None = None
    data: Progress | None = None
    custom_title: str | None = None
    ai_title: str | None = None
    subtype: str | None = None
    agent_id: Name | None = None
    attribution_agent: Name | None = None
    attribution_skill: Name | None = None
    parent_tool_use_id: Name | None = field(default=None, name="parentToolUseID")
    request_session_id: Name | None = None
    session_kind: Name | None = None
    credential: Name | None = None
    model_usage: Raw = NOTHING  # of a running bill, which is checked rather than mended
    start_time: Time = None
    has_unknown_model_cost: bool | None = None
    pr_repository: Name | None = None
    pr_number: Count = 0
    pr_url: Name | None = None
    tool_use_result: Raw = NOTHING

    @property
    def copied_from(self) -> str | None:
        """Name the session that this line is a copy from. It is empty if the line does not name it."""
        if self.request_session_id and self.request_session_id != self.session_id:
            return self.request_session_id
        return None if self.forked_from is None else ""

    @property
    def may_be_a_copy(self) -> bool:
        """Tell whether the line may be a copy.

        A session that is sent to the background marks its own lines as it does those that it copies.
        """
        return self.copied_from is not None or self.session_kind == "bg"


class PullRequestOperation(Struct, gc=False):
    number: Count = 0
    url: Name | None = None
    action: str | None = None


class GitOperation(Struct, gc=False):
    pr: PullRequestOperation | None = None


class ToolResult(Struct, rename="camel", gc=False):
    git_operation: GitOperation | None = None


class Whereabouts(Struct, rename="camel", gc=False):
    """What any line can tell."""

    timestamp: Time = None
    cwd: Name | None = None
    git_branch: Name | None = None


class Sent(Struct, gc=False):
    model: Name | None = None


class Came(Struct, rename="camel", gc=False):
    request_id: str | None = None
    usage: Usage | None = None


class Attachment(Struct, gc=False):
    type: str | None = None
    source: Name | None = None
    sent: Sent | None = None
    came: Came | None = None


class CallLine(Whereabouts, gc=False):
    uuid: Name | None = None
    parent_uuid: Name | None = None
    session_id: Name | None = None
    attachment: Attachment | None = None
