"""Gemini CLI's chats. A message is logged again whenever it changes, and copied between files, always with its id."""

import os
from functools import cached_property

from msgspec import Struct

from burnline.domain.model import UNKNOWN_MODEL, Action, Request, Role, Trait, identity, valid_text
from burnline.domain.values import instant
from burnline.sources.base import Parser
from burnline.sources.collector import Collector, trimmed
from burnline.sources.decoding import decode_whole
from burnline.sources.documents import DocumentParser
from burnline.sources.gemini import Gemini
from burnline.sources.gemini.records import Contents, Message, Projects, Record, Tokens
from burnline.system.locations import decode_text
from burnline.system.paths import hash_of

_CANCELLED = b'"Request cancelled."'
_SUBAGENT_STEPS = 4  # as in `<project>/chats/<parent>/<id>.jsonl`
_LONGEST_PATH = 4096


class State(Struct):
    session: str | None = None
    project_hash: str | None = None
    started: int = 0
    is_subagent: bool = False
    model: str = UNKNOWN_MODEL
    last_at: int = 0


class _Chat(Collector[State], Gemini):
    state_type = State

    def read_record(self, record: Record) -> None:
        state = self.state
        if record.session_id and state.session is None:
            state.session, state.project_hash = record.session_id, record.project_hash
            state.started, state.is_subagent = instant(record.start_time) or 0, record.kind == "subagent"
        change = record.change or Contents()
        for message in (record, *record.messages, *change.messages):
            self._read_message(message)
        if not self._is_subagent:  # whose summary is its answer
            self.title(self._own_id, change.summary or record.summary, custom=False, at=state.last_at)

    def _read_message(self, message: Message) -> None:
        is_cancelled = message.type == "info" and _CANCELLED in bytes(message.content)
        if message.type != "gemini" and not is_cancelled:
            return
        if (at := instant(message.timestamp)) is None:
            if message.tokens:
                self.missing_time()
            return
        state, key = self.state, identity(self.name, message.id or at)
        state.model, state.last_at = trimmed(message.model) or state.model, max(state.last_at, at)
        scope, tariff = self._scope(), self.tariff(None, state.model)
        if is_cancelled:
            self.batch.actions.append(Action(key, at, scope, tariff, None))
            return
        for number, call in enumerate(message.tool_calls):
            self.batch.actions.append(
                Action(identity(key, call.id or number), at, scope, tariff, call.name or "unknown")
            )

        if (tokens := message.tokens) and tokens != Tokens():
            request = Request(key, 0, at, scope, self.tariff(None, trimmed(message.model) or UNKNOWN_MODEL), Role.PLAIN)
            request.input, request.cache_read = max(0, tokens.input - tokens.cached) + tokens.tool, tokens.cached
            request.output, request.reasoning = tokens.output + tokens.thoughts, tokens.thoughts
            # The calls that route and summarise are not logged.
            request.traits = Trait.KNOWN | Trait.LOWER_BOUND | (Trait.CALLS_TOOL if message.tool_calls else 0)
            self.batch.requests.append(request)

    @property
    def _own_id(self) -> str:
        return self.state.session or os.path.splitext(self.steps[-1])[0]

    @property
    def _is_subagent(self) -> bool:
        return self.state.is_subagent or len(self.steps) == _SUBAGENT_STEPS

    def _scope(self) -> int:
        session = self.steps[-2] if len(self.steps) == _SUBAGENT_STEPS else self._own_id
        place = session, self._directory, None, self.state.started
        return self.scope(*place, self._is_subagent, thread=self._own_id, directory_hash=self._hash)

    @property
    def _hash(self) -> str:
        return self.state.project_hash or self.steps[0]  # an old folder is named by it

    @cached_property
    def _directory(self) -> str | None:
        folder = self.steps[0]
        if path := _path_in(self.side_file(f"{folder}/.project_root")):
            return path
        projects = decode_whole(self.side_file("../projects.json"), Projects)[0].projects
        return next((path for path, name in projects.items() if name == folder or hash_of(path) == self._hash), None)


class ChatLines(Parser[Record, State], _Chat):
    usage_markers = (b'"tokens"',)
    markers = (*usage_markers, b'"gemini"', b'"sessionId"', b'"summary"', _CANCELLED)
    line_type = Record

    def read(self, line: Record) -> None:
        self.read_record(line)


class ChatDocument(DocumentParser[Record, State], _Chat):
    document_type = Record

    def read_document(self, document: Record) -> None:
        self.state = State()
        self.read_record(document)


def _path_in(text: bytes) -> str | None:
    try:
        return valid_text(decode_text(text).strip()[:_LONGEST_PATH]) or None
    except ValueError:
        return None


def parser_of(relative_path: str) -> type[ChatDocument | ChatLines]:
    return ChatDocument if relative_path.lower().endswith(".json") else ChatLines
