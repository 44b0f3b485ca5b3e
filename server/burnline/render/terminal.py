"""Writes a document for a terminal, or as aligned plain text. Import it late: it loads rich."""

import io

from rich import box
from rich.cells import cell_len
from rich.console import Console, Group, JustifyMethod, RenderableType
from rich.table import Column as Cell
from rich.table import Table as Grid
from rich.text import Text

from burnline.render.document import Document, Facts, Gauges, Heading, Paragraph, Part, Table
from burnline.render.words import meter, printable

_GAP = 2
_COLOURS = {"ok": "cyan", "warning": "yellow", "critical": "red"}
_RULES = box.Box("    \n    \n ── \n    \n    \n ── \n    \n    \n")


def draw(document: Document, width: int) -> RenderableType:
    drawn: list[RenderableType] = []
    for previous, part in zip([None, *document], document, strict=False):
        if previous and not isinstance(previous, Heading):
            drawn.append("")
        drawn.append(_part(part, width))
    return Group(*drawn)


def plain(document: Document, width: int) -> str:
    page = io.StringIO()
    Console(file=page, width=width, color_system=None, legacy_windows=False).print(draw(document, width))
    return "".join(line.rstrip() + "\n" for line in page.getvalue().splitlines())


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style)  # never a bare string, which rich would read as markup


def _part(part: Part, width: int) -> RenderableType:
    match part:
        case Heading(text, minor):
            return _text(text, "bold" if minor else "bold cyan")
        case Paragraph(text, quiet):
            return _text(text, "dim" if quiet else "")
        case Facts(pairs):
            grid = Grid.grid(padding=(0, _GAP))
            grid.add_column(style="dim", overflow="fold")
            grid.add_column(overflow="fold")
            for name, value in pairs:
                grid.add_row(_text(name), _text(value))
            return grid
        case Gauges(gauges):
            grid = Grid.grid(Cell(overflow="fold"), Cell(no_wrap=True), Cell(justify="right"), padding=(0, 1))
            grid.add_column(overflow="fold")
            for gauge in gauges:
                bar = Text(meter(gauge.percent / 100, 24 if width >= 110 else 12), _COLOURS[gauge.severity])
                grid.add_row(_text(gauge.name), bar, _text(gauge.figure, "bold"), _text(gauge.detail, "dim"))
            return grid
        case Table():
            return _table(part, width)


def _table(table: Table, width: int) -> Grid:
    lines = [[column.title for column in table.columns], *table.rows, *([table.footer] if table.footer else [])]
    widths = {n: max(cell_len(printable(line[n])) for line in lines) for n in range(len(table.columns))}
    for number in reversed(list(widths)):
        if table.columns[number].optional and sum(widths.values()) + _GAP * (len(widths) - 1) > width:
            del widths[number]

    grid = Grid(box=_RULES, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), border_style="dim")
    grid.show_footer = table.footer is not None
    for number in widths:
        column = table.columns[number]
        footer = _text(table.footer[number] if table.footer else "")
        justify: JustifyMethod = "right" if column.numeric else "left"
        grid.add_column(
            _text(column.title), footer, justify=justify, no_wrap=column.numeric or column.picture, overflow="fold"
        )
    for row in table.rows:
        grid.add_row(*(_text(row[number]) for number in widths))
    return grid
