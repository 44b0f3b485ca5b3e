"""What every adapter shares: the loop over lines, saved state, and the ids of scopes and tariffs."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import ClassVar, Generic, TypeVar

import msgspec
from msgspec.structs import replace

from burnline.model import (
    MAIN_THREAD,
    UNKNOWN_THREAD,
    Batch,
    Problem,
    Reading,
    Retraction,
    Scope,
    Tariff,
    Title,
    identity,
    valid_text,
)
from burnline.paths import canonical_directory
from burnline.sources.connector import Connector
from burnline.sources.decoding import MAX_LINE_VALUES, coerce, is_crowded, split_values
from burnline.sources.lines import Lines

LineT = TypeVar("LineT", bound=msgspec.Struct)
StateT = TypeVar("StateT", bound=msgspec.Struct)

XCODE_HOMES = "~/Library/Developer/Xcode/CodingAssistant"

MAX_TITLE_LENGTH = 200
MAX_PROBLEMS_PER_BATCH = 100


class Parser(ABC, Generic[LineT, StateT]):
    """Turns the lines of one log into events. It does no I/O and never raises on bad input."""

    name: ClassVar[str]
    label: ClassVar[str]
    # Raise it with a fix to the counting: the logs are then read again, and what they gave is replaced or removed.
    revision: ClassVar[int] = 1
    # Only lines with a marker are decoded. One that cannot be is a problem if it has a marker of usage.
    markers: ClassVar[tuple[bytes, ...]]
    usage_markers: ClassVar[tuple[bytes, ...]]
    suffixes: ClassVar[tuple[str, ...]] = (".jsonl", ".jsonl.zst")  # of its logs, in lower case
    has_blocks: ClassVar[bool] = True  # whether its usage is shown in 5-hour blocks
    reports_all_windows: ClassVar[bool] = False  # whether a window that its newest reading lacks is gone
    has_timed_cache: ClassVar[bool] = False  # whether its prompt cache expires sharply, so that misses can be told
    logs_each_branch: ClassVar[bool] = False  # whether a logged branch is the request's own, and so outranks git's
    has_project_folders: ClassVar[bool] = False  # whether each project's logs lie in a folder that is named after it
    connector: ClassVar[Connector | None] = None  # if the agent can be set up to report its limits
    line_type: type[LineT]
    state_type: type[StateT]

    @staticmethod
    @abstractmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        """The agent's own folders, unless the settings name others."""

    @staticmethod
    def other_homes(environ: Mapping[str, str]) -> list[str]:
        """Paths or patterns of the homes that it has inside other programs."""
        return []

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [home]

    @staticmethod
    def single_logs(home: str) -> list[str]:
        """Logs that lie among other files, which must not be touched."""
        return []

    @staticmethod
    def worktree_name(home: str, directory: str) -> str | None:
        """The project's name, if the directory is in a worktree that the agent made in its own home."""
        return None

    @staticmethod
    def context_after(prompt: int, total: int) -> int:
        """The size of the context, from the tokens of the newest request."""
        return prompt

    @staticmethod
    def context_window(model: str, reported: int | None, listed: int | None, has_been_long: bool) -> int | None:
        """From what the agent reported for the session, and what the price table lists for the model."""
        return reported or listed

    @staticmethod
    def reading_files(home: str) -> list[str]:
        """Files outside the logs in which the agent keeps limit readings."""
        return []

    @staticmethod
    def readings_in(home: str, text: str) -> list[Reading]:
        return []

    def __init__(self, root: str, relative_path: str, saved_state: bytes = b"") -> None:
        self.root = valid_text(root)
        self.relative_path = valid_text(relative_path)
        self.stem = os.path.basename(self.relative_path).removesuffix(".zst")[: -len(".jsonl")]
        self.state = msgspec.json.decode(saved_state or b"{}", type=self.state_type)
        self.batch = Batch()
        self.log = 0
        self._decode = msgspec.json.Decoder(self.line_type).decode
        self._lines, self._line_start = Lines(b"", 0, 0), 0
        self._scopes: dict[tuple[object, ...], int] = {}
        self._tariffs: dict[tuple[str | None, ...], int] = {}

    @abstractmethod
    def read(self, line: LineT) -> None:
        """Add the line's events to `batch`."""

    def wants_every_line(self) -> bool:
        """Whether the next line is to be read even without a marker."""
        return False

    def feed(self, lines: Lines) -> None:
        self._lines, start = lines, lines.start
        while start < lines.end and self.wants_every_line():
            end = lines.end_of_line(start)
            self._read_lines([(start, end)])
            start = end
        self._read_lines(lines.holding(self.markers, start))

    def _read_lines(self, spans: Iterable[tuple[int, int]]) -> None:
        text, decode, read = self._lines.text, self._decode, self.read
        may_be_crowded = len(text) > MAX_LINE_VALUES
        for start, end in spans:
            self._line_start, raw = start, text[start:end]
            try:
                line = None if may_be_crowded and is_crowded(raw) else decode(raw)
            except (ValueError, RecursionError, msgspec.DecodeError):
                line = None
            if line is None:
                self._read_slowly(raw)
            else:
                read(line)

    def take_batch(self) -> Batch:
        """The events since the last call."""
        batch, self.batch = self.batch, Batch()
        self._scopes.clear()
        self._tariffs.clear()
        return batch

    def saved_state(self) -> bytes:
        return msgspec.json.encode(self.state)

    def _read_slowly(self, raw: bytes) -> None:
        values, fault = split_values(raw)
        for value in values:
            self.read(coerce(value, self.line_type))
        if fault and any(marker in raw for marker in self.usage_markers):
            self.problem(fault)

    def problem(self, reason: str, line: int | None = None) -> None:
        if len(self.batch.problems) < MAX_PROBLEMS_PER_BATCH:
            line = line or self._lines.number_at(self._line_start)
            self.batch.problems.append(Problem(line, reason))

    def missing_time(self) -> None:
        self.problem("usage without a valid timestamp")

    def retract(self, family: int, member: int = 0, *, session: str = "", own: bool = False) -> None:
        """Take back an event that an earlier revision made of this line or, if `own`, that any revision did.

        The ledger finds such events itself, except in a log that was moved or rewritten since, or read before 0.2.
        """
        self.batch.retractions.append(Retraction(family, member, self.revision + own, session))

    def title(self, session: str, text: str | None, *, custom: bool, at: int) -> None:
        if text and text.strip():
            titles = self.batch.titles
            if titles and (titles[-1].session, titles[-1].custom) == (session, custom) and titles[-1].at <= at:
                titles.pop()  # agents repeat the title all through a log
            titles.append(Title(session, text.strip()[:MAX_TITLE_LENGTH], custom, at))

    def scope(
        self,
        session: str,
        project: str | None,
        branch: str | None,
        started: int,
        subagent: bool = False,
        copied: bool = False,
        *,
        thread: str | None = None,
        agent_type: str | None = None,
        skill: str | None = None,
    ) -> int:
        key = (session, project, branch, started, subagent, copied, thread, agent_type, skill)
        if (known := self._scopes.get(key)) is None:
            directory = canonical_directory(project) if project else None
            place = session, directory, branch or None, subagent, copied, started
            scope = Scope(self.name, self.root, *place, self.revision, self.log, directory, branch)
            thread = (thread or UNKNOWN_THREAD) if subagent else MAIN_THREAD
            scope = replace(scope, thread=thread, agent_type=trimmed(agent_type), skill=trimmed(skill))
            known = self._scopes[key] = scope.key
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
