"""Cline's messages. Its titles are left alone: they can be the first prompt."""

from msgspec import Struct, field
from msgspec.structs import astuple

from burnline.domain.model import END_OF_TIME, UNKNOWN_MODEL, Action, Request, Role, Trait, identity
from burnline.domain.values import cost, instant
from burnline.sources.cline import Cline
from burnline.sources.cline.classic import ClineTask
from burnline.sources.cline.tasks import without_cache
from burnline.sources.collector import trimmed
from burnline.sources.decoding import Count, Name, Time, decode_whole
from burnline.sources.documents import DocumentParser, Stateless


class Git(Struct):
    branch: Name | None = None


class Metadata(Struct):
    git: Git = field(default_factory=Git)


class Session(Struct):
    cwd: Name | None = None
    workspace_root: Name | None = None
    started_at: Time = None
    metadata: Metadata = field(default_factory=Metadata)


class Metrics(Struct, rename="camel", gc=False):
    input_tokens: Count = 0
    output_tokens: Count = 0
    cache_read_tokens: Count = 0
    cache_write_tokens: Count = 0
    cost: float | None = None


class Model(Struct, gc=False):
    id: Name | None = None
    provider: Name | None = None


class Block(Struct, gc=False):
    type: str | None = None
    id: Name | None = None
    name: Name | None = None


class Message(Struct, rename="camel", gc=False):
    id: Name | None = None
    role: str | None = None
    ts: Time = None
    content: list[Block] | str | None = None
    model_info: Model | None = None
    metrics: Metrics | None = None

    @property
    def is_imported_total(self) -> bool:
        """Tell whether this is an old task's total.

        Resuming a task from before 4.0 puts all of its usage on one message.
        """
        return bool(self.metrics) and (not self.model_info or self.model_info.provider == "unknown")


class Messages(Struct):
    messages: list[Message] = []


class ClineParser(DocumentParser[Messages, Stateless], Cline):
    document_type = Messages
    state_type = Stateless

    def read_document(self, document: Messages) -> None:
        session, name = self.steps[0], self.steps[-1].removesuffix(".messages.json")
        about, _ = decode_whole(self.side_file(f"{session}/{session}.json"), Session)
        place = about.cwd or about.workspace_root, about.metadata.git.branch, instant(about.started_at) or END_OF_TIME
        scope = self.scope(session, *place, subagent=name != session, thread=name)
        for message in document.messages:
            if message.role == "assistant" and not message.is_imported_total:
                self._read_message(message, scope)

    def _read_message(self, message: Message, scope: int) -> None:
        model, metrics = message.model_info or Model(), message.metrics or Metrics()
        if (at := instant(message.ts)) is None:
            if message.metrics:
                self.missing_time()
            return
        key, tariff = message.id or at, self.tariff(trimmed(model.provider), trimmed(model.id) or UNKNOWN_MODEL)
        calls = [each for each in message.content if each.type == "tool_use"] if type(message.content) is list else []
        for number, call in enumerate(calls):
            action = Action(identity(self.name, key, call.id or number), at, scope, tariff, call.name or "unknown")
            self.batch.actions.append(action)

        input, output, read, written, usd = astuple(metrics)
        if input or output or read or written or cost(usd):
            request = Request(identity(self.name, key, input, output, read, written), 0, at, scope, tariff, Role.PLAIN)
            request.input, request.output = without_cache(input, read + written), output
            request.cache_read, request.cache_write, request.logged_cost = read, written, cost(usd)
            # Reasoning is stored nowhere.
            request.traits = Trait.KNOWN | Trait.LOWER_BOUND | (Trait.CALLS_TOOL if calls else 0)
            self.batch.requests.append(request)


def parser_of(relative_path: str) -> type[ClineTask | ClineParser]:
    return ClineTask if relative_path.endswith("ui_messages.json") else ClineParser
