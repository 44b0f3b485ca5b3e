"""Reports, blocks and the session summary as documents."""

import os
from collections.abc import Sequence
from datetime import tzinfo

from burnline.model import to_instant
from burnline.params import Filters, ReportParams
from burnline.render import conversation, words
from burnline.render.document import Column, Document, Facts, Heading, Paragraph, Table
from burnline.render.limits import owner_name
from burnline.results import Block, Blocks, ProjectBranchRow, Report, Row, Session, SessionChoice, SessionRow, Totals
from burnline.sources import label
from burnline.workspace import to_path

_NOTHING = "No usage found. `burnline doctor` shows where burnline looked."
_BAR_CELLS = 8
_TOOLS_IN_SUMMARY = 10


def report(result: Report, params: ReportParams) -> Document:
    heading = Heading(", ".join(filter(None, [f"Usage by {_grouping_name(params.by)}", describe_filters(params)])))
    if not result.rows:
        return [heading, Paragraph(_NOTHING)]
    if params.by == "tool":
        return [heading, _tool_table(result.rows, result.totals.tool_calls)]
    return [heading, _usage_table(params.by, result.rows, result.totals), *price_notes(result.totals)]


def _grouping_name(by: str) -> str:
    return "project and branch" if by == "projectBranch" else by


def row_name(by: str, row: Row) -> str:
    if row.key is None:
        return words.NONE
    if isinstance(row, SessionRow):
        return f"{short_id(row.key)} {words.clipped(row.title, 60)}" if row.title else row.key
    if isinstance(row, ProjectBranchRow):
        return f"{words.base_name(row.project) if row.project else words.NONE} ⎇ {row.branch or words.NONE}"
    return words.short_path(row.key) if by in ("project", "directory") else row.key


def short_id(session: str) -> str:
    """A version 7 UUID starts with its time, so its first 8 characters tell little."""
    return session[: 13 if session[13:15] == "-7" else 8]


def describe_filters(params: Filters) -> str:
    folder = [words.base_name(os.path.abspath(to_path(params.folder)))] if params.folder else []
    named = ("branch", "source", "provider", "session", "since", "until")
    return ", ".join(folder + [f"{name} {value}" for name in named if (value := getattr(params, name)) is not None])


def _with_shares(table: Table, amounts: Sequence[float], whole: float) -> Table:
    """Each row's percentage of the whole, and a bar that is full for the largest."""
    if not (largest := max(amounts)) or not whole:
        return table
    rows = [
        [*row, words.share(amount, whole), words.bar(amount / largest, _BAR_CELLS)]
        for row, amount in zip(table.rows, amounts, strict=True)
    ]
    columns = [*table.columns, Column("Share"), Column("", numeric=False, picture=True)]
    return Table(columns, rows, table.footer and [*table.footer, "", ""])


def _usage_table(by: str, rows: Sequence[Row], totals: Totals | None = None) -> Table:
    def cells(name: str, row: Totals) -> list[str]:
        counts = row.tokens
        cached = counts.cache_read + counts.cache_write_5m + counts.cache_write_1h
        amounts = map(words.tokens, (counts.input, counts.output, cached, counts.total))
        return [name, f"{row.requests:,}", *amounts, words.cost(row)]

    kinds = (Column(title, optional=True) for title in ("Input", "Output", "Cache"))
    table = Table(
        [
            Column(_grouping_name(by).capitalize(), numeric=False),
            Column("Requests"),
            *kinds,
            Column("Tokens"),
            Column("Cost"),
        ],
        [cells(row_name(by, row), row) for row in rows],
        cells("Total", totals) if totals else None,
    )
    amounts = [row.cost_usd for row in rows]
    return _with_shares(table, amounts, totals.cost_usd if totals else sum(amounts))


def _tool_table(rows: Sequence[Row], calls: int) -> Table:
    table = Table(
        [Column("Tool", numeric=False), Column("Calls")],
        [[row.key or words.NONE, f"{row.tool_calls:,}"] for row in rows],
        ["Total", f"{calls:,}"],
    )
    return _with_shares(table, [row.tool_calls for row in rows], calls)


def price_notes(totals: Totals) -> Document:
    notes: Document = [Paragraph(words.API_PRICES, quiet=True)]
    if totals.unpriced_requests:
        unpriced = words.plural(totals.unpriced_requests, "request")
        notes.insert(0, Paragraph(f"No price is known for {unpriced}. {words.UNPRICED_ADVICE}"))
    return notes


def blocks(result: Blocks, zone: tzinfo) -> Document:
    def cells(block: Block) -> list[str]:
        span = f"{words.day_and_clock(block.start, zone)}–{words.clock(block.end, zone)}"
        if block.gap:
            idle = words.duration(to_instant(block.end) - to_instant(block.start))
            return [f"  idle for {idle}", owner_name(block), "", "", "", "", ""]
        amounts = map(words.tokens, (block.tokens.total, block.tokens.weighted))
        span += " active" if block.active else ""
        return [span, owner_name(block), block.basis, f"{block.requests:,}", *amounts, words.cost(block)]

    if not result.blocks:
        return [Heading("5-hour blocks"), Paragraph(_NOTHING)]
    names = (Column(title, numeric=False) for title in ("Block", "Source", "Basis"))
    amounts = Column("Requests", optional=True), Column("Tokens"), Column("Weighted", optional=True), Column("Cost")
    table = Table([*names, *amounts], [cells(block) for block in result.blocks])
    if most := max(block.cost_usd for block in result.blocks):
        table.columns = [*table.columns, Column("", numeric=False, picture=True)]
        table.rows = [[*row, words.bar(b.cost_usd / most, 6)] for row, b in zip(table.rows, result.blocks, strict=True)]
    return [Heading(f"5-hour blocks, in {zone} time"), table, Paragraph(words.API_PRICES, quiet=True)]


def session(result: Session | None, zone: tzinfo) -> Document:
    if result is None:
        return [Paragraph("No session found. `burnline report --by session` lists them all.")]
    document: Document = [Heading(result.title or f"Session {result.id}"), Facts(_session_facts(result, zone))]
    if result.models:
        document.append(_usage_table("model", result.models))
    if result.requests:
        document += conversation.turn_section(result.turns, result.not_known, result, zone)
        document += conversation.miss_section(result.cache_misses, result.not_known, result)
    if result.tools:
        document.append(_tool_table(result.tools[:_TOOLS_IN_SUMMARY], result.tool_calls))
    return document + price_notes(result)


def _session_facts(result: Session, zone: tzinfo) -> list[tuple[str, str]]:
    counts = result.tokens
    facts = [("Cost", f"{words.cost(result)} for {words.plural(result.requests, 'request')}")]
    if result.first_at and result.last_at:
        length = words.duration(to_instant(result.last_at) - to_instant(result.first_at))
        facts.append(("Duration", f"{length}, from {words.day_and_clock(result.first_at, zone)}"))
    kinds = {
        "input": counts.input,
        "output": counts.output,
        "cache read": counts.cache_read,
        "cache write": counts.cache_write_5m + counts.cache_write_1h,
    }
    facts.append(("Tokens", " · ".join(f"{words.tokens(count)} {kind}" for kind, count in kinds.items())))
    facts.append(("Context", conversation.size(result.context)))
    if result.cache_hit_rate is not None:
        facts.append(("Cache hit rate", words.percent(100 * result.cache_hit_rate)))
    facts += [("Subagents", subagent_share(result.subagents, result)), ("Interruptions", f"{result.interrupted:,}")]
    if result.project:
        facts.append(("Project", words.short_path(result.project)))
    if result.branches:
        facts.append(("Branch", ", ".join(result.branches)))
    return [*facts, ("Session", f"{result.id} ({label(result.source)})")]


def subagent_share(subagents: Totals, whole: Totals) -> str:
    if not subagents.requests:
        return "none"
    if whole.cost_usd and not whole.unpriced_requests:
        return f"{words.cost(subagents)}, {words.share(subagents.cost_usd, whole.cost_usd)} of the cost"
    share = words.share(subagents.tokens.total, whole.tokens.total)
    return f"{words.cost(subagents)}, {share} of the tokens"


def session_choice(row: SessionRow, zone: tzinfo) -> SessionChoice:
    """A session as a line in an editor's picker."""
    when = [words.day_and_clock(row.last_at, zone)] if row.last_at else []
    detail = " · ".join([words.cost(row), words.plural(row.requests, "request"), *when])
    return SessionChoice(row.key or "", words.printable(row.title or row.key or ""), detail)


def session_line(result: Session | None, zone: tzinfo) -> str:
    """The summary for editors that can show only a message."""
    if result is None:
        return "No session found for this project."
    facts = (f"{name}: {value}" for name, value in _session_facts(result, zone) if name not in ("Project", "Session"))
    return " | ".join([result.title or result.id, *facts])
