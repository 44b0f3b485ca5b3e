"""Lays out the status in full, as `burnline status` shows it, and in short, for an editor's tooltips."""

from collections.abc import Sequence
from datetime import tzinfo

from msgspec.structs import replace

from burnline.domain.model import to_instant
from burnline.render import limits, steps, words
from burnline.render.documents.reports import short_id
from burnline.render.limits import time_left
from burnline.render.models import merged
from burnline.render.status import context_item, other_machines, setup_notes
from burnline.render.writers import layout
from burnline.render.writers.document import Column, Document, Facts, Gauge, Gauges, Heading, Paragraph, Table
from burnline.results import Block, Folder, Limit, Report, Status, Totals
from burnline.sources import has_blocks

_LONGEST_TOOLTIP_NAME = 40  # a longer one wraps in VS Code
_LONGEST_PULL_REQUEST = 27  # its number stays, and its row fits a tooltip
_TOOLTIP_MODELS = 3
_BASIS = {"estimated": "estimated from the logs", "reported": "as reported", "manual": "as you set it"}

Rows = Sequence[tuple[str, Totals]]


def overview(
    status: Status,
    folder: Folder | None,
    now: int,
    zone: tzinfo,
    live: Document | None = None,
    *,
    in_editor: bool = False,
    sessions: Table | None = None,
) -> Document:
    """Lay out the whole status. The terminal's live view adds `live` and `sessions`, and also times each block."""
    document = _notices(status)
    if status.state == "ready" and status.is_blank:
        looked = "No usage of a coding agent found yet. `burnline doctor` shows where it looked."
        return [*document, Paragraph(looked), *_setup(status), *other_machines.heard(status, now)]
    if in_editor:
        return document + _summary(status, folder, now, zone, _spending_rows(status, folder))
    status = _urgent_first(_own_first(status.for_people(), folder))
    elapsed = [] if live is None else [_elapsed(block, now) for block in status.blocks]
    document += _gauges([*limits.gauges(status, now, zone), *elapsed])
    document += [sessions] if sessions else []
    document += [*_stops(status, now), *_setup(status), *_unpriced(status)]
    for part in _leading_windows(status, folder):
        document += _window(part, now, zone) if isinstance(part, Limit) else [*_block(part, now, zone), *_models(part)]
    if not status.blocks and any(has_blocks(each.source) and not each.only_longer_limits for each in status.accounts):
        document.append(Paragraph("No active block."))
    spending = [*_window_rows(status.limits), *_spending_rows(status, folder)]
    weighted = [words.WEIGHTED] if any(block.models for block in status.blocks) else []
    return [
        *document,
        *(context_item.details(status, folder, now, zone) if folder else ()),
        *(live or ()),
        _spending_table(spending),
        *_trend(status),
        *other_machines.heard(status, now),
        Paragraph(
            " ".join([words.who_pays(row for _, row in spending), *weighted, *_bound_note(spending)]), quiet=True
        ),
    ]


def of_limits(status: Status, folder: Folder | None, now: int, zone: tzinfo) -> Document:
    """Lay out the tooltip of the limit item: every limit, and the block or week of the folder's account."""
    return [*_notices(status), *_summary(status, folder, now, zone, _spending_rows(status, None))]


def of_folder(status: Status, folder: Folder, now: int, zone: tzinfo) -> Document:
    """Lay out the tooltip of the branch item."""
    budgets = limits.gauges(replace(status, limits=[], spend_limits=[], blocks=[]), now, zone)
    rows = _folder_rows(folder)
    unpriced = _unpriced(status) if any(row.unpriced_requests for _, row in rows) else []
    return [*_gauges(budgets), *unpriced, _short_table(rows), _price_note(rows)]


def _summary(status: Status, folder: Folder | None, now: int, zone: tzinfo, spending: Rows) -> Document:
    shown = status.shown_in(folder)
    status = other_machines.with_few_accounts(_own_first(status.for_people(), folder), shown)
    document = [*_gauges(limits.gauges(status, now, zone)), *_stops(status, now), *_setup(status), *_unpriced(status)]
    if block := next((block for block in status.blocks if not shown or shown.owns(block)), None):
        has_limit = any(limit.bounds_the_block and (not shown or shown.owns(limit)) for limit in status.limits)
        document += _block(replace(block, yardstick=None) if has_limit else block, now, zone)
    elif leading := next((limit for limit in status.limits if limit.lead and shown and shown.owns(limit)), None):
        document += _window(leading, now, zone)
    elif shown and (shown.only_longer_limits or not has_blocks(shown.source)):
        document.append(Heading(f"{limits.owner_name(shown)} has no 5-hour limit"))
    else:
        document.append(Heading(f"No active block for {limits.owner_name(shown)}" if shown else "No active block"))
    others = [(f"{limits.owner_name(other)} block", other) for other in status.blocks if other is not block]
    rows = [*(_block_rows(block) if block else ()), *_window_rows(status.limits), *others, *spending]
    return [*document, _short_table(rows), *_trend(status), *other_machines.heard(status, now), _price_note(rows)]


def _leading_windows(status: Status, folder: Folder | None) -> list[Block | Limit]:
    """List each account's block, or the limit that leads instead, with the folder's own first."""
    shown = status.shown_in(folder)
    parts: list[Block | Limit] = [*status.blocks, *(limit for limit in status.limits if limit.lead)]
    return sorted(parts, key=lambda part: not (shown and shown.owns(part)))


def _window(limit: Limit, now: int, zone: tzinfo) -> Document:
    reset = limits.when(limit.resets_at, now, zone)
    heading = Heading(f"{limits.lead_name(limit)} until {reset} · {limits.until_reset(limit, now)} left")
    return [heading, Paragraph(" ".join(limits.outlook(limit, now, zone)))]


def _window_rows(found: Sequence[Limit]) -> Rows:
    return [(limits.lead_name(limit), limit.lead.totals) for limit in found if limit.lead]


def _block_rows(block: Block) -> Rows:
    rows = merged(block.models)
    models = [(f"· {row.key or words.NONE}", row) for row in rows[:_TOOLTIP_MODELS]]
    is_cut = len(rows) > len(models)
    return [(f"This block, in {len(rows)} models" if is_cut else "This block", block), *models]


def _short_table(rows: Rows) -> Table:
    return Table(
        [Column("Spent", numeric=False), Column("Tokens"), Column("Cost")],
        [
            [words.clipped(name, _LONGEST_TOOLTIP_NAME), words.tokens(row.tokens.total), words.short_cost(row)]
            for name, row in rows
        ],
    )


def _price_note(rows: Rows) -> Paragraph:
    has_plus = any(row.unpriced_requests and row.cost_usd for _, row in rows)
    notes = [
        words.who_pays((row for _, row in rows), "At API prices."),
        *(["+ leaves out unpriced requests."] if has_plus else []),
        *_bound_note(rows),
    ]
    return Paragraph(" ".join(notes), quiet=True)


def _bound_note(rows: Rows) -> list[str]:
    return [words.LOWER_BOUND] if any(row.lower_bound_requests for _, row in rows) else []


def _notices(status: Status) -> Document:
    document: Document = [Paragraph(warning) for warning in status.warnings]
    if status.state == "indexing":
        document.append(Paragraph("Reading the logs, newest first. These figures are not complete yet."))
    return document


def _own_first(status: Status, folder: Folder | None) -> Status:
    if not (shown := status.shown_in(folder)):
        return status
    return replace(
        status,
        limits=sorted(status.limits, key=lambda limit: (not shown.owns(limit), limit.idle)),
        blocks=sorted(status.blocks, key=lambda block: not shown.owns(block)),
    )


def _urgent_first(status: Status) -> Status:
    def urgency(limit: Limit) -> float:
        return 0 if limit.severity == "ok" else limits.fullness(limit)

    return replace(status, limits=sorted(status.limits, key=urgency, reverse=True))


def _gauges(gauges: list[Gauge]) -> Document:
    return [Gauges(gauges)] if gauges else []


def _stops(status: Status, now: int) -> Document:
    return [*map(Paragraph, limits.stop_notes(status, now))]


def _setup(status: Status) -> Document:
    return [*map(Paragraph, setup_notes.of(status))]


def _unpriced(status: Status) -> Document:
    if not status.unpriced_models:
        return []
    return [Paragraph(f"No price is known for {steps.names(status.unpriced_models)}: run `burnline prices --update`.")]


def tools_used(tools: Report) -> Document:
    calls = " · ".join(f"{row.key} {row.tool_calls:,}" for row in tools.rows)
    return [Facts([("Tools", calls)])] if calls else []


def _elapsed(block: Block, now: int) -> Gauge:
    start, end = to_instant(block.start), to_instant(block.end)
    percent = max(0, 100 * (now - start) / (end - start))
    return Gauge(f"{limits.owner_name(block)} block time", percent, words.percent(percent), time_left(block, now))


def _block(block: Block, now: int, zone: tzinfo) -> Document:
    window = f"{words.clock(block.start, zone)}–{words.clock(block.end, zone)}"
    document: Document = [
        Heading(f"{limits.owner_name(block)} block {window} · {time_left(block, now)} ({_BASIS[block.basis]})")
    ]
    return document + [Paragraph(text) for text in (limits.pace(block), limits.comparison(block)) if text]


def _models(block: Block) -> Document:
    if not block.models:
        return [Paragraph("No requests from this machine yet.")]

    def cells(name: str, totals: Totals) -> list[str]:
        return [name, words.tokens(totals.tokens.total), words.tokens(totals.tokens.weighted), words.cost(totals)]

    columns = [Column("Model", numeric=False), Column("Tokens"), Column("Weighted"), Column("Cost")]
    rows = [cells(row.key or words.NONE, row) for row in merged(block.models)]
    return [Table(columns, rows, cells("Block", block) if len(rows) > 1 else None)]


def _trend(status: Status) -> Document:
    days = status.recent_days
    peak = max(days, key=lambda day: day.cost_usd)
    if not peak.cost_usd:
        return []
    line = words.sparkline([day.cost_usd for day in days])
    return [Facts([(f"Last {len(days)} days", f"{line} up to {words.cost(peak)} a day")])]


def _spending_rows(status: Status, folder: Folder | None) -> Rows:
    return [("Today, all projects", status.today), *(_folder_rows(folder) if folder else ())]


def _folder_rows(folder: Folder) -> Rows:
    project = words.base_name(folder.project)
    rows: list[tuple[str, Totals]] = [
        (f"Today in {project}", folder.today),
        (f"Project {project}", folder.project_totals),
    ]
    if folder.branch:
        rows.append((f"Branch {folder.branch}", folder.branch_totals))
    if pull_request := folder.pull_request:
        rows.append((f"Pull request {layout.clipped(pull_request.key, _LONGEST_PULL_REQUEST)}", pull_request.totals))
    if folder.tracks_commits:
        rows.append(("After the last commit", folder.uncommitted))
    if folder.session:
        where = folder.session_machine and f"on {folder.session_machine}"
        name = " ".join(filter(None, ["Session", short_id(folder.session.id), where, folder.session.title]))
        rows.append((name, folder.session))
    return rows


def _spending_table(rows: Rows) -> Table:
    return Table(
        [Column("Spent", numeric=False), Column("Requests"), Column("Tokens"), Column("Cost")],
        [[name, f"{row.requests:,}", words.tokens(row.tokens.total), words.cost(row)] for name, row in rows],
    )
