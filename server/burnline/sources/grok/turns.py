"""Reads the turns of one log: a session's, or one run of a subagent.

A turn's usage includes the subagents that it started and that ended before it did. One that ends later is only in its
own log, which does not name its parent. So a subagent's log is read when its parent's says that it has ended.
Usage is logged at a turn's end, so its tool calls and its subagents are dated there too.
"""

from abc import abstractmethod

from msgspec import Struct
from msgspec.structs import replace

from burnline.domain.model import Action, Compaction, Part, Request, Role, Trait, identity
from burnline.sources.awaiting import Awaiting
from burnline.sources.base import Parser, remember, trimmed
from burnline.sources.grok import LOG, Grok
from burnline.sources.grok.records import Line, Update, Usage
from burnline.sources.lines import Lines

_MAX_SUBAGENTS = _MAX_TOOLS = 1000
_MAX_DEPTH = 4
_SUMMED = "input", "output", "cache_read", "cache_write", "reasoning", "stands_for"


class Subagent(Struct, array_like=True):
    session: str
    type: str | None
    prompt: str | None  # of the turn that started it
    started: int
    has_ended: bool = False
    has_outlived_its_turn: bool = False


class State(Struct):
    model: str | None = None
    last_prompt: str | None = None  # of the last turn that has ended
    last_usage: int = 0
    tool_calls: dict[str, int] = {}  # in the turn that goes on
    subagents: dict[str, Subagent] = {}  # that are not counted yet
    openings: list[int] = []  # checksums of the first prompts' first words


class Turns(Parser[Line, State], Awaiting[State], Grok):
    usage_markers = (b'"turn_completed"',)
    markers = (
        *usage_markers,
        *(b'"user_message_chunk"', b'"tool_call"', b'"subagent_spawned"', b'"subagent_finished"'),
        b'"auto_compact_completed"',
    )
    line_type = Line
    state_type = State
    depth = 0

    @abstractmethod
    def scope_of(self, subagent: Subagent | None) -> int:
        """Give the scope of a subagent or, with none, of this log."""

    def date(self, at: int) -> int:
        """Give the time at which a turn's events count."""
        return at

    def read(self, line: Line) -> None:
        update, state = line.params.update, self.state
        if update.kind == "user_message_chunk":
            state.model = trimmed(update.meta.model_id) or state.model
        elif (at := line.at) is None:
            if update.usage:
                self.missing_time()
        elif update.kind == "turn_completed":
            self._end_turn(update, at)
        elif update.kind == "tool_call":
            tool = update.meta.tool.name or "unknown"
            remember(state.tool_calls, tool, state.tool_calls.get(tool, 0) + 1, _MAX_TOOLS)
        elif update.kind == "auto_compact_completed":
            scope = self.batch.scopes[self.scope_of(None)]
            self.batch.compactions.append(Compaction(scope.session, scope.thread, at, update.tokens_after))
        elif update.kind == "subagent_spawned" and (child := update.child_session_id):
            subagent = Subagent(child, update.subagent_type, update.parent_prompt_id, at)
            subagent.has_outlived_its_turn = subagent.prompt is not None and subagent.prompt == state.last_prompt
            remember(state.subagents, child, subagent, _MAX_SUBAGENTS)
        elif update.kind == "subagent_finished" and (ended := state.subagents.get(update.child_session_id or "")):
            ended.has_ended = True
            if ended.has_outlived_its_turn:
                self.batch.requests += self._collect(ended, at)

    def _end_turn(self, update: Update, at: int) -> None:
        usage, key = self._new_usage(update), identity(self.name, update.prompt_id, at)
        whole, of_subagents = self._requests(usage, key, at), self._settle_subagents(usage, update.prompt_id, at)
        self.batch.requests += whole
        if usage.model_calls > usage.num_turns > 0:
            self._split(whole, of_subagents, usage.model_calls - usage.num_turns)
        for tool, calls in self.state.tool_calls.items():
            for number in range(calls):
                self._add_action(identity(key, tool, number), at, tool)
        if update.stop_reason == "cancelled" and not self.depth:
            self._add_action(key, at, None)
        self.state.last_prompt, self.state.tool_calls = update.prompt_id, {}

    def _settle_subagents(self, usage: Usage, prompt: str | None, at: int) -> list[Request]:
        """Return the requests of the subagents that a turn includes, and add those of any others that have ended."""
        included = []
        for subagent in list(self.state.subagents.values()):
            is_its_own = subagent.prompt in (None, prompt) and not subagent.has_outlived_its_turn
            is_inside = is_its_own and usage.model_calls > usage.num_turns
            if is_inside and (subagent.has_ended or not usage.usage_is_incomplete):
                included += self._collect(subagent, at)
            elif subagent.has_ended:
                self.batch.requests += self._collect(subagent, at)
            else:
                subagent.has_outlived_its_turn = True
        return included

    def _new_usage(self, update: Update) -> Usage:
        """Give a turn's usage, unless it repeats the last turn's, as that of a failed compaction does."""
        if not (usage := update.usage):
            return Usage()
        last, mark = self.state.last_usage, identity(usage.input_tokens, usage.output_tokens, usage.api_duration_ms)
        self.state.last_usage = mark
        return Usage() if mark == last and update.stop_reason != "end_turn" and usage.usage_is_incomplete else usage

    def _requests(self, usage: Usage, key: int, at: int) -> list[Request]:
        """Make one for each model of a turn. Only one of them is a step of the conversation."""
        spends, requests = usage.by_model(self.state.model), []
        main = max(spends, key=lambda model: (model == self.state.model, spends[model].model_calls))
        for model, spend in spends.items():
            if spend.input_tokens or spend.output_tokens:
                place = self.date(at), self.scope_of(None), self.tariff(None, trimmed(model))
                traits = Trait.KNOWN | Trait.TURN | (0 if model == main else Trait.ASIDE)
                requests.append(spend.filling(Request(identity(key, model), 0, *place, Role.PLAIN, traits=traits)))
        return requests

    def _split(self, whole: list[Request], of_subagents: list[Request], their_calls: int) -> None:
        """Have a turn's subagents and its rest count in its place, once the logs of all those subagents are found."""
        found = [each for each in of_subagents if each.role != Role.SUMMARY]
        has_all = sum(each.stands_for for each in found) == their_calls
        for request in whole:
            parts, name = [each for each in found if each.tariff == request.tariff], identity(request.family, "rest")
            if has_all and (rest := _rest_of(request, parts, name)):
                self.batch.requests += [*parts, rest] if rest.stands_for else parts
                self.batch.parts.append(Part(name))
            request.role = Role.SUMMARY
            self.batch.parts.append(Part(name, request.family))

    def _collect(self, subagent: Subagent, until: int) -> list[Request]:
        """Read a subagent's log. Add its actions, and return its requests."""
        del self.state.subagents[subagent.session]
        if self.depth == _MAX_DEPTH or "*" in subagent.session:
            return []
        beside = "/".join([*self.steps[:-2], subagent.session, LOG])
        text = self.side_file(beside) or self.side_file(f"*/{subagent.session}/{LOG}")
        run, first = _SubagentRun(self, beside, subagent, until), len(self.batch.requests)
        run.feed(Lines(text, 0, text.rfind(b"\n") + 1))
        if run.state.last_prompt is None or run.lacks_side_file:
            self.await_side_file(beside)
        requests, self.batch.requests[first:] = self.batch.requests[first:], []
        return requests

    def _add_action(self, key: int, at: int, tool: str | None) -> None:
        tariff = self.tariff(None, self.state.model)
        self.batch.actions.append(Action(key, self.date(at), self.scope_of(None), tariff, tool))


class _SubagentRun(Turns):
    def __init__(self, parent: Turns, path: str, subagent: Subagent, until: int) -> None:
        super().__init__(parent.root, path)
        self.batch, self.side_files, self.depth = parent.batch, parent.side_files, parent.depth + 1
        self._parent, self._subagent, self._until = parent, subagent, until

    def scope_of(self, subagent: Subagent | None) -> int:
        return self._parent.scope_of(subagent or self._subagent)

    def date(self, at: int) -> int:
        return self._parent.date(self._until)

    def read(self, line: Line) -> None:
        if self._subagent.started < (line.at or 0) <= self._until:  # a resumed one begins with copies
            super().read(line)

    def problem(self, reason: str, line: int | None = None) -> None:
        self._parent.problem(f"in the log of a subagent: {reason}")


def _rest_of(turn: Request, parts: list[Request], family: int) -> Request | None:
    """Take the parts out of a turn, if they fit."""
    left = {name: getattr(turn, name) - sum(getattr(part, name) for part in parts) for name in _SUMMED}
    if min(left.values()) < 0 or (not left["stands_for"] and any(left.values())):
        return None
    cost = max(0.0, turn.logged_cost - sum(part.logged_cost for part in parts))
    return replace(turn, family=family, logged_cost=cost, **left)
