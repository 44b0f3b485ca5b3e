"""The sessions in use: as a table with one line for each, and as the rows of an editor's view."""

from collections.abc import Sequence

from msgspec.structs import replace

from burnline.domain.model import FIVE_HOUR_MINUTES, MINUTE, to_instant
from burnline.render import conversation, limits, words
from burnline.render.documents.reports import short_id
from burnline.render.writers import markdown
from burnline.render.writers.document import Column, Document, Facts, Heading, Paragraph, Table
from burnline.results import Top, TopRow, Totals
from burnline.sources import label

_LONGEST_TITLE = 80
_SHORT_SPANS = {"week": "wk", "month": "mo"}
_RATE, _POINTS = "Hourly", "Pts"
_COLUMNS = (
    Column("Id", numeric=False, optional=True, worth=2),
    Column("Session", numeric=False),
    Column("Agent", numeric=False),
    Column("Machine", numeric=False, optional=True, worth=4),
    Column("Project", numeric=False),
    Column("Last"),
    Column(_RATE),
    Column(_POINTS),
    Column("Cost"),
    Column("Ctx"),
    Column("Full", optional=True, worth=3),
    Column("Cache", optional=True, worth=1),
)


def describe(rows: list[TopRow], now: int) -> Top:
    """Give the rows their words."""
    for row in rows:
        row.label = words.printable(_name(row))
        facts = (_hourly([row]) if row.recent.has_usage else "", _place(row), _agent(row), _idle(row, now))
        row.description = words.printable(" · ".join(filter(None, facts)))
        row.tooltip = markdown.write([Heading(_name(row)), Facts(_facts(row, now))], compact=True)
    if not rows:
        return Top([], "No session has made a request in the last 90 minutes.")
    return Top(rows, f"{words.plural(len(rows), 'session')} in the last 90 minutes · {_hourly(rows)}")


def view(result: Top, now: int) -> Document:
    if not (rows := result.sessions):
        return [Paragraph(result.summary)]
    sums = [totals for row in rows for totals in (row, row.recent)]
    notes = [
        f"{_RATE} is the pace of the last 10 minutes.",
        f"{_POINTS} are the limit's points that an hour of it takes."
        if any(row.points_per_hour for row in rows)
        else "",
        "* is on another machine." if any(row.machine for row in rows) else "",
        words.who_pays(rows),
        "+ leaves out unpriced requests." if any(each.unpriced_requests and each.cost_usd for each in sums) else "",
        words.LOWER_BOUND if any(each.lower_bound_requests for each in sums) else "",
    ]
    return [Heading(result.summary), table(rows, now), Paragraph(" ".join(filter(None, notes)), quiet=True)]


def down_to_the_rows(document: Document) -> Document:
    """Cut a view off after its table, so that its last lines are the sessions."""
    return document[: next((number + 1 for number, part in enumerate(document) if isinstance(part, Table)), None)]


def table(rows: Sequence[TopRow], now: int) -> Table:
    """Lay out a line for each session. A column with nothing in it is left out."""
    cells = [_cells(row, now) for row in rows]
    used = [number for number in range(len(_COLUMNS)) if any(line[number] for line in cells)]
    return Table([_COLUMNS[number] for number in used], [[line[number] for number in used] for line in cells])


def _cells(row: TopRow, now: int) -> list[str]:
    tokens, window = (row.context.tokens, row.context.window) if row.context else (None, None)
    return [
        short_id(row.id) if row.title else "",
        _name(row),
        label(row.source) + ("*" if row.machine else ""),  # the machine's name is left out where room is short
        row.machine or "",
        _place(row, ":"),  # as one word, it keeps both ends when it is clipped
        _idle(row, now),
        _rate([row]) if row.recent.has_usage else "–",
        _points_cell(row),
        words.short_cost(row),
        words.tokens(tokens) if tokens else "",
        words.percent(100 * tokens / window) if tokens and window else "",
        _cache(row, now),
    ]


def _facts(row: TopRow, now: int) -> list[tuple[str, str]]:
    pace = f"{_hourly([row])}, over the last 10 minutes" if row.recent.has_usage else "idle"
    points, window = row.points_per_hour, f"{span}'s" if (span := _longer_span(row)) else "5-hour"
    facts = {
        "Pace": pace,
        "Limit": f"{_points(points)} points an hour of the {window} limit" if points else "",
        "Last request": "under a minute ago" if _since_last(row, now) < MINUTE else f"{_idle(row, now)} ago",
        "Whole session": f"{words.cost(row)} for {words.plural(row.requests, 'request')}",
        "Context": conversation.size(row.context),
        "Cache": _cache(row, now),
        "Project": words.short_path(row.project or ""),
        "Branch": row.branch or "",
        "Machine": row.machine or "",
        "Session": f"{short_id(row.id)} ({label(row.source)})",
    }
    return [(name, value) for name, value in facts.items() if value]


def _name(row: TopRow) -> str:
    name = words.clipped(row.title, _LONGEST_TITLE) if row.title else short_id(row.id)
    return f"subagent {name}" if row.is_subagent else name


def _agent(row: TopRow) -> str:
    return f"{label(row.source)}@{row.machine}" if row.machine else label(row.source)


def _place(row: TopRow, separator: str = " ⎇ ") -> str:
    return separator.join(filter(None, [row.project and words.base_name(row.project), row.branch]))


def _since_last(row: TopRow, now: int) -> int:
    return now - to_instant(row.last_at)


def _idle(row: TopRow, now: int) -> str:
    minutes = _since_last(row, now) // MINUTE
    return f"{minutes}m" if minutes > 0 else "now"


def _rate(rows: Sequence[TopRow]) -> str:
    """Word the rates' sum, with the marks of the costs that they come from."""
    recent = Totals.sum([row.recent for row in rows])
    return words.short_cost(replace(recent, cost_usd=sum(row.usd_per_hour for row in rows)))


def _hourly(rows: Sequence[TopRow]) -> str:
    return rate if (rate := _rate(rows)) == "unpriced" else f"{rate}/h"


def _points(points: float) -> str:
    return "<0.1" if points < 0.05 else f"~{points:.{1 if points < 9.95 else 0}f}"


def _points_cell(row: TopRow) -> str:
    if not row.points_per_hour:
        return ""
    span = _longer_span(row)
    return f"{_points(row.points_per_hour)} {_SHORT_SPANS.get(span, span)}".strip()


def _longer_span(row: TopRow) -> str:
    """Name the window that a row's points are of, unless that is the usual 5 hours."""
    minutes = row.window_minutes or 0
    return limits.span_name(minutes * MINUTE) if minutes > FIVE_HOUR_MINUTES else ""


def _cache(row: TopRow, now: int) -> str:
    if not row.context or not row.context.cache_expires_at:
        return ""
    return f"warm {left}" if (left := conversation.warm_for(row.context, now)) else "cold"
