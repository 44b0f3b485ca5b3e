"""Writes a document for a terminal, or as aligned plain text."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from burnline.render.words import meter, printable
from burnline.render.writers import layout
from burnline.render.writers.document import Document, Facts, Gauge, Gauges, Heading, Paragraph, Part, Table
from burnline.render.writers.layout import GAP, clipped, padded, width_of, wrapped

if TYPE_CHECKING:
    from rich.console import RenderableType

_COLOURS = {"ok": "cyan", "warning": "yellow", "critical": "red"}
_LONGEST_LABEL = 34


class _Span(NamedTuple):
    text: str
    style: str = ""


_Line = list[_Span]


def draw(document: Document, width: int) -> "RenderableType":
    from rich.segment import Segment, Segments
    from rich.style import Style

    def segments(line: _Line) -> list[Segment]:
        return [*(Segment(text, Style.parse(style) if style else None) for text, style in line), Segment.line()]

    return Segments([segment for line in _lines(document, width) for segment in segments(line)])


def plain(document: Document, width: int) -> str:
    return "".join("".join(span.text for span in line).rstrip() + "\n" for line in _lines(document, width))


def _lines(document: Document, width: int) -> Iterator[_Line]:
    document = [part for part in document if not _explains_nothing(part, document, width)]
    for previous, part in zip([None, *document], document, strict=False):
        if previous and not isinstance(previous, Heading):
            yield []
        yield from _part(part, width)


def _explains_nothing(part: Part, document: Document, width: int) -> bool:
    if not isinstance(part, Paragraph) or not part.column:
        return False
    tables = (table for table in document if isinstance(table, Table))
    return all(table.columns[n].title != part.column for table in tables for n in _fitted(table, width)[1])


def _part(part: Part, width: int) -> Iterator[_Line]:
    match part:
        case Heading(text, minor):
            return _prose(text, "bold" if minor else "bold cyan", width)
        case Paragraph(text, quiet):
            return _prose(text, "dim" if quiet else "", width)
        case Facts(pairs):
            return _facts(pairs, width)
        case Gauges(gauges):
            return _gauges(gauges, width)
        case Table():
            return _table(part, width)


def _prose(text: str, style: str, width: int) -> Iterator[_Line]:
    return ([_Span(line, style)] for line in wrapped(printable(text), width))


def _facts(pairs: Sequence[tuple[str, str]], width: int) -> Iterator[_Line]:
    names = [clipped(printable(name), width // 2) for name, _ in pairs]
    indent = max(map(width_of, names), default=0) + GAP
    for name, (_, value) in zip(names, pairs, strict=True):
        for number, line in enumerate(wrapped(printable(value), width - indent)):
            yield [_Span(padded("" if number else name, indent), "dim"), _Span(line)]


def _gauges(gauges: Sequence[Gauge], width: int) -> Iterator[_Line]:
    """The details stand beside the meters if all of them fit there, and else below."""
    cells = 24 if width >= 110 else 12
    figures = max(width_of(gauge.figure) for gauge in gauges)
    longest = max(width_of(printable(gauge.name)) for gauge in gauges)
    names = min(longest, max(_LONGEST_LABEL, width * 3 // 5), max(8, width - cells - figures - 2))
    room = width - names - cells - figures - 3
    fits = all(width_of(printable(gauge.detail)) <= room for gauge in gauges)
    for gauge in gauges:
        bar, detail = _Span(meter(gauge.percent / 100, cells), _COLOURS[gauge.severity]), printable(gauge.detail)
        name, figure = padded(clipped(printable(gauge.name), names), names), padded(gauge.figure, figures, right=True)
        yield [_Span(f"{name} "), bar, _Span(f" {figure}", "bold"), _Span(f" {detail}" if fits else "", "dim")]
        for line in () if fits else wrapped(detail, width - GAP):
            yield [_Span(" " * GAP + line, "dim")]


def _fitted(table: Table, width: int) -> tuple[list[list[str]], dict[int, int]]:
    """Its lines of cells, and the widths of the columns that fit."""
    footers = [table.footer] if table.footer else []
    lines = [[*map(printable, row)] for row in ([c.title for c in table.columns], *table.rows, *footers)]
    natural = [max(map(width_of, cells)) for cells in zip(*lines, strict=True)]
    return lines, layout.column_widths(table.columns, natural, width)


def _table(table: Table, width: int) -> Iterator[_Line]:
    (header, *rows), widths = _fitted(table, width)
    shown = [(number, cells, table.columns[number].numeric) for number, cells in widths.items()]

    def line(row: list[str], style: str = "") -> _Line:
        fitted = (padded(clipped(row[number], cells), cells, right=is_numeric) for number, cells, is_numeric in shown)
        return [_Span((" " * GAP).join(fitted).rstrip(), style)]

    rule = [_Span("─" * min(width, sum(widths.values()) + GAP * (len(widths) - 1)), "dim")]
    yield from (line(header, "bold"), rule)
    yield from map(line, rows[: len(table.rows)])
    if table.footer:
        yield from (rule, line(rows[-1], "bold"))
