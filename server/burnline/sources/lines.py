"""Finds the few lines that matter in a text, without splitting it."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import stringzilla  # it finds and counts line ends several times as fast as `bytes`
from ahocorasick_rs import BytesAhoCorasick, MatchKind

_find: Callable[[bytes, bytes, int, int], int] = stringzilla.find
_rfind: Callable[[bytes, bytes, int, int], int] = stringzilla.rfind
_count: Callable[[bytes, bytes, int, int], int] = stringzilla.count

MAX_MARKER_BYTES = 64
SEARCH_BYTES = 1 << 18  # a search lists all of its hits, so this bounds its memory
# No UTF-8 holds these. Without their variety, the library looks for single bytes such as `"`, 30 times as slowly.
_PADDING = tuple(bytes([byte]) * 8 for byte in range(0xFC, 0x100))


class Lines(NamedTuple):
    """The whole lines from `start` to `end` of a text, which is never copied."""

    text: bytes
    start: int
    end: int
    first_number: int = 1

    def end_of_line(self, position: int) -> int:
        return _find(self.text, b"\n", position, self.end) + 1 or self.end

    def number_at(self, position: int) -> int:
        return self.first_number + (_count(self.text, b"\n", self.start, position) if position > self.start else 0)

    def holding(self, markers: tuple[bytes, ...], start: int) -> list[tuple[int, int]]:
        """The start and end of each line from `start` on that holds a marker, in order."""
        text, stop, end, spans = self.text, self.end, start, []
        search, view = _searcher(markers).find_matches_as_indexes, memoryview(text)[:stop]
        for offset in range(start, stop, SEARCH_BYTES):
            for _, hit, _ in search(view[offset : offset + SEARCH_BYTES + MAX_MARKER_BYTES]):
                if (hit := hit + offset) >= end:
                    end = self.end_of_line(hit)
                    spans.append((_rfind(text, b"\n", 0, hit) + 1, end))
        return spans


@cache
def _searcher(markers: tuple[bytes, ...]) -> BytesAhoCorasick:
    """It finds all markers in one pass."""
    assert all(len(marker) <= MAX_MARKER_BYTES for marker in markers)
    return BytesAhoCorasick(markers + _PADDING, MatchKind.LeftmostFirst)
