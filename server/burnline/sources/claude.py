"""Claude Code: `projects/<encoded cwd>/<session>.jsonl`, with subagents beside or below it."""

import os
import re
from collections.abc import Mapping

from msgspec import Struct, field

from burnline.model import UNKNOWN_MODEL, Action, Request, Role, cost, digest, identity, instant
from burnline.sources import claude_limits
from burnline.sources.base import Parser, path_list, trimmed
from burnline.sources.decoding import Count, Name, Time
from burnline.sources.projects import claude_start_directory

PROVIDER = "anthropic"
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


class Iteration(Counts, gc=False):
    type: str | None = None
    model: Name | None = None


class Usage(Counts, gc=False):
    service_tier: str | None = None
    speed: str | None = None
    inference_geo: str | None = None
    iterations: list[Iteration] | None = None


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


class ClaudeParser(Parser[Line, State]):
    name = "claude"
    label = "Claude"
    usage = re.compile(rb'"usage"')
    relevant = re.compile(rb'"usage"|"assistant"|Title"|\[Request interrupted')
    line_type = Line
    state_type = State

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        xdg = os.path.join(environ.get("XDG_CONFIG_HOME") or "~/.config", "claude")
        return path_list(environ.get("CLAUDE_CONFIG_DIR")) or [xdg, "~/.claude"]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "projects")]

    def __init__(self, root: str, relative_path: str, saved_state: bytes = b"") -> None:
        super().__init__(root, relative_path, saved_state)
        self._folder = self.relative_path.split(os.sep)[0]
        self._is_subagent_file = self.stem.startswith("agent-")
        self._start_directories: dict[str, str | None] = {}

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
            elif entry.type == "user" and _is_interruption(message):
                self._read_interruption(line, entry)
        elif line.type == "custom-title":
            self.title(line.session_id or self.stem, line.custom_title, custom=True, at=state.latest)
        elif line.type == "ai-title":
            self.title(line.session_id or self.stem, line.ai_title, custom=False, at=state.latest)

    def _read_response(self, line: Line, entry: Entry, message: Message) -> None:
        model = trimmed(message.model) or UNKNOWN_MODEL
        if model[0] == "<" and model[-1] == ">":
            return
        at = instant(entry.timestamp or line.timestamp)
        if at is None:
            if message.usage:
                self.missing_time()
            return
        self.state.model, self.state.latest = model, at

        usage = message.usage or Usage()
        scope, tariff = self._scope(line, entry, at), self._tariff(model, usage)
        request = Request(0, 0, at, scope, tariff, Role.PLAIN)
        _fill(request, usage)
        if entry.cost_usd:
            request.logged_cost = cost(entry.cost_usd)
        if message.id and entry.request_id:
            request.family, request.member = digest(message.id.encode()), digest(entry.request_id.encode())
            if line.is_sidechain:
                request.role = Role.SIDECHAIN
        elif message.id:  # gateways omit the request id, and some send one message id for ever
            request.family = identity(message.id, model, request.input, request.cache_read, request.cache_write)
        else:
            request.family = identity(entry.uuid or (at, model, request.input, request.output))
        self._add(request)

        for position, step in enumerate(usage.iterations or ()):
            if step.type == "advisor_message":
                advisor = self._tariff(trimmed(step.model) or UNKNOWN_MODEL, Usage(inference_geo=usage.inference_geo))
                advice = Request(request.family, identity(request.member, position), at, scope, advisor, request.role)
                _fill(advice, step)
                self._add(advice)
        if isinstance(message.content, list):
            for position, block in enumerate(message.content):
                if block.type == "tool_use":
                    call = digest(block.id.encode()) if block.id else identity(entry.uuid or at, position)
                    self.batch.actions.append(Action(call, at, scope, tariff, block.name or "unknown"))
        if message.was_interrupted:
            self.batch.actions.append(Action(identity(request.family, "interrupted"), at, scope, tariff, None))

    def _add(self, new: Request) -> None:
        if new.input or new.output or new.cache_read or new.cache_write or new.logged_cost or new.searches:
            self.batch.requests.append(new)

    def _read_interruption(self, line: Line, entry: Entry) -> None:
        if at := instant(entry.timestamp or line.timestamp):
            key = identity(entry.uuid or at, "interrupted")
            tariff = self.tariff(PROVIDER, self.state.model)
            self.batch.actions.append(Action(key, at, self._scope(line, entry, at), tariff, None))

    def _scope(self, line: Line, entry: Entry, at: int) -> int:
        subagent = bool(line.is_sidechain) or entry is not line or self._is_subagent_file
        project = self._project(line.cwd) if line.cwd else None
        started, copied = self.state.started or at, line.forked_from is not None
        return self.scope(line.session_id or self.stem, project, line.git_branch, started, subagent, copied)

    def _project(self, cwd: str) -> str:
        if cwd not in self._start_directories:
            self._start_directories[cwd] = claude_start_directory(self._folder, cwd)
        return self._start_directories[cwd] or self.state.first_cwd or cwd

    def _tariff(self, model: str, usage: Usage) -> int:
        return self.tariff(
            PROVIDER,
            model,
            "batch" if usage.service_tier == "batch" else "",
            "fast" if usage.speed == "fast" else "",
            "us" if usage.inference_geo == "us" else "",
        )


def _fill(request: Request, counts: Counts) -> None:
    request.input = counts.input_tokens
    request.output = counts.output_tokens
    request.cache_read = counts.cache_read_input_tokens
    request.cache_write = counts.cache_creation_input_tokens
    if split := counts.cache_creation:
        request.cache_write_1h = split.ephemeral_1h_input_tokens
        request.cache_write = max(request.cache_write, split.ephemeral_5m_input_tokens + request.cache_write_1h)
    if counts.server_tool_use:
        request.searches = counts.server_tool_use.web_search_requests


def _is_interruption(message: Message) -> bool:
    if message.was_interrupted:
        return True
    for text in message.texts():  # noqa: SIM110 (a generator would slow down every user line)
        if text.startswith(_INTERRUPTION):
            return True
    return False
