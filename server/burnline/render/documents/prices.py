"""The list of rates as a document."""

from burnline.pricing.learned import LISTED_BY
from burnline.render import words
from burnline.render.writers.document import Column, Document, Heading, Paragraph, Table
from burnline.results import ModelPrice, PriceList

_LEARNED = f"{LISTED_BY} marks rates that are learned from Claude Code's own costs, since no list has the model."


def price_list(result: PriceList) -> Document:
    titles = ("Input", "Output", "Read", "Write", "Write 1h")
    columns = [Column("Model", numeric=False), *map(Column, titles), Column("List", numeric=False)]
    document: Document = [
        Heading("US dollars per million tokens, and for reading and writing the cache"),
        Table(columns, [_cells(row) for row in result.models]),
    ]
    if any(row.listed_by == LISTED_BY for row in result.models):
        document.append(Paragraph(_LEARNED, quiet=True))
    if any(row.prices is None for row in result.models):
        document.append(Paragraph(words.UNPRICED_ADVICE))
    return document


def _cells(row: ModelPrice) -> list[str]:
    notes = [*row.options, f"over {words.tokens(row.above_tokens)}"] if row.above_tokens else row.options
    prices = [f"{price:.4g}" for price in row.prices.per_million] if row.prices else ["unpriced", "", "", "", ""]
    return [
        row.model + (f" ({', '.join(notes)})" if notes else ""),
        *prices,
        "yours" if row.own else row.listed_by or "",
    ]
