"""Reports as documents, and the tables that other documents share."""

import os
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, tzinfo

from msgspec.structs import replace

from burnline.domain import periods
from burnline.params import Filters, ReportParams
from burnline.render import models, words
from burnline.render.writers.document import Column, Document, Heading, Paragraph, Table
from burnline.results import (
    CommitRow,
    ProjectBranchRow,
    PullRequestReport,
    PullRequestRow,
    Report,
    Row,
    Session,
    SessionRow,
    Totals,
)
from burnline.sources import label
from burnline.workspace import name_elsewhere, to_path

NOTHING = "No usage found. `burnline doctor` shows where burnline looked."
_BAR_CELLS = 8
_PAYERS = {"plan": "plan", "metered": "metered (API key or cloud)", "extra": "extra usage"}
_UUID = re.compile(r"\w{8}-\w{4}-\w{4}-")
_LONGEST_ID = 20
_SHORT_COMMIT = 7
_UNBOUND_NAMED = 10
_GROUPINGS = {"projectBranch": "project and branch", "pullRequest": "pull request"}
_ORDERED = "session", "commit", "pullRequest"
_THE_REST = {"commit": "(in no commit)", "pullRequest": "(in no pull request)"}
BRANCH_STANDS_IN = "Only Claude Code logs links to pull requests. Without one, the branch stands for the pull request"


def report(result: Report, params: ReportParams, zone: tzinfo = UTC) -> Document:
    heading = Heading(", ".join(filter(None, [f"Usage by {_grouping_name(params.by)}", describe_filters(params)])))
    if params.by == "model":
        result = models.merged_report(result, params.limit)
    rows = result.rows if params.by == "tool" else [row for row in result.rows if row.has_usage]
    if not rows and not result.rows_left_out:
        return [heading, Paragraph(NOTHING), *_about_unbound(result)]
    if params.by == "tool":
        table = tool_table(rows, sum(row.tool_calls for row in rows), result.totals.tool_calls)
        return [heading, _shown_only(table, result), *_the_others(result, params)]
    names = None
    if params.by == "session":
        names = session_names(rows, zone, in_one_project=bool(params.folder), in_full=True)
    elif params.by == "projectBranch":
        names = _project_and_branch_names(rows)
    elif params.by == "commit":
        names = commit_names(rows, zone, on_one_branch=bool(params.branch or params.pull_request))
    elif params.by == "pullRequest":
        names = pull_request_names(rows, zone)
    shown = Totals.sum(rows) if result.rows_left_out else result.totals
    table = usage_table(params.by, rows, shown, names, result.totals)
    notes = [*_the_others(result, params), *_about_the_rest(rows), *_about_unbound(result), *price_notes(result.totals)]
    return [heading, _shown_only(table, result), *notes]


def _about_the_rest(rows: Sequence[Row]) -> Document:
    match next((row for row in rows if row.key is None), None):
        case CommitRow():
            return [Paragraph("Work is in no commit after the last commit, or if no reflog tells of it.", quiet=True)]
        case PullRequestRow():
            return [Paragraph(f"{BRANCH_STANDS_IN}: `burnline report branch`. `burnline link` adds one.", quiet=True)]
    return []


def _about_unbound(result: Report) -> Document:
    if not (keys := unbound_keys(result)):
        return []
    return [Paragraph(f"{keys} In its repository, run `burnline link KEY --branch NAME`.")]


def unbound_keys(result: Report) -> str:
    """Name the latest pull requests that were created but bind nothing, if there are any."""
    if not isinstance(result, PullRequestReport) or not result.unbound:
        return ""
    named, others = result.unbound[:_UNBOUND_NAMED], len(result.unbound) - _UNBOUND_NAMED
    return f"Created, but linked to no branch: {', '.join(named)}{f' and {others:,} more' if others > 0 else ''}."


def _shown_only(table: Table, result: Report) -> Table:
    """A total says what it covers."""
    if not result.rows_left_out or not table.footer:
        return table
    return replace(table, footer=[f"These {len(table.rows):,}", *table.footer[1:]])


def _is_by_time(params: ReportParams) -> bool:
    return params.by in ("day", "week", "month") or (params.order == "recent" and params.by in _ORDERED)


def _the_others(result: Report, params: ReportParams) -> Document:
    if not result.rows_left_out:
        return []
    count = len(result.rows) + result.rows_left_out
    which = "most used" if params.by == "tool" else "latest" if _is_by_time(params) else "costliest"
    whole = f"have {result.totals.tool_calls:,} calls" if params.by == "tool" else f"cost {words.cost(result.totals)}"
    noun = " rows" if params.by in _THE_REST else ""  # one of them may be no commit or pull request
    order = " --order cost" if params.by in _ORDERED and not _is_by_time(params) else ""
    command = "" if describe_filters(params) else f": `burnline report {params.by}{order} --limit {count}`"
    others = f"With {result.rows_left_out:,} more, all {count:,}{noun} {whole}{command}."
    return [Paragraph(f"These are the {which}. {others}", quiet=True)]


def _grouping_name(by: str) -> str:
    return _GROUPINGS.get(by, by)


def row_name(by: str, row: Row, zone: tzinfo | None = None) -> str:
    if by == "billing":
        return _PAYERS.get(row.key or "", "not in the logs")
    if row.key is None:
        return _THE_REST.get(by, words.NONE)
    if isinstance(row, CommitRow):
        parts = [short_commit(row.key), _date(row.at, zone) if zone else "", words.clipped(row.subject or "", 60)]
        return " · ".join(filter(None, parts))
    if isinstance(row, PullRequestRow):
        return f"{row.key} ⎇ {row.branch}" if row.branch else row.key
    if isinstance(row, SessionRow):
        parts = [short_id(row.key), _date(row.last_at, zone) if zone else "", _project(row), on_machine(row)]
        return " · ".join(filter(None, [*parts, words.clipped(row.title or "", 60)]))
    if isinstance(row, ProjectBranchRow):
        return f"{words.base_name(row.project) if row.project else words.NONE} ⎇ {row.branch or words.NONE}"
    return words.short_path(row.key) if by in ("project", "directory") else row.key


def on_machine(session: SessionRow | Session) -> str:
    """Name a session's machine, if that is another one."""
    return f"on {session.machine}" if session.machine else ""


def short_id(session: str) -> str:
    """A version 7 UUID starts with its time, as most other ids do, so its first 8 characters tell little."""
    if _UUID.match(session):
        return session[: 13 if session[14] == "7" else 8]
    return session[:_LONGEST_ID]


def short_commit(commit: str) -> str:
    return commit[:_SHORT_COMMIT]


def session_names(rows: Sequence[Row], zone: tzinfo, *, in_one_project: bool, in_full: bool = False) -> Table:
    """The columns that a session is recognised by. `in_full` adds its agent, and its branch beside its project."""
    sessions = [row for row in rows if isinstance(row, SessionRow)]
    cells = {
        "Session": [short_id(row.key or "") for row in sessions],
        "Date": [_date(row.last_at, zone) for row in sessions],
        "Agent": [label(row.source or "") for row in sessions if in_full],
        "Machine": [row.machine or "" for row in sessions],
        "Project": [_project(row) for row in sessions if not in_one_project],
        "Branch": [row.branch or "" for row in sessions if in_full or in_one_project],
        "Title": [row.title or "" for row in sessions],
    }
    return _names(cells, never_clipped=("Session", "Date", "Agent"))


def commit_names(rows: Sequence[Row], zone: tzinfo, *, on_one_branch: bool = False) -> Table:
    commits = [row for row in rows if isinstance(row, CommitRow)]
    cells = {
        "Commit": [short_commit(row.key or "") for row in commits],
        "Date": [_date(row.at, zone) for row in commits],
        "Subject": [(row.subject or "") if row.key else _THE_REST["commit"] for row in commits],
        "Branch": [row.branch or "" for row in commits if not on_one_branch],
        "Project": _projects_if_several(commits),
    }
    return _names(cells, never_clipped=("Commit", "Date"))


def pull_request_names(rows: Sequence[Row], zone: tzinfo) -> Table:
    pull_requests = [row for row in rows if isinstance(row, PullRequestRow)]
    cells = {
        "Pull request": [row.key or _THE_REST["pullRequest"] for row in pull_requests],
        "Date": [_date(row.last_at, zone) for row in pull_requests],
        "Branch": [row.branch or "" for row in pull_requests],
        "Project": _projects_if_several(pull_requests),
    }
    return _names(cells, never_clipped=("Date",))


def _projects_if_several(rows: Sequence[ProjectBranchRow]) -> list[str]:
    return [*map(_project, rows)] if len({row.project for row in rows if row.project}) > 1 else []


def _names(cells: Mapping[str, Sequence[str]], never_clipped: Sequence[str]) -> Table:
    """An empty column is left out, unless it is the first."""
    shown = {title: column for number, (title, column) in enumerate(cells.items()) if any(column) or not number}
    columns = [Column(title, numeric=False, picture=title in never_clipped) for title in shown]
    return Table(columns, [*zip(*shown.values(), strict=True)])


def _project_and_branch_names(rows: Sequence[Row]) -> Table:
    places = (row for row in rows if isinstance(row, ProjectBranchRow))
    cells = [[words.base_name(row.project or words.NONE), row.branch or words.NONE] for row in places]
    return Table([Column("Project", numeric=False), Column("Branch", numeric=False)], cells)


def _date(moment: datetime | None, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%Y-%m-%d}" if moment else ""


def _project(row: SessionRow | ProjectBranchRow) -> str:
    return words.base_name(row.project) if row.project else ""


def left_out(count: int, noun: str) -> Document:
    return (
        [Paragraph(f"{count:,} more {noun}{' is' if count == 1 else 's are'} left out.", quiet=True)] if count else []
    )


def describe_filters(params: Filters) -> str:
    folder = (
        [words.base_name(name_elsewhere(params.folder) or os.path.abspath(to_path(params.folder)))]
        if params.folder
        else []
    )
    values = {"pull request": params.pull_request, "commit": params.commit and short_commit(params.commit)}
    plain = "branch", "source", "provider", "machine", "session"
    values |= {name: getattr(params, name) for name in plain}
    named = [f"{name} {value}" for name, value in values.items() if value is not None]
    return ", ".join([*folder, *named, *_dates(params)])


def _dates(params: Filters) -> list[str]:
    month, since, until = params.month, params.since, params.until
    if not month and since and since.day == 1 and until == periods.last_of_month(since):
        return [f"month {since:%Y-%m}"]
    days = [f"{name} {day}" for name, day in (("since", since), ("until", until)) if day]
    return [f"{month} month" if month in ("this", "last") else f"month {month}", *days] if month else days


def _with_shares(table: Table, amounts: Sequence[float], in_footer: float, whole: float) -> Table:
    """Each row's percentage of the whole, and a bar that is full for the largest. A footer of less has its own."""
    if not (largest := max(amounts, default=0)) or not whole:
        return table
    rows = [
        [*row, words.share(amount, whole) if amount else "", words.bar(amount / largest, _BAR_CELLS)]
        for row, amount in zip(table.rows, amounts, strict=True)
    ]
    shares = Column("Share", optional=True, worth=3), Column("", numeric=False, optional=True, picture=True, worth=1)
    together = words.percent(100 * in_footer / whole) if in_footer < whole else ""
    return Table([*table.columns, *shares], rows, table.footer and [*table.footer, together, ""])


def usage_table(
    by: str, rows: Sequence[Row], totals: Totals | None = None, names: Table | None = None, whole: Totals | None = None
) -> Table:
    """`names` are the first columns, where one does not do. Shares are of `whole`, if that is more than `totals`."""

    def figures(row: Totals) -> list[str]:
        counts = row.tokens
        cached = counts.cache_read + counts.cache_write_5m + counts.cache_write_1h
        amounts = map(words.tokens, (counts.input, counts.output, cached, counts.total))
        return [f"{row.requests:,}", *amounts, words.cost_cell(row)]

    names = names or Table([Column(_grouping_name(by).capitalize(), numeric=False)], [[row_name(by, r)] for r in rows])
    kinds = (Column(title, optional=True, group="kinds") for title in ("Input", "Output", "Cache"))
    requests, tokens = (Column(title, optional=True, worth=2) for title in ("Requests", "Tokens"))
    table = Table(
        [*names.columns, requests, *kinds, tokens, Column("Cost")],
        [[*name, *figures(row)] for name, row in zip(names.rows, rows, strict=True)],
        ["Total", *[""] * (len(names.columns) - 1), *figures(totals)] if totals else None,
    )
    amounts = [row.cost_usd for row in rows]
    usd = totals.cost_usd if totals else sum(amounts)
    return _with_shares(table, amounts, usd, whole.cost_usd if whole else usd)


def tool_table(rows: Sequence[Row], calls: int, whole: int | None = None) -> Table:
    table = Table(
        [Column("Tool", numeric=False), Column("Calls")],
        [[row.key or words.NONE, f"{row.tool_calls:,}"] for row in rows],
        ["Total", f"{calls:,}"],
    )
    return _with_shares(table, [row.tool_calls for row in rows], calls, whole or calls)


def price_notes(totals: Totals) -> Document:
    notes: Document = [Paragraph(words.who_pays([totals]), quiet=True)]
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
