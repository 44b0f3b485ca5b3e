"""Fits text into the cells of a terminal. A name is clipped, and a sentence wrapped between its words."""

import re
from collections.abc import Callable, Sequence
from functools import cache

from burnline.render.writers.document import Column

GAP = 2
_SINGLE_WIDTH = re.compile("[\x00-\x7f·–…⎇─▁-▏░]*")
_ROOM_FOR_NAMES = 44  # optional columns give way until the names have this much
_NARROWEST_NAME = 6


def width_of(text: str) -> int:
    if text.isascii() or _SINGLE_WIDTH.fullmatch(text):
        return len(text)
    return _measure()(text)


@cache
def _measure() -> Callable[[str], int]:
    from rich.cells import cell_len

    return cell_len


def padded(text: str, width: int, *, right: bool = False) -> str:
    padding = " " * (width - width_of(text))
    return padding + text if right else text + padding


def clipped(text: str, width: int) -> str:
    """Paths and branches differ at their ends, so a text of one word loses its middle."""
    if width_of(text) <= width:
        return text
    tail = "" if " " in text else _start(text[::-1], (width - 1) // 2)[::-1]
    return f"{_start(text, width - 1 - width_of(tail)).rstrip()}…{tail}"


def _start(text: str, width: int) -> str:
    text = text[: max(0, width)]
    while (excess := width_of(text) - width) > 0 and text:
        text = text[: -max(1, excess // 2)]  # no character is wider than two cells
    return text


def wrapped(text: str, width: int) -> list[str]:
    lines = [""]
    for word in _words(text, width):
        if lines[-1] and width_of(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        elif lines[-1]:
            lines += _pieces(word, width)
        else:
            lines[-1:] = _pieces(word, width)
    return lines


def _words(text: str, width: int) -> list[str]:
    """A command in backticks is one word, if it fits a line, so that it can be copied."""
    spans = (match[1] for match in re.finditer(r"((?:`[^`]*`|[^ ])*) ", f"{text} "))
    return [word for span in spans for word in ([span] if width_of(span) <= width else span.split(" "))]


def _pieces(word: str, width: int) -> list[str]:
    """Only a word that is longer than the line is broken, and then after a separator if it has one."""
    pieces = []
    while width_of(word) > width:
        fitting = _start(word, width) or word[0]
        end = max(map(fitting.rfind, "/\\,")) + 1
        pieces.append(word[: end if end > 1 else len(fitting)])
        word = word[len(pieces[-1]) :]
    return [*pieces, word]


def column_widths(columns: Sequence[Column], natural: Sequence[int], width: int) -> dict[int, int]:
    """The width of each column that is shown, by its position."""
    widths = dict(enumerate(natural))
    names = [n for n, column in enumerate(columns) if not column.numeric and not column.picture and not column.optional]
    may_give = max(0, sum(natural[n] for n in names) - _ROOM_FOR_NAMES - 10 * (len(names) - 1))

    def excess() -> int:
        return sum(widths.values()) + GAP * (len(widths) - 1) - width

    optional = [n for n, column in enumerate(columns) if column.optional]
    for number in sorted(optional, key=lambda n: (columns[n].worth, -n)):
        tolerated = may_give if columns[number].worth else 0
        if number in widths and excess() > tolerated:
            group = columns[number].group
            for each in [n for n in widths if group and columns[n].group == group] or [number]:
                del widths[each]
    for _ in range(excess() if names else 0):
        widest = max(names, key=widths.__getitem__)
        widths[widest] -= widths[widest] > _NARROWEST_NAME
    return widths
