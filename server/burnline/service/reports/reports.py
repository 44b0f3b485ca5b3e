"""Reports and session summaries."""

import heapq
from collections import Counter
from collections.abc import Mapping
from datetime import date, timedelta, tzinfo
from functools import partial
from typing import Any

from msgspec.structs import replace

from burnline import workspace
from burnline.domain import periods
from burnline.domain.model import END_OF_TIME, THIS_MACHINE, to_datetime
from burnline.domain.sums import Tally
from burnline.ledger.queries import lookups, usage
from burnline.ledger.queries.usage import Selection
from burnline.params import Filters, Grouping, in_days
from burnline.results import ProjectBranchRow, ProjectRow, Report, Row, Session, SessionRow, Totals
from burnline.service.history import History
from burnline.service.limits import context
from burnline.service.reports import machines
from burnline.service.reports.ranking import costliest_first, latest_first, rank
from burnline.system.paths import one_spelling

_TURNS_IN_SUMMARY = 5


def select(history: History, filters: Filters, zone: tzinfo) -> Selection:
    filters, projects = in_days(filters, history.now, zone), None
    if filters.folder:
        space, index = workspace.resolve(filters.folder), history.projects()
        projects = index.covered_by(space) if filters.branch is None else index.own(space)
    session = filters.session and (lookups.session_id(history.db, filters.session) or filters.session)
    since, until = date_range(filters.since, filters.until, zone)
    selection = Selection(filters.source, filters.provider, session, filters.branch, projects, since, until)
    if filters.machine is not None:
        own = (THIS_MACHINE,) if filters.machine == history.machine else ()
        selection = replace(selection, machines=(*own, filters.machine) if filters.machine else ())
    if filters.commit is None and filters.pull_request is None:
        return selection
    from burnline.service.reports import commit_and_pr_reports

    return commit_and_pr_reports.narrowed(history, selection, filters)


def date_range(since: date | None, until: date | None, zone: tzinfo) -> tuple[int, int]:
    end = periods.midnight(until + timedelta(days=1), zone) if until else END_OF_TIME
    return periods.midnight(since, zone) if since else 0, end


def report(
    history: History,
    selection: Selection,
    by: Grouping,
    zone: tzinfo,
    limit: int | None = None,
    order: str | None = None,
) -> Report:
    db = history.db
    tallies: Mapping[Any, Tally]
    if by == "tool":
        tools = tool_rows(history, selection)
        return Report(tools[:limit], Totals.of(history.total(selection)), len(tools) - len(tools[:limit]))
    if by == "day" or by == "week" or by == "month":
        tallies = usage.per_period(db, selection, partial(periods.period_of, by, zone=zone))
        rows = [Row.of(tally, key=key) for key, tally in tallies.items()]
        rows = rows if limit is None else rows[max(0, len(rows) - limit) :]
    elif by == "commit" or by == "pullRequest":
        from burnline.service.reports import commit_and_pr_reports

        return commit_and_pr_reports.report(history, selection, by, limit, order)
    elif by == "projectBranch":
        return _by_project_and_branch(history, selection, limit)
    else:
        tallies = history.by_project(selection) if by == "project" else history.grouped(selection, by)
        if by == "directory":
            names = one_spelling(filter(None, tallies))
            tallies = Tally.by_key((names.get(directory or ""), tally) for directory, tally in tallies.items())
        if by == "machine":
            tallies = Tally.by_key((name or history.machine, tally) for name, tally in tallies.items())
        if by == "project":
            origins, ranked = history.origins(), costliest_first(tallies)[:limit]
            rows = [ProjectRow.of(tally, key=key, origin=origins.get(key)) for key, tally in ranked]
        elif by == "session":
            ordered = latest_first(tallies) if order == "recent" else costliest_first(tallies)
            rows = [*_session_rows(history, ordered[:limit])]
        else:
            rows = ranked_rows(tallies, limit)
    return Report(rows, Totals.of(Tally.sum(tallies.values())), len(tallies) - len(rows))


def _by_project_and_branch(history: History, selection: Selection, limit: int | None) -> Report:
    tallies = history.by_project_and_branch(selection)
    rows: list[Row] = [
        ProjectBranchRow.of(
            tally, key=f"{project or ''} {branch or ''}".strip() or None, project=project, branch=branch
        )
        for (project, branch), tally in tallies.items()
    ]
    rows.sort(key=lambda row: rank(row.key, row.cost_usd, row.tokens.total))
    return Report(rows[:limit], Totals.of(Tally.sum(tallies.values())), len(rows) - len(rows[:limit]))


def branch_grouping(history: History, selection: Selection) -> Grouping:
    """Choose how to group by branch: `main` of two projects is not one branch."""
    return "projectBranch" if len(history.by_project(selection)) > 1 else "branch"


def ranked_rows(tallies: Mapping[Any, Tally], limit: int | None = None) -> list[Row]:
    return [Row.of(tally, key=key) for key, tally in costliest_first(tallies)[:limit]]


def ranked_sessions(history: History, tallies: Mapping[Any, Tally], limit: int | None) -> list[SessionRow]:
    return _session_rows(history, costliest_first(tallies)[:limit])


def costliest_sessions(history: History, selection: Selection, few: int) -> Report:
    """Report the few costliest sessions. Those that are left out are only weighed, which is quicker."""
    weights = usage.weights(history.db, selection, "session")
    keys = heapq.nsmallest(few, weights, key=lambda key: rank(key, *weights[key]))
    rows = _session_rows(history, [(key, usage.total(history.db, replace(selection, session=key))) for key in keys])
    return Report([*rows], Totals.of(history.total(selection)), len(weights) - len(rows))


def recent_sessions(history: History, selection: Selection, limit: int) -> list[SessionRow]:
    tallies = usage.grouped(history.db, selection, "session")
    return _session_rows(history, latest_first(tallies)[:limit])


def _session_rows(history: History, sessions: list[tuple[str, Tally]]) -> list[SessionRow]:
    keys, projects = [key for key, _ in sessions], history.projects()
    titles, places = lookups.titles(history.db, keys), lookups.places_of(history.db, keys, projects.name_of)
    elsewhere, rows = machines.of_sessions(history, keys), []
    for key, tally in sessions:
        source, project, branch = places[key]
        place = {"source": source, "project": project, "branch": branch, "machine": elsewhere.get(key)}
        first_at, last_at = (at and to_datetime(at) for at in (tally.first_at, tally.last_at))
        rows.append(SessionRow.of(tally, key=key, title=titles.get(key), last_at=last_at, first_at=first_at, **place))
    return rows


def tool_rows(history: History, selection: Selection) -> list[Row]:
    parts = history.in_parts("tools", selection, partial(usage.tool_calls, history.db))
    calls = sorted(sum(map(Counter, parts), Counter[str]()).items(), key=lambda item: (-item[1], item[0]))
    return [Row.of(Tally(tool_calls=count), key=tool) for tool, count in calls]


def model_rows(history: History, selection: Selection) -> tuple[list[Row], Tally]:
    """List the models that answered, and sum all events."""
    tallies = usage.grouped(history.db, selection, "model")
    return [row for row in ranked_rows(tallies) if row.has_usage], Tally.sum(tallies.values())


def subagent_totals(history: History, selection: Selection) -> Totals:
    return Totals.of(history.grouped(selection, "subagent").get(True, Tally()))


def side_call_rows(history: History, selection: Selection) -> list[Row]:
    return [row for row in ranked_rows(usage.grouped(history.db, selection, "sideCall")) if row.key and row.has_usage]


def session(history: History, session_id: str) -> Session | None:
    from burnline.service.reports.conversations import Analysis

    def names(by: usage.Dimension) -> list[str]:
        return [key for key, _ in costliest_first(usage.grouped(history.db, selection, by)) if key is not None]

    selection = Selection(session=session_id)
    if not (sources := names("source")):
        return None
    models, tally = model_rows(history, selection)
    analysis = Analysis(history, [session_id], selection, _TURNS_IN_SUMMARY)
    prompt_tokens = tally.input + tally.cache_read + tally.cache_write_5m + tally.cache_write_1h
    return Session.of(
        tally,
        id=session_id,
        title=lookups.title(history.db, session_id),
        source=sources[0],
        project=next((key for key, _ in costliest_first(history.by_project(selection)) if key), None),
        branches=names("branch"),
        first_at=tally.first_at and to_datetime(tally.first_at),
        last_at=tally.last_at and to_datetime(tally.last_at),
        cache_hit_rate=tally.cache_read / prompt_tokens if prompt_tokens else None,
        subagents=subagent_totals(history, selection),
        models=models,
        tools=tool_rows(history, selection),
        context=context.of_session(history, session_id),
        cache_misses=analysis.misses_by_cause(),
        turns=analysis.turn_rows(),
        not_known=analysis.not_known,
        side_calls=side_call_rows(history, selection),
        machine=machines.of_sessions(history, [session_id]).get(session_id),
    )
