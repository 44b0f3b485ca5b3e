"""`<session>/subagents/model-calls/calls.jsonl.record`: the calls that are no step of the conversation."""

from msgspec import Struct

from burnline.domain.model import UNKNOWN_MODEL, Request, Role, Trait, identity
from burnline.domain.values import instant
from burnline.sources.base import Parser, remember, trimmed
from burnline.sources.claude import billing
from burnline.sources.claude.agent import PROVIDER, Claude
from burnline.sources.claude.folders import claude_start_directory
from burnline.sources.claude.records import CallLine, Came

_OPEN_LINES = 64
_SESSION_STEP = -4


class State(Struct):
    models: dict[str, str] = {}  # by the id of a line of a call that is not answered yet, since calls overlap
    last_models: dict[str, str] = {}  # by purpose
    first_cwd: str | None = None


class SideCallParser(Claude, Parser[CallLine, State]):
    usage_markers = (b'"came"',)
    markers = (b'"model_call"', b'"parentUuid"')
    line_type = CallLine
    state_type = State

    def read(self, line: CallLine) -> None:
        state, call = self.state, line.attachment
        state.first_cwd = state.first_cwd or line.cwd
        model = state.models.pop(line.parent_uuid or "", None)
        if call and call.type == "model_call":
            purpose = trimmed(call.source) or "unknown"
            if call.sent and (model := trimmed(call.sent.model)):
                remember(state.last_models, purpose, model, _OPEN_LINES)
            if call.came:
                self._add(line, call.came, purpose, model or state.last_models.get(purpose, UNKNOWN_MODEL))
                return
        if model and line.uuid:
            remember(state.models, line.uuid, model, _OPEN_LINES)

    def _add(self, line: CallLine, answer: Came, purpose: str, model: str) -> None:
        if not answer.usage or not any(counts := answer.usage.numbers()):
            return
        if (at := instant(line.timestamp)) is None:
            self.missing_time()
            return
        session = line.session_id or self.steps[max(_SESSION_STEP, -len(self.steps))]
        directory = line.cwd and (claude_start_directory(self.steps[0], line.cwd) or self.state.first_cwd)
        # Each call is a thread of its own, so it starts now, and whoever pays for the session now pays for it.
        place = session, directory, line.git_branch, at
        scope = self.scope(*place, billing=billing.of_model(model), side_call=purpose, workdir=line.cwd)
        tariff = self.tariff(PROVIDER, model.removesuffix("[1m]"), *answer.usage.options())
        key = identity("side call", answer.request_id or line.uuid or (at, counts))
        request = Request(key, 0, at, scope, tariff, Role.PLAIN, *counts, traits=Trait.KNOWN | Trait.ASIDE)
        self.batch.requests.append(request)
