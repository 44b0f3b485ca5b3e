"""A response is logged as telemetry, and then again as an `assistant` line, unless it is a subagent's."""

from msgspec import Struct

from burnline.domain.model import (
    MAIN_THREAD,
    UNKNOWN_MODEL,
    Action,
    Compaction,
    ContextWindow,
    Request,
    Role,
    Trait,
    identity,
)
from burnline.domain.values import instant
from burnline.sources.base import Parser, trimmed
from burnline.sources.qwen import Qwen
from burnline.sources.qwen.records import Counts, Line, Payload, Telemetry, Usage

_MAX_UNMATCHED = 200  # those of subagents are never matched


class Response(Struct, array_like=True):
    family: int
    at: int
    model: str
    counts: Counts
    is_subagents: bool = False


class State(Struct):
    model: str = UNKNOWN_MODEL
    unmatched: list[Response] = []
    is_fork: bool = False


class QwenParser(Parser[Line, State], Qwen):
    usage_markers = (b"qwen-code.api_response", b'"usageMetadata"')
    markers = (*usage_markers, b"qwen-code.tool_call", b'"custom_title"', b'"chat_compression"', b'"forkedFrom"')
    line_type = Line
    state_type = State

    def read(self, line: Line) -> None:
        payload, session = line.system_payload or Payload(), line.session_id or self.stem
        event = payload.ui_event or Telemetry()
        is_response = event.name == "qwen-code.api_response"
        self.state.is_fork |= bool(line.forked_from)
        if line.subtype == "custom_title":
            is_custom = payload.title_source != "auto"
            if self.state.is_fork and not is_custom:  # `/branch` makes it of the first prompt
                self.withhold_title(session, custom=False)
            else:
                self.title(session, payload.custom_title, custom=is_custom, at=instant(line.timestamp) or 0)
        elif (at := instant(line.timestamp)) is None:
            if is_response or line.usage_metadata:
                self.missing_time()
        elif is_response:
            self._read_telemetry(line, event, at)
        elif event.name == "qwen-code.tool_call":
            tariff, tool = self.tariff(None, self.state.model), event.function_name or "unknown"
            self.batch.actions.append(Action(self._key(line, at), at, self._scope_of(line, event), tariff, tool))
        elif line.type == "assistant" and line.usage_metadata:
            self._read_reply(line, line.usage_metadata, at)
        elif (sizes := payload.info) and 0 < sizes.new_token_count < sizes.original_token_count:
            self.batch.compactions.append(Compaction(session, MAIN_THREAD, at, sizes.new_token_count))

    def _read_telemetry(self, line: Line, event: Telemetry, at: int) -> None:
        state = self.state
        state.model = trimmed(event.model) or UNKNOWN_MODEL
        response = Response(self._key(line, at), at, state.model, event.counts, bool(event.subagent_name))
        state.unmatched = [*state.unmatched[-_MAX_UNMATCHED:], response]
        self._add(response, self._scope_of(line, event), Trait.KNOWN)

    def _read_reply(self, line: Line, usage: Usage, at: int) -> None:
        """Count a reply. Where it repeats telemetry, it only adds whether a tool is called."""
        unmatched = self.state.unmatched
        if response := next((each for each in reversed(unmatched) if each.counts[:3] == usage.counts[:3]), None):
            unmatched.remove(response)
        else:
            self.state.model = trimmed(line.model) or self.state.model
            response = Response(self._key(line, at), at, self.state.model, usage.counts)
        calls_tool = any(part.function_call for part in line.message.parts) if line.message else False
        if not response.is_subagents:
            traits = Trait.KNOWN | (Trait.CALLS_TOOL if calls_tool else 0)
            self._add(response, self._scope_of(line, Telemetry()), traits)
        if line.context_window_size:
            self.batch.context_windows.append(ContextWindow(line.session_id or self.stem, line.context_window_size, at))

    def _add(self, response: Response, scope: int, traits: int) -> None:
        input, output, cached, thoughts, total = response.counts
        if total == input + output + thoughts:  # as with Google's models; the others have thoughts inside the output
            output += thoughts
        if input or output or cached:
            request = Request(response.family, 0, response.at, scope, self.tariff(None, response.model), Role.PLAIN)
            request.input, request.output, request.cache_read = max(0, input - cached), output, cached
            request.reasoning, request.traits = min(thoughts, output), traits
            self.batch.requests.append(request)

    def _key(self, line: Line, at: int) -> int:
        return identity(self.name, line.uuid) if line.uuid else identity(self.name, at, line.type)

    def _scope_of(self, line: Line, event: Telemetry) -> int:
        branch = "" if line.git_branch == "HEAD" else line.git_branch
        place = line.session_id or self.stem, line.cwd, branch, 0
        agent = event.subagent_name
        return self.scope(*place, bool(agent), bool(line.forked_from), thread=event.subagent_id, agent_type=agent)


def parser_of(relative_path: str) -> type[QwenParser]:
    return QwenParser
