"""A small model of a page, which the Markdown and terminal writers both draw. Every string in it is plain text."""

from collections.abc import Sequence

from msgspec import Struct

from burnline.results import Severity


class Heading(Struct):
    text: str
    minor: bool = False


class Paragraph(Struct):
    text: str
    quiet: bool = False
    column: str | None = None  # the title of the column that it explains, and is left out with


class Facts(Struct):
    pairs: Sequence[tuple[str, str]]


class Column(Struct):
    title: str
    numeric: bool = True
    optional: bool = False  # left out, last first, where the table would be too wide
    picture: bool = False  # never clipped
    worth: int = 0  # an optional column with more is left out later
    group: str | None = None  # the columns of one are left out together


class Table(Struct):
    columns: Sequence[Column]
    rows: Sequence[Sequence[str]]
    footer: Sequence[str] | None = None


class Gauge(Struct):
    name: str
    percent: float
    figure: str
    detail: str
    severity: Severity = "ok"


class Gauges(Struct):
    gauges: Sequence[Gauge]


Part = Heading | Paragraph | Facts | Table | Gauges
Document = list[Part]
