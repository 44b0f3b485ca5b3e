"""The parser of a log that is one JSON document, rewritten whole."""

from abc import abstractmethod
from typing import ClassVar, Generic, TypeVar

import msgspec

from burnline.sources.collector import Collector, StateT
from burnline.sources.decoding import decode_whole

DocumentT = TypeVar("DocumentT", bound=msgspec.Struct)


class Stateless(msgspec.Struct):
    pass


class DocumentParser(Collector[StateT], Generic[DocumentT, StateT]):
    document_type: type[DocumentT]
    keeps_state: ClassVar[bool] = False  # across revisions, since it tells of what the document no longer holds

    @abstractmethod
    def read_document(self, document: DocumentT) -> None:
        """Add all of its events to `batch`. The state is from the last reading."""

    def take(self, text: bytes) -> str | None:
        """Read the text, or return its fault if it is no whole document."""
        document, fault = decode_whole(text, self.document_type)
        if not fault:
            self.read_document(document)
        return fault
