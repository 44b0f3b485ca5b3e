"""The layout before 1.2: `storage/message/<session>/<id>.json`, with its session and parts in other files."""

from msgspec import Struct
from msgspec.structs import replace

from burnline.domain.values import instant
from burnline.sources.decoding import decode_whole
from burnline.sources.documents import DocumentParser
from burnline.sources.opencode import OpenCode
from burnline.sources.opencode.messages import Key, Replies
from burnline.sources.opencode.records import Message, Part, Session


class State(Struct, omit_defaults=True):
    unfinished: list[Key] = []


class MessageFile(DocumentParser[Message, State], Replies[State], OpenCode):
    document_type = Message
    state_type = State

    def read_document(self, document: Message) -> None:
        if document.role != "assistant":
            return
        if (at := instant(document.time.created)) is None:
            self.missing_time()
            return
        files = self.side_files(f"../part/{self.steps[-1][: -len('.json')]}/*.json")
        keys = self.count(document, [decode_whole(text, Part)[0] for text in files], self.steps[0], at)
        self.take_back(self.state.unfinished, keys)
        self.state.unfinished = [] if document.time.completed else keys

    def session(self, id: str) -> Session | None:
        found, fault = decode_whole(self.side_file(f"../session/*/{id}.json"), Session)
        return None if fault else replace(found, id=id)
