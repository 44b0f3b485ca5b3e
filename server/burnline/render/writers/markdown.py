"""Writes a document as Markdown in which no name can become markup, a link, an icon or a mention."""

import re
from collections.abc import Sequence

from burnline.render.words import meter, printable
from burnline.render.writers.document import Document, Facts, Gauges, Heading, Paragraph, Part, Table

_MARKUP = re.compile(
    r"""
    [\\`*~\[\]<>|&@]               # any tilde: what stands beside the text can make it close a strike-through
    | (?<![^\W_])_|_(?![^\W_])      # an underscore inside a word is inert
    | \$(?!\d)|(?<![\s~<(])(?<!^)\$ # icons and maths, but not prices
    | :(?=\S)(?!\d\d)|(?<=www)\.    # bare links and emoji
    | \#
    | ^[-+=]
    """,
    re.VERBOSE | re.IGNORECASE,
)
_LIST_NUMBER = re.compile(r"^\d+(?=[.)](\s|$))")
# GitHub links an e-mail address even if it is escaped. An invisible word joiner stops that.
_MAIL_SIGN = re.compile(r"(?<=\S)@(?=[\w-]*\.\w)")


def escape(text: str) -> str:
    text = _MAIL_SIGN.sub("@\u2060", printable(text).strip())
    return _LIST_NUMBER.sub(lambda match: match[0] + "\\", _MARKUP.sub(lambda match: "\\" + match[0], text))


def write(document: Document, *, compact: bool = False) -> str:
    """`compact` suits a tooltip, which has large headings and no room between table cells."""
    parts = []
    for previous, part in zip([None, *document], document, strict=False):
        if compact and previous and (isinstance(previous, Table) or isinstance(part, Heading)):
            parts.append("---")
        parts.append(_part(part, compact))
    return "\n\n".join(parts) + "\n"


def _part(part: Part, compact: bool) -> str:
    match part:
        case Heading(text, minor):
            return f"**{escape(text)}**" if compact else f"{'###' if minor else '##'} {escape(text)}"
        case Paragraph(text, quiet):
            return f"*{escape(text)}*" if quiet else escape(text)
        case Facts(pairs) if compact:
            return "  \n".join(f"{escape(name)}: {escape(value)}" for name, value in pairs)
        case Facts(pairs):
            return "\n".join(f"- **{escape(name)}:** {escape(value)}" for name, value in pairs)
        case Gauges(gauges):
            return "  \n".join(
                f"{meter(g.percent / 100, 10)} **{escape(g.figure)}** {escape(g.name)} · {escape(g.detail)}"
                for g in gauges
            )
        case Table():
            return _table(part, " | &emsp;" if compact else " | ")


def _table(table: Table, separator: str) -> str:
    def line(cells: Sequence[str], emphasis: str = "") -> str:
        texts = [f"{emphasis}{text}{emphasis}" if text else "" for text in map(escape, cells)]
        return f"| {separator.join(texts)} |"

    rule = f"| {' | '.join('---:' if column.numeric else ':---' for column in table.columns)} |"
    footer = [line(table.footer, "**")] if table.footer else []
    return "\n".join([line([column.title for column in table.columns]), rule, *map(line, table.rows), *footer])
