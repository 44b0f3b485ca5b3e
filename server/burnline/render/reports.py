"""Reports as documents, and the tables that other documents share."""

import os
import re
from collections.abc import Sequence
from datetime import UTC, tzinfo

from burnline.params import Filters, ReportParams
from burnline.render import words
from burnline.render.document import Column, Document, Heading, Paragraph, Table
from burnline.results import ProjectBranchRow, Report, Row, SessionRow, Totals
from burnline.workspace import to_path

NOTHING = "No usage found. `burnline doctor` shows where burnline looked."
_BAR_CELLS = 8
_UUID = re.compile(r"\w{8}-\w{4}-\w{4}-")
_LONGEST_ID = 20


def report(result: Report, params: ReportParams, zone: tzinfo = UTC) -> Document:
    heading = Heading(", ".join(filter(None, [f"Usage by {_grouping_name(params.by)}", describe_filters(params)])))
    rows = result.rows if params.by == "tool" else [row for row in result.rows if row.requests]
    if not rows and not result.rows_left_out:
        return [heading, Paragraph(NOTHING)]
    rest = left_out(result.rows_left_out, "row")
    if params.by == "tool":
        return [heading, tool_table(rows, result.totals.tool_calls), *rest]
    names = None
    if params.by == "session":
        names = session_names(rows, zone, in_one_project=bool(params.folder))
    elif params.by == "projectBranch":
        names = _project_and_branch_names(rows)
    return [heading, usage_table(params.by, rows, result.totals, names), *rest, *price_notes(result.totals)]


def _grouping_name(by: str) -> str:
    return "project and branch" if by == "projectBranch" else by


def row_name(by: str, row: Row, zone: tzinfo | None = None) -> str:
    if row.key is None:
        return words.NONE
    if isinstance(row, SessionRow):
        parts = [short_id(row.key), _session_date(row, zone) if zone else "", _session_place(row, in_one_project=False)]
        return " · ".join(filter(None, [*parts, words.clipped(row.title or "", 60)]))
    if isinstance(row, ProjectBranchRow):
        return f"{words.base_name(row.project) if row.project else words.NONE} ⎇ {row.branch or words.NONE}"
    return words.short_path(row.key) if by in ("project", "directory") else row.key


def short_id(session: str) -> str:
    """A version 7 UUID starts with its time, as most other ids do, so its first 8 characters tell little."""
    if _UUID.match(session):
        return session[: 13 if session[14] == "7" else 8]
    return session[:_LONGEST_ID]


def session_names(rows: Sequence[Row], zone: tzinfo, *, in_one_project: bool) -> Table:
    """The columns that a session is recognised by."""
    sessions = [row for row in rows if isinstance(row, SessionRow)]
    columns = [Column(title, numeric=False, picture=True) for title in ("Session", "Date")]
    columns += [Column(title, numeric=False) for title in ("Branch" if in_one_project else "Project", "Title")]
    cells = [
        [short_id(row.key or ""), _session_date(row, zone), _session_place(row, in_one_project), row.title or ""]
        for row in sessions
    ]
    shown = len(columns) if any(row.title for row in sessions) else -1
    return Table(columns[:shown], [row[:shown] for row in cells])


def _project_and_branch_names(rows: Sequence[Row]) -> Table:
    places = (row for row in rows if isinstance(row, ProjectBranchRow))
    cells = [[words.base_name(row.project or words.NONE), row.branch or words.NONE] for row in places]
    return Table([Column("Project", numeric=False), Column("Branch", numeric=False)], cells)


def _session_date(row: SessionRow, zone: tzinfo) -> str:
    return f"{row.last_at.astimezone(zone):%Y-%m-%d}" if row.last_at else ""


def _session_place(row: SessionRow, in_one_project: bool) -> str:
    project = words.base_name(row.project) if row.project else ""
    return (in_one_project and row.branch) or project


def left_out(count: int, noun: str) -> Document:
    return (
        [Paragraph(f"{count:,} more {noun}{' is' if count == 1 else 's are'} left out.", quiet=True)] if count else []
    )


def describe_filters(params: Filters) -> str:
    folder = [words.base_name(os.path.abspath(to_path(params.folder)))] if params.folder else []
    named = ("branch", "source", "provider", "session", "since", "until")
    return ", ".join(folder + [f"{name} {value}" for name in named if (value := getattr(params, name)) is not None])


def _with_shares(table: Table, amounts: Sequence[float], whole: float) -> Table:
    """Each row's percentage of the whole, and a bar that is full for the largest."""
    if not (largest := max(amounts, default=0)) or not whole:
        return table
    rows = [
        [*row, words.share(amount, whole) if amount else "", words.bar(amount / largest, _BAR_CELLS)]
        for row, amount in zip(table.rows, amounts, strict=True)
    ]
    shares = Column("Share", optional=True, worth=3), Column("", numeric=False, optional=True, picture=True, worth=1)
    return Table([*table.columns, *shares], rows, table.footer and [*table.footer, "", ""])


def usage_table(by: str, rows: Sequence[Row], totals: Totals | None = None, names: Table | None = None) -> Table:
    """`names` are the first columns, where one does not do."""

    def figures(row: Totals) -> list[str]:
        counts = row.tokens
        cached = counts.cache_read + counts.cache_write_5m + counts.cache_write_1h
        amounts = map(words.tokens, (counts.input, counts.output, cached, counts.total))
        return [f"{row.requests:,}", *amounts, words.cost_cell(row)]

    names = names or Table([Column(_grouping_name(by).capitalize(), numeric=False)], [[row_name(by, r)] for r in rows])
    kinds = (Column(title, optional=True) for title in ("Input", "Output", "Cache"))
    requests, tokens = (Column(title, optional=True, worth=2) for title in ("Requests", "Tokens"))
    table = Table(
        [*names.columns, requests, *kinds, tokens, Column("Cost")],
        [[*name, *figures(row)] for name, row in zip(names.rows, rows, strict=True)],
        ["Total", *[""] * (len(names.columns) - 1), *figures(totals)] if totals else None,
    )
    amounts = [row.cost_usd for row in rows]
    return _with_shares(table, amounts, totals.cost_usd if totals else sum(amounts))


def tool_table(rows: Sequence[Row], calls: int) -> Table:
    table = Table(
        [Column("Tool", numeric=False), Column("Calls")],
        [[row.key or words.NONE, f"{row.tool_calls:,}"] for row in rows],
        ["Total", f"{calls:,}"],
    )
    return _with_shares(table, [row.tool_calls for row in rows], calls)


def price_notes(totals: Totals) -> Document:
    notes: Document = [Paragraph(words.API_PRICES, quiet=True)]
    if totals.lower_bound_requests:
        notes.insert(0, Paragraph(words.LOWER_BOUND, quiet=True))
    if totals.unpriced_requests:
        unpriced = words.plural(totals.unpriced_requests, "request")
        notes.insert(
            0,
            Paragraph(
                f"No price is known for {unpriced}; a + marks the sums that leave some out. {words.UNPRICED_ADVICE}"
            ),
        )
    return notes
