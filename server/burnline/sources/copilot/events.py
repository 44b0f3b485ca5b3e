"""A session's events. Each version logs a request in other ways, which the ledger sets against each other."""

from msgspec import Struct

from burnline.domain.model import (
    COMPACTION_CALLS,
    MAIN_THREAD,
    UNKNOWN_MODEL,
    Action,
    Compaction,
    ContextWindow,
    Part,
    Request,
    Role,
    Span,
    Trait,
    identity,
)
from burnline.domain.values import instant
from burnline.sources.base import Parser, trimmed
from burnline.sources.copilot import Copilot, shutdowns
from burnline.sources.copilot.records import Line, Place, Usage, dollars
from burnline.sources.copilot.shutdowns import Sums
from burnline.sources.copilot.workspace import title_in

_USAGE = (
    "session.usage_record",
    "assistant.message",
    "session.compaction_complete",
    "session.shutdown",
    "session.usage_checkpoint",
)
_ACTIONS = ("tool.execution_start", "abort")
_SETTINGS = ("session.start", "session.resume", "session.context_changed", "session.model_change", "subagent.started")
_MAX_SUBAGENTS = 200
_MAX_COPIED = 5000


class Subagent(Struct, array_like=True):
    type: str | None = None
    model: str | None = None


class State(Struct):
    session: str | None = None
    started: int = 0
    cwd: str | None = None
    branch: str | None = None
    model: str = UNKNOWN_MODEL
    last_at: int = 0
    subagents: dict[str, Subagent] = {}
    # The last shutdown, and what came since.
    sums: dict[str, Sums] = {}
    summed_at: int = 0
    messages: int = 0
    copied: list[int] = []
    # The running bill at the last checkpoint or shutdown.
    billed_usd: float = 0.0
    billed_at: int = 0


class Events(Parser[Line, State], Copilot):
    usage_markers = tuple(f'"{name}"'.encode() for name in _USAGE)
    markers = (*usage_markers, *(f'"{name}"'.encode() for name in _ACTIONS + _SETTINGS))
    line_type = Line
    state_type = State

    @property
    def _session(self) -> str:
        return self.state.session or (self.steps[0] if len(self.steps) > 1 else self.stem)

    def finish(self) -> None:
        if len(self.steps) > 1:
            title = title_in(self.side_file(f"{self.steps[0]}/workspace.yaml"))
            self.title(self._session, title, custom=True, at=self.state.last_at)

    def read(self, line: Line) -> None:
        if line.type in _SETTINGS:
            self._read_setting(line)
        elif (at := instant(line.timestamp)) is None:
            if line.type in _USAGE:
                self.missing_time()
        elif line.type in _USAGE + _ACTIONS:
            self.state.last_at = max(self.state.last_at, at)
            self._read_event(line, identity(self.name, line.id or (at, line.type)), at)

    def _read_setting(self, line: Line) -> None:
        state, data = self.state, line.data
        if line.agent_id:
            subagent = state.subagents.setdefault(line.agent_id, Subagent())
            subagent.type = data.agent_type or data.agent_name or subagent.type
            subagent.model = trimmed(data.new_model or data.model) or subagent.model
            if len(state.subagents) > _MAX_SUBAGENTS:
                del state.subagents[next(iter(state.subagents))]
            return
        if line.type == "session.start" and not state.started:
            state.session, state.started = data.session_id, instant(data.start_time) or instant(line.timestamp) or 0
        state.model = trimmed(data.new_model or data.selected_model) or state.model
        place: Place = data.context or data
        if directory := place.cwd or place.git_root:
            state.cwd, state.branch = directory, place.branch

    def _read_event(self, line: Line, key: int, at: int) -> None:
        state, data = self.state, line.data
        subagent = state.subagents.get(line.agent_id or "", Subagent())
        place = self._session, state.cwd, state.branch, state.started
        purpose = COMPACTION_CALLS if line.type == "session.compaction_complete" else None
        scope = self.scope(
            *place, bool(line.agent_id), thread=line.agent_id, agent_type=subagent.type, side_call=purpose
        )
        usage = data.usage or data.compaction_tokens_used or Usage()
        tariff = self.tariff(None, trimmed(usage.model or data.model) or subagent.model or state.model)
        request = Request(key, 0, at, scope, tariff, Role.RECORDED)
        match line.type:
            case "session.usage_record":
                self._add(request, usage)
                if usage.max_prompt_tokens and not line.agent_id:
                    self.batch.context_windows.append(ContextWindow(self._session, usage.max_prompt_tokens, at))
            case "session.compaction_complete":
                request.traits = Trait.ASIDE
                self._add(request, usage)
                if data.success:
                    thread = line.agent_id or MAIN_THREAD
                    self.batch.compactions.append(Compaction(self._session, thread, at, data.post_compaction_tokens))
            case "assistant.message":
                state.messages += 1
                request.role, request.output = Role.PARTIAL, data.output_tokens
                request.traits = Trait.KNOWN | (Trait.CALLS_TOOL if data.tool_requests else 0)
                self._note(request)
            case "session.shutdown":
                self._read_shutdown(line, request)
            case "session.usage_checkpoint":
                self._read_checkpoint(dollars(data.total_nano_aiu), request)
            case "tool.execution_start":
                self.batch.actions.append(Action(key, at, scope, tariff, data.tool_name or "unknown"))
            case "abort":
                self.batch.actions.append(Action(key, at, scope, tariff, None))

    def _add(self, request: Request, usage: Usage) -> None:
        if any(usage.counts) or usage.usd:
            self._note(usage.filling(request))

    def _note(self, request: Request) -> None:
        """Add a request, and note it if it was copied.

        A fork's sums go on from its parent's, and so take in the lines that it copied.
        """
        self.batch.requests.append(request)
        if request.at < self.state.started:
            self.state.copied = [*self.state.copied[-_MAX_COPIED:], request.family]

    def _read_shutdown(self, line: Line, event: Request) -> None:
        state = self.state
        sums = {trimmed(model) or UNKNOWN_MODEL: Sums.of(metrics) for model, metrics in line.data.model_metrics.items()}
        if event.at < state.summed_at or (event.at, sums) == (state.summed_at, state.sums):  # a line that is repeated
            return
        for model, rise in shutdowns.rise(sums, state.sums, state.messages).items():
            if any(rise):
                family, tariff = identity(event.family, model), self.tariff(None, model)
                total = Request(family, 0, event.at, event.scope, tariff, Role.TOTAL)
                self.batch.spans.append(Span(family, state.summed_at, event.at))
                total.stands_for = rise.requests
                self.batch.requests.append(rise.usage().filling(total))
                self.batch.parts += [Part(copied, family) for copied in state.copied if event.at >= state.started]
        state.sums, state.summed_at, state.messages, state.copied = sums, event.at, 0, []
        state.billed_usd = dollars(line.data.total_nano_aiu or sum(each.nano_aiu for each in sums.values()))
        state.billed_at = event.at

    def _read_checkpoint(self, usd: float, event: Request) -> None:
        state = self.state
        if not usd or usd == state.billed_usd or event.at < state.billed_at:
            return
        event.role, event.logged_cost = Role.CHECKPOINT, usd - state.billed_usd if usd > state.billed_usd else usd
        self.batch.requests.append(event)
        self.batch.spans.append(Span(event.family, state.billed_at, event.at))
        self.batch.parts += [
            Part(copied, event.family) for copied in state.copied if state.billed_at < state.started <= event.at
        ]
        state.billed_usd, state.billed_at = usd, event.at
