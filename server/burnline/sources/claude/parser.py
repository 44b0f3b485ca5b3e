"""Claude Code: `projects/<encoded cwd>/<session>.jsonl`, with subagents beside or below it."""

import os
import re
from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import TypeVar

from msgspec import Raw, Struct
from msgspec.structs import replace

from burnline.model import (
    LONG_CONTEXT,
    MAIN_THREAD,
    UNKNOWN_MODEL,
    UNKNOWN_THREAD,
    Action,
    Batch,
    Compaction,
    Reading,
    Request,
    Role,
    Trait,
    digest,
    identity,
)
from burnline.sources.base import Parser, trimmed
from burnline.sources.claude import homes, limits
from burnline.sources.claude.connector import ClaudeConnector
from burnline.sources.claude.folders import claude_start_directory
from burnline.sources.claude.records import NO_ITERATIONS, Entry, Iterations, Line, Message, Usage
from burnline.sources.decoding import decode_leniently
from burnline.values import cost, instant

T = TypeVar("T")

PROVIDER = "anthropic"
_NO_USAGE = Usage()
_PLAIN, _SIDECHAIN = Role.PLAIN.value, Role.SIDECHAIN.value  # plain integers are quicker to send and store
_OPEN_ESTIMATES = 32
_RUNNING_SUBAGENTS = 64
_WINDOW_DEPENDS_ON_PLAN = re.compile(r"(?:opus|sonnet)-4[-.]6(?!\d)|4[-.]6-(?:opus|sonnet)", re.IGNORECASE)
_LARGE_WINDOW = 1_000_000
_KNOWN, _CALLING = Trait.KNOWN, Trait.KNOWN | Trait.CALLS_TOOL
_has_side_requests: Callable[[Raw], object] = re.compile(b'_message"').search
_unchanging = attrgetter(*(name for name in Request.__struct_fields__ if name not in ("at", "output", "traits")))
_INTERRUPTION = "[Request interrupted by user"


class State(Struct):
    started: int | None = None
    first_cwd: str | None = None
    model: str | None = None
    latest: int = 0
    estimates: dict[str, int] = {}  # the key of each message id's estimate that is not replaced yet
    agent_types: dict[str, str] = {}  # by the id of the call that started the subagent


class ClaudeParser(Parser[Line, State]):
    name = "claude"
    label = "Claude"
    revision = 2
    is_expected = has_blocks = True
    usage_markers = (b'"usage"',)
    markers = (
        *usage_markers,
        _INTERRUPTION.encode(),
        b'Title"',
        b'"wasInterrupted"',
        b'"isApiErrorMessage"',
        b'"compact_boundary"',
    )
    line_type = Line
    state_type = State
    has_timed_cache = True
    logs_each_branch = True
    has_project_folders = True
    connector = ClaudeConnector()

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return homes.homes(environ)

    @staticmethod
    def other_homes(environ: Mapping[str, str]) -> list[str]:
        return homes.embedded_homes(environ)

    @staticmethod
    def reading_files(home: str) -> list[str]:
        return homes.account_files(home)

    @staticmethod
    def readings_in(home: str, text: str) -> list[Reading]:
        return [*limits.from_account_file(home, text)]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, homes.LOG_FOLDER)]

    @staticmethod
    def context_window(model: str, reported: int | None, listed: int | None, has_been_long: bool) -> int | None:
        """Logs never show that a session has the large window, except by filling more than the small one."""
        window = reported or (LONG_CONTEXT if _WINDOW_DEPENDS_ON_PLAN.search(model) else listed)
        return max(window, _LARGE_WINDOW) if window and has_been_long else window

    def __init__(self, root: str, relative_path: str, saved_state: bytes = b"") -> None:
        super().__init__(root, relative_path, saved_state)
        self._folder = self.relative_path.split(os.sep)[0]
        self._is_subagent_file = self.stem.startswith("agent-")
        self._setting: object = None
        self._response: object = None
        self._ids = (0, 0)  # the scope and tariff of that setting

    def take_batch(self) -> Batch:
        self._setting = None  # each batch holds all the scopes of its events
        return super().take_batch()

    def wants_every_line(self) -> bool:
        return self.state.started is None or self.state.first_cwd is None

    def read(self, line: Line) -> None:
        state, message = self.state, line.message
        if state.started is None:
            state.started = instant(line.timestamp)
        if state.first_cwd is None:
            state.first_cwd = line.cwd
        if line.is_api_error_message and (at := instant(line.timestamp)):
            text = " ".join(message.texts()) if message else ""
            self.batch.readings += limits.from_message(self.root, at, line.quota_limits, text)

        if message is not None and line.type == "assistant":
            self._read_response(line, line, message)
            return
        entry = line.data.message if line.data and line.type == "progress" else line
        if entry and (message := entry.message):
            if entry.type == "assistant":
                self._read_response(line, entry, message)
            elif entry.type == "user":
                self._read_user_line(line, entry, message)
            elif message.usage:
                self.problem('usage on a line whose type is not "assistant"')
        elif line.subtype == "compact_boundary" and (at := instant(line.timestamp)):
            thread = self._thread(line) if line.is_sidechain or self._is_subagent_file else MAIN_THREAD
            self.batch.compactions.append(Compaction(line.session_id or self.stem, thread, at))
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
        setting = (
            line.type,
            line.session_id,
            line.cwd,
            line.git_branch,
            line.is_sidechain,
            line.forked_from,
            (line.data.agent_id, line.parent_tool_use_id) if line.data else line.agent_id,
            line.attribution_agent,
            line.attribution_skill,
            message.model,
            usage.service_tier,
            usage.speed,
            usage.inference_geo,
        )
        if setting != self._setting:
            model = trimmed(message.model) or UNKNOWN_MODEL
            if model[0] == "<" and model[-1] == ">":
                return
            self._setting, self._response, self.state.model = setting, None, model
            self._ids = self._scope(line, entry, at), self.tariff(PROVIDER, model, *usage.options())
        scope, tariff = self._ids

        traits = _KNOWN
        if type(message.content) is list:
            for block in message.content:
                if block.type == "tool_use":
                    traits = _CALLING
                    call = digest(block.id.encode()) if block.id else identity(entry.uuid or at, block.name)
                    self.batch.actions.append(Action(call, at, scope, tariff, block.name or "unknown"))
                    if block.input and block.input.subagent_type and block.id:
                        _remember(self.state.agent_types, block.id, block.input.subagent_type, _RUNNING_SUBAGENTS)
        if message.stop_reason == "tool_use":
            traits = _CALLING
        if message.diagnostics and message.has_changed_prompt():
            traits |= Trait.PROMPT_CHANGED

        response = (message.id, entry.request_id, usage, entry.cost_usd, message.stop_reason, traits)
        if response != self._response or at < self.state.latest or not message.id:
            self._add_requests(entry, message, usage, at, _SIDECHAIN if line.is_sidechain else _PLAIN, traits)
        self._response, self.state.latest = response, at

        if message.was_interrupted:
            key = identity(message.id or entry.uuid or at, entry.request_id, "interrupted")
            self.batch.actions.append(Action(key, at, scope, tariff, None))

    def _add_requests(self, entry: Entry, message: Message, usage: Usage, at: int, role: int, traits: int) -> None:
        scope, tariff = self._ids
        counts, usd = usage.numbers(), cost(entry.cost_usd) if entry.cost_usd else 0.0
        if message.id and entry.request_id:
            family, member = digest(message.id.encode()), digest(entry.request_id.encode())
        elif message.id:  # gateways omit the request id, and some send one message id for ever
            family, member, role = identity(message.id, self.state.model, counts[0], *counts[2:4]), 0, _PLAIN
        else:
            family, member, role = identity(entry.uuid or (at, self.state.model, counts)), 0, _PLAIN
        input, output, read, write, write_1h, _, _, searches = counts  # a star would take as long as the rest
        request = Request(
            family, member, at, scope, tariff, role, input, output, read, write, write_1h, 0, 0, searches, usd, traits
        )
        estimates = self.state.estimates
        replaced = estimates.pop(message.id, None) if estimates and message.id else None

        if not output and not usd and message.stop_reason == "refusal":  # declined before any output: free
            self.retract(family, member, own=bool(entry.request_id))
        elif not output and message.id and _is_estimate(message, usage):
            self._add_estimate(message.id, request)
        elif output or usd or any(counts):
            requests = self.batch.requests
            if not (requests and requests[-1].family == family and _absorbs(requests[-1], request)):
                requests.append(request)
        if replaced is not None and replaced != self.state.estimates.get(message.id or ""):
            self.retract(replaced, own=True)

        if usage.iterations is not NO_ITERATIONS and _has_side_requests(usage.iterations):
            self._add_side_requests(request, usage)

    def _add_estimate(self, message_id: str, request: Request) -> None:
        """It counts under a key of its own, until a later line of its response takes that back."""
        self.retract(request.family, request.member)
        key = identity("estimate", message_id, request.at, request.input)
        self.batch.requests.append(replace(request, family=key, member=0, role=_PLAIN))
        _remember(self.state.estimates, message_id, key, _OPEN_ESTIMATES)

    def _add_side_requests(self, response: Request, usage: Usage) -> None:
        iterations = decode_leniently(b'{"steps":%b}' % usage.iterations, Iterations)
        _, _, region = usage.options()
        for position, step in iterations.outside_the_totals():
            if any(counts := step.numbers()):
                tariff = self.tariff(PROVIDER, trimmed(step.model) or UNKNOWN_MODEL, region=region)
                key = response.family, identity(response.member, position)
                place = response.at, response.scope, tariff, response.role
                self.batch.requests.append(Request(*key, *place, *counts, traits=Trait.KNOWN | Trait.ASIDE))

    def _read_user_line(self, line: Line, entry: Entry, message: Message) -> None:
        is_interruption = message.was_interrupted or any(text.startswith(_INTERRUPTION) for text in message.texts())
        if is_interruption and (at := instant(entry.timestamp or line.timestamp)):
            key, tariff = identity(entry.uuid or at, "interrupted"), self.tariff(PROVIDER, self.state.model)
            self.batch.actions.append(Action(key, at, self._scope(line, entry, at), tariff, None))

    def _scope(self, line: Line, entry: Entry, at: int) -> int:
        subagent = bool(line.is_sidechain) or entry is not line or self._is_subagent_file
        project = self._project(line.cwd) if line.cwd else None
        started, copied = self.state.started or at, line.forked_from is not None
        agent_type = line.attribution_agent or self.state.agent_types.get(line.parent_tool_use_id or "")
        return self.scope(
            *(line.session_id or self.stem, project, line.git_branch, started, subagent, copied),
            thread=self._thread(line),
            agent_type=agent_type if subagent else None,
            skill=line.attribution_skill,
        )

    def _thread(self, line: Line) -> str:
        """Of a subagent's line."""
        if line.data:
            return line.data.agent_id or line.parent_tool_use_id or UNKNOWN_THREAD
        return line.agent_id or (self.stem.removeprefix("agent-") if self._is_subagent_file else UNKNOWN_THREAD)

    def _project(self, cwd: str) -> str:
        return claude_start_directory(self._folder, cwd) or self.state.first_cwd or cwd


def _remember(recent: dict[str, T], key: str, value: T, most: int) -> None:
    recent[key] = value
    if len(recent) > most:
        del recent[next(iter(recent))]


def _is_estimate(message: Message, usage: Usage) -> bool:
    """Some gateways log the prompt's size before they know the usage."""
    return message.stop_reason is None and usage.input_tokens > 0 and usage.lacks_cache_fields()


def _absorbs(last: Request, new: Request) -> bool:
    """Merge a response's growing output. The ledger would too, but at ten times the cost."""
    if last.at > new.at or _unchanging(last) != _unchanging(new):
        return False
    last.output, last.traits = max(last.output, new.output), last.traits | new.traits
    return True
