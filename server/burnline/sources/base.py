"""What every adapter shares: the loop over lines, saved state, and the ids of scopes and tariffs."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import ClassVar, Generic, TypeVar

import msgspec
from msgspec.structs import astuple

from burnline.model import Batch, Problem, Scope, Tariff, Title, identity, valid_text
from burnline.sources.decoding import MAX_LINE_VALUES, coerce, is_crowded, split_values
from burnline.sources.projects import canonical_project

LineT = TypeVar("LineT", bound=msgspec.Struct)
StateT = TypeVar("StateT", bound=msgspec.Struct)

MAX_TITLE_LENGTH = 200
MAX_PROBLEMS_PER_BATCH = 100


class Parser(ABC, Generic[LineT, StateT]):
    """Turns the lines of one log into events. It does no I/O and never raises on bad input."""

    name: ClassVar[str]
    label: ClassVar[str]
    # Raise it with a fix to the counting: logs that still exist are then read again, and their events replaced.
    revision: ClassVar[int] = 1
    # An odd line gets the slow path only if it matches `relevant`, and is a problem only if it matches `usage`.
    relevant: ClassVar[re.Pattern[bytes]]
    usage: ClassVar[re.Pattern[bytes]]
    line_type: type[LineT]
    state_type: type[StateT]

    @staticmethod
    @abstractmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        """The agent's own folders, unless the settings name others."""

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [home]

    def __init__(self, root: str, relative_path: str, saved_state: bytes = b"") -> None:
        self.root = valid_text(root)
        self.relative_path = valid_text(relative_path)
        self.stem = os.path.basename(self.relative_path).removesuffix(".zst")[: -len(".jsonl")]
        self.state = msgspec.json.decode(saved_state or b"{}", type=self.state_type)
        self.batch = Batch()
        self._decode = msgspec.json.Decoder(self.line_type).decode
        self._line_number = 0
        self._scopes: dict[tuple[object, ...], int] = {}
        self._tariffs: dict[tuple[str | None, ...], int] = {}

    @abstractmethod
    def read(self, line: LineT) -> None:
        """Add the line's events to `batch`."""

    def feed(self, lines: Iterable[bytes], first_number: int = 1) -> Batch:
        self.batch, self._scopes, self._tariffs = Batch(), {}, {}
        decode, read = self._decode, self.read
        for self._line_number, raw in enumerate(lines, first_number):
            try:
                line = None if len(raw) > MAX_LINE_VALUES and is_crowded(raw) else decode(raw)
            except (ValueError, RecursionError, msgspec.DecodeError):
                line = None
            if line is not None:
                read(line)
            elif self.relevant.search(raw):
                self._read_slowly(raw)
        return self.batch

    def saved_state(self) -> bytes:
        return msgspec.json.encode(self.state)

    def _read_slowly(self, raw: bytes) -> None:
        values, fault = split_values(raw)
        for value in values:
            self.read(coerce(value, self.line_type))
        if fault and self.usage.search(raw):
            self.problem(fault)

    def problem(self, reason: str) -> None:
        if len(self.batch.problems) < MAX_PROBLEMS_PER_BATCH:
            self.batch.problems.append(Problem(self._line_number, reason))

    def missing_time(self) -> None:
        self.problem("usage without a valid timestamp")

    def title(self, session: str, text: str | None, *, custom: bool, at: int) -> None:
        if text and text.strip():
            self.batch.titles.append(Title(session, text.strip()[:MAX_TITLE_LENGTH], custom, at))

    def scope(
        self,
        session: str,
        project: str | None,
        branch: str | None,
        started: int,
        subagent: bool = False,
        copied: bool = False,
    ) -> int:
        key = (session, project, branch, started, subagent, copied)
        if (known := self._scopes.get(key)) is None:
            project = canonical_project(project) if project else None
            scope = Scope(
                self.name, self.root, session, project, branch or None, subagent, copied, started, self.revision
            )
            known = self._scopes[key] = identity(*astuple(scope))
            self.batch.scopes[known] = scope
        return known

    def tariff(
        self, provider: str | None, model: str | None, service_tier: str = "", speed: str = "", region: str = ""
    ) -> int:
        key = (provider, model, service_tier, speed, region)
        if (known := self._tariffs.get(key)) is None:
            known = self._tariffs[key] = identity(*key)
            self.batch.tariffs[known] = Tariff(*key)
        return known


def path_list(value: str | None) -> list[str]:
    """The paths in an environment variable that may hold several."""
    return [path for part in (value or "").split(",") if (path := part.strip())]


def trimmed(name: str | None) -> str | None:
    return (name and name.strip()) or None
