"""Gathers the figures of the dashboard, and has it drawn."""

from datetime import date, timedelta
from functools import partial
from pathlib import Path

from msgspec.structs import asdict, replace

from burnline import locations, periods
from burnline.ledger import usage
from burnline.ledger.lookups import Timeline
from burnline.ledger.usage import Selection
from burnline.model import DAY, MINUTE, to_instant
from burnline.params import ExplainParams, Filters, Grouping
from burnline.render import causes
from burnline.render.breakdown import Breakdown
from burnline.results import Block, Explanation, Report
from burnline.service import blocks, conversations, explain, reports, status
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.service.moment import Moment
from burnline.sources import SOURCES
from burnline.sums import Tally

_DAYS = 30
_BLOCKS = 18
_BLOCK_SEARCH = 90 * DAY
_RANKED_ROWS = 8
_RANKINGS: tuple[Grouping, ...] = ("project", "branch", "session", "tool")
_CURVE_STEP = 5 * MINUTE


def html(service: Service, filters: Filters) -> str:
    from burnline.render import dashboard

    moment = service.moment(filters)
    data = service.query(partial(_gather, service, filters, moment), filters.folder)
    return dashboard.page(data, filters, moment.now, moment.zone)


def private_file(service: Service, filters: Filters) -> Path:
    """For a browser. There is one such file, which only the user can read."""
    path = locations.cache_dir() / "dashboard.html"
    locations.write_atomically(path, html(service, filters).encode())
    return path


def _gather(service: Service, filters: Filters, moment: Moment, history: History) -> Breakdown:
    selection = reports.select(history, filters, moment.zone)
    folders = [filters.folder] if filters.folder else service.folders
    current = status.gather(history, service.config.settings, moment, folders, service.indexer.roots)
    sources = [filters.source] if filters.source else list(SOURCES)
    current.blocks = [block for block in current.blocks if block.source in sources]
    current.limits = [limit for limit in current.limits if limit.source in sources]
    whole = usage.total(history.db, selection)
    return Breakdown(
        status=current,
        whole=whole,
        curves=[(block, _curve(history, block, moment.now)) for block in current.blocks],
        days=_days(history, selection, whole, moment),
        blocks=_recent_blocks(history, selection, moment),
        rankings={by: _ranking(history, selection, by, moment) for by in _RANKINGS},
        cost_parts=usage.cost_parts(history.db, selection),
        subagents=reports.subagent_totals(history, selection),
        explanation=_explanation(history, filters, moment),
        course=conversations.course(history, selection.session) if selection.session else None,
    )


def _explanation(history: History, filters: Filters, moment: Moment) -> Explanation:
    """Of what the filters name, else of the active block, else of the week."""
    params = ExplainParams(**asdict(filters), limit=_RANKED_ROWS)
    result = explain.explain(history, params, moment)
    if result.period and not result.totals.requests:
        result = explain.explain(history, replace(params, period="week"), moment)
    result.summary = causes.summary(result, moment.zone)
    return result


def _ranking(history: History, selection: Selection, by: Grouping, moment: Moment) -> Report:
    grouping = reports.branch_grouping(history, selection) if by == "branch" else by
    return reports.report(history, selection, grouping, moment.zone, _RANKED_ROWS)


def _curve(history: History, block: Block, now: int) -> list[tuple[int, float]]:
    start = to_instant(block.start)
    times = range(start + _CURVE_STEP, now, _CURVE_STEP)
    account = blocks.account_of(history, block)
    spent = [(at, usage.total(history.db, Selection.of(account, start, at)).cost) for at in times]
    return [*spent, (now, block.cost_usd)]


def _days(history: History, selection: Selection, whole: Tally, moment: Moment) -> dict[date, dict[str, Tally]]:
    """The 30 days up to today or the filter's end; or, if those are empty, up to the last request."""
    zone = moment.zone
    last = periods.local_date(min(moment.now, selection.until - 1), zone)
    if whole.last_at and abs(last - periods.local_date(whole.last_at, zone)).days >= _DAYS:
        last = periods.local_date(whole.last_at, zone)
    days = [last - timedelta(days=back) for back in reversed(range(_DAYS))]
    spans = {day: selection.within(*reports.date_range(day, day, zone)) for day in days}
    return {day: usage.grouped(history.db, span, "model") for day, span in spans.items()}


def _recent_blocks(history: History, selection: Selection, moment: Moment) -> list[Block]:
    sources = [selection.source] if selection.source else SOURCES
    lasts = (Timeline(history.db, source).last_before(selection.until) for source in sources)
    since = max(selection.since, max(filter(None, lasts), default=moment.now) - _BLOCK_SEARCH)
    found = blocks.of_all_accounts(history, selection.source, since, selection.until, moment)
    newest = [(account, window) for account, window in found if not window.gap][-_BLOCKS:]
    return [blocks.counted(history, account, window, moment.now)[0] for account, window in newest]
