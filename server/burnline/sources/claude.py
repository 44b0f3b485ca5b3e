"""Claude Code: `projects/<encoded cwd>/<session>.jsonl`, with subagents beside or below it."""

import os
from collections.abc import Mapping

from msgspec import Raw, Struct, field
from msgspec.structs import replace

from burnline.model import UNKNOWN_MODEL, Action, Request, Role, cost, digest, identity, instant
from burnline.sources import claude_limits
from burnline.sources.base import Parser, path_list, trimmed
from burnline.sources.decoding import Count, Name, Time, decode_leniently
from burnline.sources.projects import claude_start_directory

PROVIDER = "anthropic"
HOME_VARIABLE = "CLAUDE_CONFIG_DIR"
DEFAULT_HOME = "~/.claude"
_PLAIN, _SIDECHAIN = Role.PLAIN.value, Role.SIDECHAIN.value  # plain integers are quicker to send and store
_INTERRUPTION = "[Request interrupted by user"


class CacheCreation(Struct, gc=False):
    ephemeral_5m_input_tokens: Count = 0
    ephemeral_1h_input_tokens: Count = 0


class ServerTools(Struct, gc=False):
    web_search_requests: Count = 0


class Counts(Struct, gc=False):
    input_tokens: Count = 0
    output_tokens: Count = 0
    cache_read_input_tokens: Count = 0
    cache_creation_input_tokens: Count = 0
    cache_creation: CacheCreation | None = None
    server_tool_use: ServerTools | None = None

    def numbers(self) -> tuple[int, int, int, int, int, int, int, int]:
        """The counts of a `Request`, in its order."""
        written, for_an_hour = self.cache_creation_input_tokens, 0
        if split := self.cache_creation:
            for_an_hour = split.ephemeral_1h_input_tokens
            if written < split.ephemeral_5m_input_tokens + for_an_hour:
                written = split.ephemeral_5m_input_tokens + for_an_hour
        searches = self.server_tool_use.web_search_requests if self.server_tool_use else 0
        return self.input_tokens, self.output_tokens, self.cache_read_input_tokens, written, for_an_hour, 0, 0, searches


class Iteration(Counts, gc=False):
    type: str | None = None
    model: Name | None = None


class Iterations(Struct):
    steps: list[Iteration] = []


class Usage(Counts, gc=False):
    service_tier: str | None = None
    speed: str | None = None
    inference_geo: str | None = None
    iterations: Raw = Raw(b"[]")  # it repeats the counts in all but a few responses

    def options(self) -> tuple[str, str, str]:
        """The service tier, speed and region of a `Tariff`. Values that change no price count as standard."""
        return (
            "batch" if self.service_tier == "batch" else "",
            "fast" if self.speed == "fast" else "",
            "us" if self.inference_geo == "us" else "",
        )


_NO_USAGE = Usage()


class Block(Struct, gc=False):
    type: str | None = None
    id: str | None = None
    name: Name | None = None
    text: str | None = None


class Message(Struct, rename="camel", gc=False):
    id: str | None = None
    model: Name | None = None
    usage: Usage | None = None
    content: list[Block] | str | None = None
    was_interrupted: bool | None = None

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


class Progress(Struct, gc=False):
    message: Entry | None = None


class Fork(Struct, gc=False):
    """Only its presence matters."""


class Line(Entry, gc=False):
    session_id: Name | None = None
    cwd: Name | None = None
    git_branch: Name | None = None
    is_sidechain: bool | None = None
    forked_from: Fork | str | None = None
    is_api_error_message: bool | None = None
    quota_limits: claude_limits.Quota | None = None
    data: Progress | None = None
    custom_title: str | None = None
    ai_title: str | None = None


class State(Struct):
    started: int | None = None
    first_cwd: str | None = None
    model: str | None = None
    latest: int = 0


def chosen_home(configured: Mapping[str, list[str]], environ: Mapping[str, str]) -> str | None:
    """The folder of the account to set up or refresh, unless it is the default: the first one whose logs are read."""
    homes = configured.get(ClaudeParser.name) or path_list(environ.get(HOME_VARIABLE))
    return os.path.abspath(os.path.expanduser(homes[0])) if homes else None


class ClaudeParser(Parser[Line, State]):
    name = "claude"
    label = "Claude"
    usage_markers = (b'"usage"',)
    markers = (*usage_markers, _INTERRUPTION.encode(), b'Title"', b'"wasInterrupted"', b'"isApiErrorMessage"')
    line_type = Line
    state_type = State

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        xdg = os.path.join(environ.get("XDG_CONFIG_HOME") or "~/.config", "claude")
        return path_list(environ.get(HOME_VARIABLE)) or [xdg, DEFAULT_HOME]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "projects")]

    def __init__(self, root: str, relative_path: str, saved_state: bytes = b"") -> None:
        super().__init__(root, relative_path, saved_state)
        self._folder = self.relative_path.split(os.sep)[0]
        self._is_subagent_file = self.stem.startswith("agent-")
        self._setting: object = None
        self._response: object = None
        self._ids = (0, 0)  # the scope and tariff of that setting

    def wants_every_line(self) -> bool:
        return self.state.started is None or self.state.first_cwd is None

    def read(self, line: Line) -> None:
        state = self.state
        if state.started is None:
            state.started = instant(line.timestamp)
        if state.first_cwd is None:
            state.first_cwd = line.cwd
        if line.is_api_error_message and (at := instant(line.timestamp)):
            text = " ".join(line.message.texts()) if line.message else ""
            self.batch.readings += claude_limits.from_message(self.root, at, line.quota_limits, text)

        entry = line.data.message if line.data and line.type == "progress" else line
        if entry and (message := entry.message):
            if entry.type == "assistant":
                self._read_response(line, entry, message)
            elif entry.type == "user":
                self._read_user_line(line, entry, message)
            elif message.usage:
                self.problem('usage on a line whose type is not "assistant"')
        elif line.type == "custom-title":
            self.title(line.session_id or self.stem, line.custom_title, custom=True, at=state.latest)
        elif line.type == "ai-title":
            self.title(line.session_id or self.stem, line.ai_title, custom=False, at=state.latest)

    def _read_response(self, line: Line, entry: Entry, message: Message) -> None:
        """This runs for every block of every response, so it redoes only what differs from the line before."""
        if (at := instant(entry.timestamp or line.timestamp)) is None:
            if message.usage:
                self.missing_time()
            return
        usage = message.usage or _NO_USAGE
        options = usage.options()
        setting = (
            line.type,
            line.session_id,
            line.cwd,
            line.git_branch,
            line.is_sidechain,
            line.forked_from,
            message.model,
            options,
        )
        if setting != self._setting:
            model = trimmed(message.model) or UNKNOWN_MODEL
            if model[0] == "<" and model[-1] == ">":
                return
            self._setting, self._response, self.state.model = setting, None, model
            self._ids = self._scope(line, entry, at), self.tariff(PROVIDER, model, *options)
        scope, tariff = self._ids

        response = (message.id, entry.request_id, usage, entry.cost_usd)
        if response != self._response or at < self.state.latest or not message.id:
            self._add_requests(entry, message.id, usage, at, _SIDECHAIN if line.is_sidechain else _PLAIN)
        self._response, self.state.latest = response, at

        if type(message.content) is list:
            for block in message.content:
                if block.type == "tool_use":
                    call = digest(block.id.encode()) if block.id else identity(entry.uuid or at, block.name)
                    self.batch.actions.append(Action(call, at, scope, tariff, block.name or "unknown"))
        if message.was_interrupted:
            key = identity(message.id or entry.uuid or at, entry.request_id, "interrupted")
            self.batch.actions.append(Action(key, at, scope, tariff, None))

    def _add_requests(self, entry: Entry, message_id: str | None, usage: Usage, at: int, role: int) -> None:
        scope, tariff = self._ids
        counts, usd = usage.numbers(), cost(entry.cost_usd) if entry.cost_usd else 0.0
        if message_id and entry.request_id:
            family, member = digest(message_id.encode()), digest(entry.request_id.encode())
        elif message_id:  # gateways omit the request id, and some send one message id for ever
            family, member, role = identity(message_id, self.state.model, counts[0], *counts[2:4]), 0, _PLAIN
        else:
            family, member, role = identity(entry.uuid or (at, self.state.model, counts)), 0, _PLAIN
        if usd or any(counts):
            request = Request(family, member, at, scope, tariff, role, *counts, usd)
            requests = self.batch.requests
            if not (requests and requests[-1].family == family and _absorbs(requests[-1], request)):
                requests.append(request)

        if bytes(usage.iterations).find(b"advisor_message") >= 0:  # `in` raises and drops an error on the way
            self._add_advice(Request(family, member, at, scope, tariff, role), usage)

    def _add_advice(self, response: Request, usage: Usage) -> None:
        steps = decode_leniently(b'{"steps":%b}' % usage.iterations, Iterations).steps
        _, _, region = usage.options()
        for position, step in enumerate(steps):
            if step.type == "advisor_message" and any(counts := step.numbers()):
                tariff = self.tariff(PROVIDER, trimmed(step.model) or UNKNOWN_MODEL, region=region)
                key = response.family, identity(response.member, position)
                self.batch.requests.append(Request(*key, response.at, response.scope, tariff, response.role, *counts))

    def _read_user_line(self, line: Line, entry: Entry, message: Message) -> None:
        is_interruption = message.was_interrupted or any(text.startswith(_INTERRUPTION) for text in message.texts())
        if is_interruption and (at := instant(entry.timestamp or line.timestamp)):
            key, tariff = identity(entry.uuid or at, "interrupted"), self.tariff(PROVIDER, self.state.model)
            self.batch.actions.append(Action(key, at, self._scope(line, entry, at), tariff, None))

    def _scope(self, line: Line, entry: Entry, at: int) -> int:
        subagent = bool(line.is_sidechain) or entry is not line or self._is_subagent_file
        project = self._project(line.cwd) if line.cwd else None
        started, copied = self.state.started or at, line.forked_from is not None
        return self.scope(line.session_id or self.stem, project, line.git_branch, started, subagent, copied)

    def _project(self, cwd: str) -> str:
        return claude_start_directory(self._folder, cwd) or self.state.first_cwd or cwd


def _absorbs(last: Request, new: Request) -> bool:
    """Merge a response's growing output. The ledger would too, but at ten times the cost."""
    if last.at > new.at or replace(new, at=last.at, output=last.output) != last:
        return False
    last.output = max(last.output, new.output)
    return True
