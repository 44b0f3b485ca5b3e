"""Finds the few lines that matter in a text, without splitting it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import stringzilla  # its search is about ten times as fast as that of `bytes`

_find: Callable[[bytes, bytes, int, int], int] = stringzilla.find
_rfind: Callable[[bytes, bytes, int, int], int] = stringzilla.rfind
_count: Callable[[bytes, bytes, int, int], int] = stringzilla.count


class Lines(NamedTuple):
    """The whole lines from `start` to `end` of a text, which is never copied."""

    text: bytes
    start: int
    end: int
    first_number: int = 1

    def end_of_line(self, position: int) -> int:
        return self.text.find(b"\n", position, self.end) + 1 or self.end

    def number_at(self, position: int) -> int:
        return self.first_number + (_count(self.text, b"\n", self.start, position) if position > self.start else 0)

    def holding(self, markers: Iterable[bytes], start: int) -> list[tuple[int, int]]:
        """The start and end of each line from `start` on that holds a marker, in order."""
        text, stop, spans = self.text, self.end, {}
        for marker in markers:
            end = start
            while end < stop and (hit := _find(text, marker, end, stop)) >= 0:
                end = spans[_rfind(text, b"\n", 0, hit) + 1] = _find(text, b"\n", hit, stop) + 1 or stop
        return sorted(spans.items())
