"""Claude Code: `projects/<encoded cwd>/<session>.jsonl`, with subagents beside or below it."""

import re
from operator import attrgetter
from typing import Any

from msgspec.structs import replace

from burnline.domain.model import (
    MAIN_THREAD,
    UNKNOWN_MODEL,
    UNKNOWN_THREAD,
    Action,
    Batch,
    Compaction,
    Link,
    Request,
    Role,
    Route,
    Thread,
    Trait,
    digest,
    identity,
)
from burnline.domain.values import cost, instant
from burnline.sources.base import remember, trimmed
from burnline.sources.claude import billing, limits, pull_requests, running_bill
from burnline.sources.claude.agent import PROVIDER, SIDE_CALLS
from burnline.sources.claude.records import NO_ITERATIONS, Entry, Iterations, Line, Message, Usage
from burnline.sources.claude.transcript import Transcript
from burnline.sources.collector import Collector
from burnline.sources.decoding import decode_leniently
from burnline.sources.lines import Lines

_NO_USAGE = Usage()
_PLAIN, _SIDECHAIN = Role.PLAIN.value, Role.SIDECHAIN.value  # plain integers are quicker to send and store
_OPEN_ESTIMATES = 32
_RUNNING_SUBAGENTS = 64
_KNOWN, _CALLING = Trait.KNOWN, Trait.KNOWN | Trait.CALLS_TOOL
_unchanging = attrgetter(*(name for name in Request.__struct_fields__ if name not in ("at", "output", "traits")))
_INTERRUPTION = "[Request interrupted by user"
_MADE_BY_BRANCH = r" \((?:Branch|Fork)(?: \d+)?\)$"  # `/branch` puts this behind the first prompt, as a title


class ClaudeParser(Transcript):
    usage_markers = (b'"usage"', b'"cost-state"')
    markers = (
        *usage_markers,
        _INTERRUPTION.encode(),
        b'Title"',
        b'"wasInterrupted"',
        b'"isApiErrorMessage"',
        b'"compact_boundary"',
        b'"api-request-route"',
        *pull_requests.MARKERS,
    )

    def __init__(self, root: str, relative_path: str, saved_state: bytes = b"") -> None:
        super().__init__(root, relative_path, saved_state)
        self._setting: object = None
        self._options: object = None
        self._response: object = None
        self._ids = (0, 0)  # the scope and tariff of that setting

    def take_batch(self) -> Batch:
        self._setting = None  # each batch holds all the scopes of its events
        return super().take_batch()

    def feed(self, lines: Lines) -> None:
        if self.state.open_spans:
            running_bill.close_spans(self, lines.onward(lines.start))
        super().feed(lines)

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
        if named := pull_requests.named_in(line):
            self._read_link(line, named)
        entry = line.data.message if line.data and line.type == "progress" else line
        if entry and (message := entry.message):
            if entry.type == "assistant":
                self._read_response(line, entry, message)
            elif entry.type == "user":
                self._read_user_line(line, entry, message)
            elif message.usage:
                self.problem('usage on a line whose type is not "assistant"')
        elif line.subtype == "compact_boundary" and (at := instant(line.timestamp)):
            thread = self._thread(line) if line.is_sidechain or self.is_of_subagent else MAIN_THREAD
            self.batch.compactions.append(Compaction(line.session_id or self.stem, thread, at))
        elif line.type == "api-request-route":
            self._read_route(line)
        elif line.type == "cost-state":
            running_bill.read(self, line)
        elif line.type == "custom-title" and not re.search(_MADE_BY_BRANCH, line.custom_title or ""):
            self.title(line.session_id or self.stem, line.custom_title, custom=True, at=state.latest)
        elif line.type == "ai-title":
            self.title(line.session_id or self.stem, line.ai_title, custom=False, at=state.latest)

    def _read_response(self, line: Line, entry: Entry, message: Message) -> None:
        """Count a response.

        This runs for every block of every response, so it redoes only what differs from the line before.
        """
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
            line.request_session_id,
            line.session_kind,
            (line.data.agent_id, line.parent_tool_use_id) if line.data else line.agent_id,
            line.attribution_agent,
            line.attribution_skill,
            message.model,
        )
        if setting != self._setting:
            model = trimmed(message.model) or UNKNOWN_MODEL
            if model[0] == "<" and model[-1] == ">":
                return
            self._setting, self._options, self.state.model = setting, None, model
            self._ids = self._scope(line, entry, at), 0
        if (options := (usage.service_tier, usage.speed, usage.inference_geo)) != self._options:
            self._options, self._response = options, None
            self._ids = self._ids[0], self.tariff(PROVIDER, self.state.model, *usage.options())
        scope, tariff = self._ids
        if line.request_session_id or line.forked_from or at < (self.state.started or 0):
            self._note_copy(line, at)

        traits = _KNOWN
        if type(message.content) is list:
            for block in message.content:
                if block.type == "tool_use":
                    traits = _CALLING
                    call = digest(block.id.encode()) if block.id else identity(entry.uuid or at, block.name)
                    self.batch.actions.append(Action(call, at, scope, tariff, block.name or "unknown"))
                    if block.input and block.input.subagent_type and block.id:
                        remember(self.state.agent_types, block.id, block.input.subagent_type, _RUNNING_SUBAGENTS)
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
        iterations = None
        if usage.iterations is not NO_ITERATIONS and usage.has_more_than_a_pass():
            iterations = decode_leniently(b'{"steps":%b}' % usage.iterations, Iterations)
            if last := iterations.last_of_several():
                fresh, _, last_read, last_write, *_ = last.numbers()
                request.last_prompt, request.last_cached = fresh + last_read + last_write, last_read + last_write
        estimates = self.state.estimates
        replaced = estimates.pop(message.id, None) if estimates and message.id else None

        if not output and not usd and message.stop_reason == "refusal":  # declined before any output: free
            self.retract(family, member, session=self.batch.scopes[scope].session, own=bool(entry.request_id))
        elif not output and message.id and _is_estimate(message, usage):
            self._add_estimate(message.id, request)
        elif output or usd or any(counts):
            requests = self.batch.requests
            if not (requests and requests[-1].family == family and _absorbs(requests[-1], request)):
                requests.append(request)
        if replaced is not None and replaced != self.state.estimates.get(message.id or ""):
            self.retract(replaced, own=True)
        if iterations:
            self._add_side_requests(request, usage, iterations)

    def _add_estimate(self, message_id: str, request: Request) -> None:
        """Count an estimate under a key of its own, until a later line of its response takes that back."""
        self.retract(request.family, request.member, session=self.batch.scopes[request.scope].session)
        key = identity("estimate", message_id, request.at, request.input)
        self.batch.requests.append(replace(request, family=key, member=0, role=_PLAIN))
        remember(self.state.estimates, message_id, key, _OPEN_ESTIMATES)

    def _add_side_requests(self, response: Request, usage: Usage, iterations: Iterations) -> None:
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

    def _note_copy(self, line: Line, at: int) -> None:
        """Note a response that is a copy from another session.

        An older Claude Code does not mark a fork's copies, but they are older than the fork's first line.
        """
        state, parent = self.state, line.copied_from
        if not self.is_of_subagent and (parent is not None or at < (state.started or 0)):
            if not state.copied_until:
                self.batch.threads.append(Thread(line.session_id or self.stem, parent or ""))
            state.copied_until, state.copied_from = at, parent or ""

    def _read_route(self, line: Line) -> None:
        if (payer := billing.BY_CREDENTIAL.get(line.credential or "")) != self.state.billing:
            last = self.line_before()
            self.state.billing, self._setting = payer, None
            since = (instant(last.timestamp) or 0) + 1 if last and self.state.latest else 0
            if not self.is_of_subagent:
                self.batch.routes.append(Route(line.session_id or self.stem, since, payer))

    def _read_link(self, line: Line, named: pull_requests.Named) -> None:
        """Add a link to a pull request. One without a place of its own has that of the line before."""
        place = line if line.cwd else self.line_before()
        if place and place.cwd and (at := instant(line.timestamp) or instant(place.timestamp)):
            session, started = line.session_id or self.stem, self.state.started or at
            scope = self.scope(session, self.start_directory(place.cwd), place.git_branch, started, workdir=place.cwd)
            self.batch.links.append(Link(named.hosted_as, named.number, at, named.is_created, named.url, scope))

    def _scope(self, line: Line, entry: Entry, at: int) -> int:
        subagent = bool(line.is_sidechain) or entry is not line or self.is_of_subagent
        project = self.start_directory(line.cwd) if line.cwd else None
        started, copied = self.state.started or at, line.may_be_a_copy
        agent_type = line.attribution_agent or self.state.agent_types.get(line.parent_tool_use_id or "")
        return self.scope(
            *(line.session_id or self.stem, project, line.git_branch, started, subagent, copied),
            thread=self._thread(line),
            agent_type=agent_type if subagent else None,
            skill=line.attribution_skill,
            workdir=line.cwd,
            billing=billing.of_model(self.state.model or "") or self.state.billing,
        )

    def _thread(self, line: Line) -> str:
        """Name the thread of a subagent's line."""
        if line.data:
            return line.data.agent_id or line.parent_tool_use_id or UNKNOWN_THREAD
        return line.agent_id or (self.stem.removeprefix("agent-") if self.is_of_subagent else UNKNOWN_THREAD)


def _is_estimate(message: Message, usage: Usage) -> bool:
    """Tell whether the usage is an estimate. Some gateways log the prompt's size before they know the usage."""
    return message.stop_reason is None and usage.input_tokens > 0 and usage.lacks_cache_fields()


def _absorbs(last: Request, new: Request) -> bool:
    """Merge a response's growing output. The ledger would too, but at ten times the cost."""
    if last.at > new.at or _unchanging(last) != _unchanging(new):
        return False
    last.output, last.traits = max(last.output, new.output), last.traits | new.traits
    return True


def parser_of(relative_path: str) -> type[Collector[Any]]:
    if relative_path.lower().endswith(SIDE_CALLS):
        from burnline.sources.claude.side_calls import SideCallParser  # few sessions have this log

        return SideCallParser
    return ClaudeParser
