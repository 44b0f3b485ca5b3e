"""The list of 5-hour blocks as a document."""

from datetime import tzinfo

from burnline.domain.model import to_instant
from burnline.render import words
from burnline.render.documents.reports import NOTHING, left_out
from burnline.render.limits import owner_name
from burnline.render.steps import names
from burnline.render.writers.document import Column, Document, Heading, Paragraph, Table
from burnline.results import Block, Blocks
from burnline.sources import SOURCES

_WITH_BLOCKS = names([agent.label for agent in SOURCES.values() if agent.has_blocks])


def blocks(result: Blocks, zone: tzinfo) -> Document:
    def cells(block: Block) -> list[str]:
        if block.gap:
            idle = words.duration(to_instant(block.end) - to_instant(block.start))
            return [f"  idle for {idle}", owner_name(block), "", "", "", "", "", ""]
        span = f"{words.day_and_clock(block.start, zone)}–{words.clock(block.end, zone)}"
        if block.active:
            span += " active"
        amounts = map(words.tokens, (block.tokens.total, block.tokens.weighted))
        bar = words.bar(block.cost_usd / most, 6) if most else ""
        return [span, owner_name(block), block.basis, f"{block.requests:,}", *amounts, words.cost_cell(block), bar]

    if not result.blocks and not result.blocks_left_out:
        return [
            Heading("5-hour blocks"),
            Paragraph(NOTHING),
            Paragraph(f"Only {_WITH_BLOCKS} have such blocks.", quiet=True),
        ]
    most = max((block.cost_usd for block in result.blocks), default=0)
    columns = [
        *(Column("Block", numeric=False, picture=True), Column("Source", numeric=False)),
        *(Column("Basis", numeric=False, picture=True), Column("Requests", optional=True)),
        *(Column("Tokens", optional=True, worth=2), Column("Weighted", optional=True), Column("Cost")),
        Column("", numeric=False, optional=True, picture=True, worth=1),
    ]
    has_unpriced = any(block.unpriced_requests for block in result.blocks)
    unpriced = " A + marks a block with unpriced requests." if has_unpriced else ""
    return [
        Heading(f"5-hour blocks, in {zone} time"),
        Table(columns, [cells(block) for block in result.blocks]),
        *left_out(result.blocks_left_out, "block"),
        Paragraph(f"{words.who_pays(result.blocks)}{unpriced}", quiet=True),
        Paragraph(words.WEIGHTED, quiet=True, column="Weighted"),
    ]
