"""Each agent of a session has a log. A fork copies them all unchanged, so no key holds the session."""

import re
from functools import cached_property

from msgspec import Struct

from burnline.domain.model import (
    COMPACTION_CALLS,
    END_OF_TIME,
    MAIN_THREAD,
    UNKNOWN_MODEL,
    Action,
    Compaction,
    Request,
    Role,
    Trait,
    identity,
)
from burnline.domain.values import instant
from burnline.sources.awaiting import Awaiting
from burnline.sources.base import Parser, remember, trimmed
from burnline.sources.kimi import MAIN_AGENT, Kimi
from burnline.sources.kimi.records import Line, Session

_MAX_ALIASES = 16
# The log names a protocol, not a provider. The plan shows in the aliases that a login makes, and in ids such as `k3`.
_PLAN, _PLAN_ALIAS, _PLAN_MODEL = "kimi-for-coding", "kimi-code/", r"k\d"


class Call(Struct, frozen=True, array_like=True):
    provider: str | None = None
    model: str = UNKNOWN_MODEL
    is_compaction: bool = False


class Response(Struct, array_like=True):
    at: int
    call: Call
    counts: tuple[int, int, int, int]


class State(Struct):
    cwd: str | None = None  # for as long as `state.json` cannot be read
    profile: str | None = None
    latest: Call = Call()
    by_alias: dict[str, Call] = {}  # a compaction runs in the background, so calls can overlap
    step: Response | None = None  # the one that the next tool calls belong to


class KimiParser(Parser[Line, State], Awaiting[State], Kimi):
    usage_markers = (b'"usage.record"',)
    markers = (
        *usage_markers,
        *(b'"llm.request"', b'"tool.call"', b'"turn.cancel"', b'"profile.bind"', b'"context.apply_compaction"'),
    )
    line_type = Line
    state_type = State

    @cached_property
    def _facts(self) -> Session:
        return self.awaited_side_file("/".join([*self.steps[:-3], "state.json"]), Session)

    @property
    def _session(self) -> str:
        return self.steps[-4] if len(self.steps) >= 4 else self.stem

    @property
    def _thread(self) -> str:
        return self.steps[-2] if len(self.steps) >= 2 and self.steps[-2] != MAIN_AGENT else MAIN_THREAD

    def finish(self) -> None:
        """Take the session's title, if it was given or generated. A title of any other kind is the first prompt."""
        facts = self._facts
        is_custom = facts.is_custom_title or facts.title_kind == "custom"
        if is_custom or facts.title_kind == "generated":
            # The user can have a name of their own replaced, so it must not outrank a later one.
            self.title(self._session, facts.title, custom=True, at=instant(facts.updated_at) or 0)

    def read(self, line: Line) -> None:
        state = self.state
        if line.type == "llm.request":
            self._read_call(line)
        elif line.type == "profile.bind":
            state.cwd, state.profile = line.environment_disclosure.cwd or state.cwd, line.profile_name
        elif (at := instant(line.time)) is None:
            if line.type == "usage.record":
                self.missing_time()
        elif line.type == "usage.record":
            self._read_usage(line, at)
        elif line.event.type == "tool.call":
            self._add_action(at, line.event.tool_call_id or "", line.event.name or "unknown")
            if state.step:
                self._add_request(state.step, Trait.CALLS_TOOL)
                state.step = None
        elif line.type == "turn.cancel":
            if self._thread == MAIN_THREAD and line.target != "queued" and line.reason != "aborted":
                self._add_action(at, None, None)
        elif line.type == "context.apply_compaction":
            self.batch.compactions.append(Compaction(self._session, self._thread, at, line.tokens_after))

    def _read_call(self, line: Line) -> None:
        model, alias = trimmed(line.model) or UNKNOWN_MODEL, line.model_alias or ""
        is_on_plan = alias.startswith(_PLAN_ALIAS) or re.match(_PLAN_MODEL, model)
        self.state.latest = Call(_PLAN if is_on_plan else None, model, line.kind == "compaction")
        if alias:
            remember(self.state.by_alias, alias, self.state.latest, _MAX_ALIASES)

    def _read_usage(self, line: Line, at: int) -> None:
        response = Response(at, self.state.by_alias.get(line.model or "", self.state.latest), line.usage.counts)
        if line.usage_scope == "session":  # it is outside any turn
            self._add_request(response, Trait.ASIDE, COMPACTION_CALLS if response.call.is_compaction else None)
        else:
            self._add_request(response, 0)
            self.state.step = response

    def _add_request(self, response: Response, traits: int, side_call: str | None = None) -> None:
        if any(response.counts):
            at, tariff = response.at, self.tariff(response.call.provider, response.call.model)
            family, scope = identity(self.name, at, *response.counts), self._own_scope(side_call)
            request = Request(family, 0, at, scope, tariff, Role.PLAIN, traits=Trait.KNOWN | traits)
            request.input, request.output, request.cache_read, request.cache_write = response.counts
            self.batch.requests.append(request)

    def _add_action(self, at: int, call: str | None, tool: str | None) -> None:
        tariff = self.tariff(self.state.latest.provider, self.state.latest.model)
        self.batch.actions.append(Action(identity(self.name, at, call), at, self._own_scope(), tariff, tool))

    def _own_scope(self, side_call: str | None = None) -> int:
        """Give this log's scope.

        A fork's logs are there before its `state.json`, so a session with no known start yields to any other.
        """
        facts, is_subagent = self._facts, self._thread != MAIN_THREAD
        started = instant(facts.created_at)
        place = self._session, facts.cwd or facts.work_dir or self.state.cwd, None, started or END_OF_TIME
        is_copy, agent_type = bool(facts.forked_from) or not started, self.state.profile if is_subagent else None
        return self.scope(*place, is_subagent, is_copy, thread=self._thread, agent_type=agent_type, side_call=side_call)


def parser_of(relative_path: str) -> type[KimiParser]:
    return KimiParser
