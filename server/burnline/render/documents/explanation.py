"""`explain` as a document."""

import shlex
from collections.abc import Sequence
from datetime import tzinfo

from msgspec.structs import replace

from burnline.domain.model import LONG_CONTEXT, to_instant
from burnline.params import ExplainParams, Filters
from burnline.render import conversation, words
from burnline.render.causes import in_place_of_a_summary, side_call_name
from burnline.render.documents.reports import describe_filters, price_notes, session_names, short_id
from burnline.render.limits import span_name
from burnline.render.writers.document import Column, Document, Heading, Paragraph, Table
from burnline.results import Explanation, Row, Totals

_ROWS = 5
_LATEST_DAYS = "`burnline report` lists the latest days with usage."


def explanation(result: Explanation, params: ExplainParams, zone: tzinfo) -> Document:
    whole = result.totals
    if result.period == "block" and not result.since:
        return [Heading("No active block"), Paragraph(f"`{_of_the_week(params)}` explains the week. {_LATEST_DAYS}")]
    heading = Heading(
        f"{subject(result, params, zone)}: {words.cost(whole)} in {words.plural(whole.requests, 'request')}"
    )
    if not whole.requests:
        return [heading, Paragraph(_LATEST_DAYS)]
    sessions = result.sessions[:_ROWS]
    has_one_session = len(result.sessions) == 1
    return [
        heading,
        *map(Paragraph, result.summary or [in_place_of_a_summary(whole)]),
        Heading("Costliest sessions", minor=True),
        _table(session_names(sessions, zone, in_one_project=bool(params.folder)), sessions, whole),
        *conversation.turn_section(
            result.turns[:_ROWS], result.not_known, whole, zone, None if has_one_session else short_id
        ),
        *conversation.miss_section(result.cache_misses, result.not_known, whole),
        *_parts_section(result),
        *price_notes(whole),
    ]


def _of_the_week(params: ExplainParams) -> str:
    whose = {"--source": params.source, "--account": params.account}
    flags = (f" {flag} {shlex.quote(value)}" for flag, value in whose.items() if value)
    return f"burnline explain --period week{''.join(flags)}"


def subject(result: Explanation, params: Filters, zone: tzinfo) -> str:
    period = ""
    if result.period and result.since and result.until:
        span = f"block {words.clock(result.since, zone)}–{words.clock(result.until, zone)}"
        if result.period == "week":  # it stands for any longer limit's window
            name = span_name(to_instant(result.until) - to_instant(result.since))
            span = f"{name} from {words.day_and_clock(result.since, zone)}"
        period = f"{result.owner or 'The'} {span}"
    filters = describe_filters(replace(params, source=None) if result.owner else params)
    return ", ".join(filter(None, [period or result.owner or "Usage", filters]))


def parts(result: Explanation) -> list[tuple[str, Totals]]:
    def named(kind: str, rows: Sequence[Row]) -> list[tuple[str, Totals]]:
        return [(f"{kind} {words.clipped(row.key or '', 40)}", row) for row in rows[:_ROWS]]

    found = [
        (f"Context over {words.tokens(LONG_CONTEXT)}", result.long_context),
        *([("All subagents", result.all_subagents)] if _has_untyped_subagents(result) else []),
        *named("Subagent", result.subagents),
        *named("Skill", result.skills),
        *((side_call_name(row.key), row) for row in result.side_calls[:_ROWS]),
    ]
    return sorted((part for part in found if part[1].has_usage), key=lambda part: -part[1].cost_usd)


def _has_untyped_subagents(result: Explanation) -> bool:
    return result.all_subagents.requests > sum(row.requests for row in result.subagents)


def _parts_section(result: Explanation) -> Document:
    heading, found = Heading("Long context, subagents, skills and side calls", minor=True), parts(result)
    if not found:
        return [heading, Paragraph("None that the logs name.")]
    names = Table([Column("Part", numeric=False)], [[name] for name, _ in found])
    overlap = [Paragraph("These overlap, so they do not add up.", quiet=True)] if len(found) > 1 else []
    return [heading, _table(names, [totals for _, totals in found], result.totals), *overlap]


def _table(names: Table, rows: Sequence[Totals], whole: Totals) -> Table:
    def figures(row: Totals) -> list[str]:
        return [
            f"{row.requests:,}",
            words.cost_cell(row),
            words.share(row.cost_usd, whole.cost_usd) if row.cost_usd else "",
        ]

    columns = [*names.columns, Column("Requests", optional=True, worth=1), Column("Cost"), Column("Share")]
    return Table(columns, [[*name, *figures(row)] for name, row in zip(names.rows, rows, strict=True)])
