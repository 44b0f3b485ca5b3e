"""The parser of a log that is appended lines of JSON."""

import os
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Generic, TypeVar

import msgspec

from burnline.sources.collector import Collector, StateT
from burnline.sources.collector import trimmed as trimmed
from burnline.sources.decoding import MAX_LINE_VALUES, coerce, decoder_of, is_crowded, split_values
from burnline.sources.lines import Lines

T = TypeVar("T")
LineT = TypeVar("LineT", bound=msgspec.Struct)

_OPENING_LINES = 1000
XCODE_HOMES = "~/Library/Developer/Xcode/CodingAssistant"


class Parser(Collector[StateT], Generic[LineT, StateT]):
    # Only lines with a marker are decoded. One that cannot be is a problem if it has a marker of usage.
    markers: ClassVar[tuple[bytes, ...]]
    usage_markers: ClassVar[tuple[bytes, ...]]
    line_type: type[LineT]

    def __init__(self, root: str, relative_path: str, saved_state: bytes = b"") -> None:
        super().__init__(root, relative_path, saved_state)
        self.stem = os.path.basename(self.relative_path).removesuffix(".zst")[: -len(".jsonl")]
        self._decode = decoder_of(self.line_type).decode
        self._lines, self._line_start = Lines(b"", 0, 0), 0

    @abstractmethod
    def read(self, line: LineT) -> None:
        """Add the line's events to `batch`."""

    def wants_every_line(self) -> bool:
        """Tell whether the next of the log's opening lines is to be read even without a marker."""
        return False

    def finish(self) -> None:
        """Add what was held back, at the end of what the log holds for now."""

    def feed(self, lines: Lines) -> None:
        self._lines, start, number = lines, lines.start, lines.first_number
        while start < lines.end and number <= _OPENING_LINES and self.wants_every_line():
            end = lines.end_of_line(start)
            self._read_lines([(start, end)])
            start, number = end, number + 1
        self._read_lines(lines.holding(self.markers, start))

    def _read_lines(self, spans: Sequence[tuple[int, int]]) -> None:
        text, read = memoryview(self._lines.text), self.read
        raws = [text[start:end] for start, end in spans]
        for (start, _), raw, line in zip(spans, raws, self._decoded(raws), strict=True):
            self._line_start = start
            if line is None:
                self._read_slowly(bytes(raw))
            else:
                read(line)

    def _decoded(self, raws: Sequence[memoryview]) -> list[LineT | None]:
        """Decode the lines, all in a row to keep the caches warm. One that needs the slow path gives None."""
        lines: list[LineT | None] = []
        rest = iter(raws)
        decode = self._decode if max(map(len, raws), default=0) <= MAX_LINE_VALUES else self._decode_unless_crowded
        while len(lines) < len(raws):
            try:
                lines.extend(map(decode, rest))
            except (ValueError, RecursionError, msgspec.DecodeError):
                lines.append(None)
        return lines

    def _decode_unless_crowded(self, raw: memoryview) -> LineT | None:
        return None if len(raw) > MAX_LINE_VALUES and is_crowded(bytes(raw)) else self._decode(raw)

    def _read_slowly(self, raw: bytes) -> None:
        values, fault = split_values(raw)
        for value in values:
            self.read(coerce(value, self.line_type))
        if fault and any(marker in raw for marker in self.usage_markers):
            self.problem(fault)

    def _current_line(self) -> int:
        return self._lines.number_at(self._line_start)


def remember(recent: dict[str, T], key: str, value: T, most: int) -> None:
    """Keep the last few in a parser's state, which is saved with each read."""
    recent[key] = value
    if len(recent) > most:
        del recent[next(iter(recent))]


def path_list(value: str | None) -> list[str]:
    """List the paths in an environment variable that may hold several."""
    return [path for part in (value or "").split(",") if (path := part.strip())]


def desktop_app_folders(environ: Mapping[str, str]) -> list[str]:
    """List the folders in which desktop apps keep their data, on Linux, macOS and Windows."""
    linux, windows = environ.get("XDG_CONFIG_HOME") or "~/.config", environ.get("APPDATA") or "~/AppData/Roaming"
    return [linux, "~/Library/Application Support", windows]
