"""Where a parser stands in a Claude Code transcript, which tells the time and place of a line that has none."""

import os
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from msgspec import Struct
from msgspec.structs import replace

from burnline.domain.model import Span
from burnline.domain.values import instant
from burnline.sources.base import Parser
from burnline.sources.claude.agent import Claude
from burnline.sources.claude.folders import claude_start_directory
from burnline.sources.claude.records import Line, Whereabouts
from burnline.sources.decoding import decode_leniently
from burnline.sources.lines import Lines

_NEARBY_LINES = 30  # how far to look for a line that has a time


class State(Struct):
    started: int | None = None
    first_cwd: str | None = None
    model: str | None = None
    latest: int = 0
    estimates: dict[str, int] = {}  # the key of each message id's estimate that is not replaced yet
    agent_types: dict[str, str] = {}  # by the id of the call that started the subagent
    billing: str | None = None
    last_line: Whereabouts | None = None  # of those that were passed, the last with a time and a directory
    open_spans: list[Span] = []  # of the last running bill, until the next run begins
    copied_until: int = 0  # the time of the last response that was copied from another session
    copied_from: str = ""


class Transcript(Claude, Parser[Line, State]):
    line_type = Line
    state_type = State

    def __init__(self, root: str, relative_path: str, saved_state: bytes = b"") -> None:
        super().__init__(root, relative_path, saved_state)
        self.is_of_subagent = self.stem.startswith("agent-")
        self._folder = self.relative_path.split(os.sep)[0]
        self._passed: deque[Lines] = deque(maxlen=2)  # the last feeds that `state.last_line` has not followed yet

    def wants_every_line(self) -> bool:
        return self.state.started is None or self.state.first_cwd is None

    def feed(self, lines: Lines) -> None:
        super().feed(lines)
        if not self.is_of_subagent:
            self._passed.appendleft(lines)

    def saved_state(self) -> bytes:
        self.last_line_passed()
        return super().saved_state()

    def start_directory(self, cwd: str) -> str:
        return claude_start_directory(self._folder, cwd) or self.state.first_cwd or cwd

    def lines_after(self) -> Iterator[bytes]:
        """Yield the lines that follow the one being read, as far as they were fed."""
        return self._lines.onward(self._lines.end_of_line(self._line_start))

    def line_before(self) -> Whereabouts | None:
        """Find the nearest line with a time and a place, before the one being read."""
        return self._look_back(self._lines.before(self._line_start))

    def last_line_passed(self) -> Whereabouts | None:
        """Find the nearest line with a time and a place, before those that are being fed."""
        return self._look_back(())

    def _look_back(self, preceding: Iterable[bytes]) -> Whereabouts | None:
        earlier = (raw for lines in [*self._passed] for raw in islice(lines.before(lines.end), _NEARBY_LINES))
        self._passed.clear()
        for raw in chain(islice(preceding, _NEARBY_LINES), earlier):
            if b'"cwd"' in raw and (line := decode_leniently(raw, Whereabouts)).cwd and instant(line.timestamp):
                self.state.last_line = replace(line, timestamp=instant(line.timestamp))
                break
        return self.state.last_line
