"""The status in full: an editor's tooltip, and the output of `burnline status`."""

from datetime import tzinfo

from burnline.model import to_instant
from burnline.render import limits, words
from burnline.render.document import Column, Document, Facts, Gauge, Gauges, Heading, Paragraph, Table
from burnline.render.reports import row_name
from burnline.render.status_text import time_left
from burnline.results import Block, Folder, Report, Status, Totals
from burnline.sources import label

_LONGEST_NAME = 44
_BASIS = {"estimated": "estimated from the logs", "reported": "as reported", "manual": "as you set it"}


def overview(status: Status, folder: Folder | None, now: int, zone: tzinfo, live: Document | None = None) -> Document:
    """`live` is what the terminal's live view adds. That view also shows how far each block has run."""
    document: Document = [Paragraph(warning) for warning in status.warnings]
    if status.state == "indexing":
        document.append(Paragraph("Reading the logs, newest first. These figures are not complete yet."))
    elif status.is_blank:
        looked = "No usage of Claude Code, Codex or pi found yet. burnline's doctor shows where it looked."
        return [*document, Paragraph(looked)]
    elapsed = [] if live is None else [_elapsed(block, now) for block in status.blocks]
    if gauges := [*limits.gauges(status, now, zone), *elapsed]:
        document.append(Gauges(gauges))
    for block in status.blocks:
        document += _block(block, now, zone)
    if not status.blocks:
        document += [Heading("No active block"), Paragraph("The next request starts one.")]
    return [
        *document,
        *(live or ()),
        _spending(status, folder),
        *_trend(status),
        Paragraph(words.API_PRICES, quiet=True),
    ]


def activity(tools: Report, sessions: Report) -> Document:
    facts = [("Active session", f"{row_name('session', row)}: {words.cost(row)} in 30m") for row in sessions.rows]
    if tools.rows:
        facts.append(("Tools", " · ".join(f"{row.key} {row.tool_calls:,}" for row in tools.rows)))
    return [Facts(facts)] if facts else []


def _elapsed(block: Block, now: int) -> Gauge:
    start, end = to_instant(block.start), to_instant(block.end)
    percent = max(0, 100 * (now - start) / (end - start))
    return Gauge(f"{label(block.source)} block time", percent, words.percent(percent), time_left(block, now))


def _block(block: Block, now: int, zone: tzinfo) -> Document:
    window = f"{words.clock(block.start, zone)}–{words.clock(block.end, zone)}"
    document: Document = [
        Heading(f"{label(block.source)} block {window} · {time_left(block, now)} ({_BASIS[block.basis]})")
    ]
    if pace := limits.pace(block):
        document.append(Paragraph(pace))
    if not block.models:
        return [*document, Paragraph("No requests from this machine yet.")]

    def cells(name: str, totals: Totals) -> list[str]:
        return [name, words.tokens(totals.tokens.total), words.tokens(totals.tokens.weighted), words.cost(totals)]

    columns = [Column("Model", numeric=False), Column("Tokens"), Column("Weighted"), Column("Cost")]
    rows = [cells(words.clipped(row.key or words.NONE, _LONGEST_NAME), row) for row in block.models]
    return [*document, Table(columns, rows, cells("Block", block) if len(rows) > 1 else None)]


def _trend(status: Status) -> Document:
    days = status.recent_days
    peak = max(days, key=lambda day: day.cost_usd)
    if not peak.cost_usd:
        return []
    line = words.sparkline([day.cost_usd for day in days])
    return [Facts([(f"Last {len(days)} days", f"{line} up to {words.cost(peak)} a day")])]


def _spending(status: Status, folder: Folder | None) -> Table:
    rows: list[tuple[str, Totals]] = [("Today, all projects", status.today)]
    if folder:
        project = words.base_name(folder.project)
        rows += [(f"Today in {project}", folder.today), (f"Project {project}", folder.project_totals)]
        if folder.branch:
            rows.append((f"Branch {folder.branch}", folder.branch_totals))
        if folder.session:
            rows.append((f"Session {folder.session.title or folder.session.id}", folder.session))
    return Table(
        [Column("Spent", numeric=False), Column("Requests"), Column("Tokens"), Column("Cost")],
        [
            [words.clipped(name, _LONGEST_NAME), f"{row.requests:,}", words.tokens(row.tokens.total), words.cost(row)]
            for name, row in rows
        ],
    )
