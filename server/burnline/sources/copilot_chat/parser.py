"""A chat as a journal of changes, or as one document."""

from collections.abc import Iterable, Sequence
from typing import Any

import msgspec

from burnline.sources.base import Parser
from burnline.sources.copilot_chat import journal
from burnline.sources.copilot_chat.records import Chat, Entry, Turn
from burnline.sources.copilot_chat.turns import TurnReader
from burnline.sources.decoding import coerce
from burnline.sources.documents import DocumentParser, Stateless
from burnline.sources.lines import Lines

MAX_TURNS = 20_000
MAX_DETAILS = 200_000

_TOO_MANY_TURNS = f"more than {MAX_TURNS:,} turns in one chat"
_TOO_MANY_DETAILS = f"more than {MAX_DETAILS:,} tool calls and compactions in one chat"
_UNKNOWN_FORMAT = "it is no chat of a known format"


class ChatDocument(DocumentParser[Chat, Stateless], TurnReader[Stateless]):
    document_type = Chat
    state_type = Stateless

    def read_document(self, document: Chat) -> None:
        if document.requests is None:
            self.problem(_UNKNOWN_FORMAT)
        elif len(document.requests) > MAX_TURNS:
            self.problem(_TOO_MANY_TURNS)
            del document.requests[MAX_TURNS:]
        self.read_title(document)
        for index, turn in enumerate(document.requests or ()):
            self.read_turn(document, index, turn)


class Replayed(msgspec.Struct):
    chat: dict[str, Any] = {}
    changed: set[int] = set()  # the turns whose last values have not been given yet
    directory: str | None = None
    details: int = 0  # the tool calls and compactions that entries have brought since the last whole state


class ChatJournal(Parser[Entry, Replayed], TurnReader[Replayed]):
    markers = (b'"kind"',)
    usage_markers = (b"",)  # any lost line can shift the turns
    line_type = Entry
    state_type = Replayed

    @property
    def _turns(self) -> list[dict[str, Any]]:
        turns: list[dict[str, Any]] = self.state.chat.get("requests", [])
        return turns

    def wants_every_line(self) -> bool:
        return not self.state.chat

    def read(self, line: Entry) -> None:
        if line.kind not in journal.KINDS:
            self.problem("an entry of an unknown kind")
            return
        path = journal.path_of(line)
        value = journal.value_of(line, path)
        if not self._fit_in(line, path, value):
            return
        match path:
            case [] if not value:
                self.problem(_UNKNOWN_FORMAT)
            case [] | ["requests"]:
                is_append = path and line.kind == journal.APPEND
                kept = len(self._turns[: line.length]) if is_append else 0
                self._give(range(kept, len(self._turns)))  # what is cut out was billed
                journal.apply(self.state.chat, line, path, value)
                self.state.changed.update(range(kept, len(self._turns)))
            case ["requests", int(index), *below] if 0 <= index <= len(self._turns):
                if not below:
                    self._give([index])
                elif below[0] == "response":
                    line.length = None  # a tool call that is cut out was made
                journal.apply(self.state.chat, line, path, value)
                self.state.changed.update(range(index, len(self._turns))[:1])
            case ["requests", *_] if value is not None:
                self.problem("a change to a turn that the journal does not hold")
            case _:
                journal.apply(self.state.chat, line, path, value)

    def _fit_in(self, line: Entry, path: Sequence[journal.Step], value: Any) -> bool:
        """Cut a value down to the turns that a chat may have, and tell whether the rest is within the limits."""
        kept = len(self._turns[: line.length]) if path == ["requests"] and line.kind == journal.APPEND else 0
        is_past_the_last = len(path) > 1 and path[0] == "requests" and isinstance(path[1], int) and path[1] >= MAX_TURNS
        if is_past_the_last or journal.cut_turns(path, value, MAX_TURNS - kept):
            self.problem(_TOO_MANY_TURNS)
        if is_past_the_last:
            return False
        sets_an_item = value is not None and any(isinstance(step, int) for step in path[2:])
        more = journal.keep_details(value, path[-1] if path else None) + sets_an_item
        details = more + (self.state.details if path else 0)
        if details > MAX_DETAILS:
            self.problem(_TOO_MANY_DETAILS)
            return False
        self.state.details = details
        return True

    def feed(self, lines: Lines) -> None:
        """Read the lines, and take the title out of the state, which is stored."""
        super().feed(lines)
        if "customTitle" in self.state.chat:
            self.read_title(msgspec.structs.replace(self._head(), requests=msgspec.convert(self._turns, list[Turn])))
            del self.state.chat["customTitle"]

    def finish(self) -> None:
        chat = self._head()
        if self._turns and (directory := self.directory_of(chat)) != self.state.directory:
            self.state.directory = directory
            self.state.changed.update(range(len(self._turns)))
        self._give(range(len(self._turns)))

    def _head(self) -> Chat:
        return coerce(self.state.chat | {"requests": None}, Chat)

    def _give(self, indexes: Iterable[int]) -> None:
        if not (due := sorted(self.state.changed.intersection(indexes))):
            return
        chat = self._head()
        self.state.changed.difference_update(due)
        for index in due:
            self.read_turn(chat, index, msgspec.convert(self._turns[index], Turn))
            self._turns[index].pop("response", None)  # its tool calls need not be saved with each read


def parser_of(relative_path: str) -> type[ChatDocument | ChatJournal]:
    return ChatDocument if relative_path.lower().endswith(".json") else ChatJournal
