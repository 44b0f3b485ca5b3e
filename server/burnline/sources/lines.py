"""Finds the few lines that matter in a text, without splitting it."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

# Both libraries are optional, since some platforms have no wheel of them.
try:
    import stringzilla as _text  # it finds and counts line ends several times as fast as `bytes`
except ImportError:
    _text = bytes

_find: Callable[[bytes, bytes, int, int], int] = _text.find
_rfind: Callable[[bytes, bytes, int, int], int] = _text.rfind
_count: Callable[[bytes, bytes, int, int], int] = _text.count

_Search = Callable[[memoryview], list[tuple[int, int, int]]]  # each hit's marker, start and end, by start

MAX_MARKER_BYTES = 64
_SHORT_BYTES = 1 << 13  # an append is searched before the library could be loaded
SEARCH_BYTES = 1 << 19  # a search lists all of its hits, so this bounds its memory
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

    def before(self, position: int) -> Iterator[bytes]:
        """Yield the lines before the one that starts here, nearest first."""
        while position > self.start:
            end, position = position, _rfind(self.text, b"\n", self.start, position - 1) + 1 or self.start
            yield self.text[position:end]

    def onward(self, position: int) -> Iterator[bytes]:
        """Yield the lines from the one that starts here."""
        while position < self.end:
            start, position = position, self.end_of_line(position)
            yield self.text[start:position]

    def holding(self, markers: tuple[bytes, ...], start: int) -> list[tuple[int, int]]:
        """Find the start and end of each line from `start` on that holds a marker, in order."""
        text, stop, end, spans = self.text, self.end, start, []
        search = _searcher(markers) if stop - start > _SHORT_BYTES else partial(_search_plainly, markers)
        view = memoryview(text)[:stop]
        for offset in range(start, stop, SEARCH_BYTES):
            for _, hit, _ in search(view[offset : offset + SEARCH_BYTES + MAX_MARKER_BYTES]):
                if (hit := hit + offset) >= end:
                    end = _find(text, b"\n", hit, stop) + 1 or stop
                    spans.append((_rfind(text, b"\n", 0, hit) + 1, end))
        return spans


@cache
def _searcher(markers: tuple[bytes, ...]) -> _Search:
    """Find all markers in one pass, with the library."""
    assert all(len(marker) <= MAX_MARKER_BYTES for marker in markers)
    try:
        from ahocorasick_rs import BytesAhoCorasick, MatchKind
    except ImportError:
        return partial(_search_plainly, markers)
    search: _Search = BytesAhoCorasick(markers + _PADDING, MatchKind.LeftmostFirst).find_matches_as_indexes
    return search


def _search_plainly(markers: tuple[bytes, ...], view: memoryview) -> list[tuple[int, int, int]]:
    text, hits = bytes(view), []
    for index, marker in enumerate(markers):
        start = text.find(marker)
        while start >= 0:
            hits.append((index, start, start + len(marker)))
            start = text.find(marker, start + len(marker))
    return sorted(hits, key=lambda hit: hit[1])
