"""One self-contained page, with no script and no outside request. Import it late: it loads jinja2."""

from collections.abc import Sequence
from datetime import tzinfo
from functools import cache

import jinja2

from burnline.model import to_datetime
from burnline.params import Filters
from burnline.render import explanation, limits, reports, sessions, words
from burnline.render.breakdown import Breakdown
from burnline.render.causes import MISS_NAMES, extra_cost
from burnline.render.dashboard import charts
from burnline.results import Explanation, Report, Totals


def page(data: Breakdown, filters: Filters, now: int, zone: tzinfo) -> str:
    whole = Totals.of(data.whole)
    return (
        _environment()
        .get_template("page.html")
        .render(
            data=data,
            whole=whole,
            is_unpriced=_is_unpriced(data),
            scope=reports.describe_filters(filters) or "all projects, all time",
            as_of=f"{words.day_and_clock(to_datetime(now), zone)} {zone}",
            gauges=limits.gauges(data.status, now, zone),
            active=[(block, charts.block_spend(block, curve, now, zone)) for block, curve in data.curves],
            daily=charts.daily(data.days),
            recent=charts.recent_blocks(data.blocks, zone),
            bought=_bought(data),
            ranked={by: _ranked(by, report) for by, report in data.rankings.items()},
            subagents=sessions.subagent_share(data.subagents, whole),
            course=charts.session_course(data.course, zone) if data.course and data.course.steps else None,
            causes=_causes(data.explanation, zone) if data.explanation else None,
            pace=limits.pace,
            comparison=limits.comparison,
            owner_name=limits.owner_name,
            words=words,
        )
    )


def _is_unpriced(data: Breakdown) -> bool:
    return 0 < data.whole.unpriced == data.whole.requests


def _bought(data: Breakdown) -> list[charts.Share]:
    def cost(usd: float) -> str:
        return "unpriced" if _is_unpriced(data) else words.dollars(usd)

    parts, tokens = data.cost_parts, data.whole
    kinds = [
        ("Input", parts.input, tokens.input),
        ("Output", parts.output, tokens.output),
        ("Cache reads", parts.cache_read, tokens.cache_read),
        ("Cache writes", parts.cache_write, tokens.cache_write_5m + tokens.cache_write_1h),
    ]
    rows = [(name, usd, cost(usd), f"{words.tokens(count)} tokens") for name, usd, count in kinds]
    others = [("Web searches", parts.searches), ("Logged without rates", parts.unitemised)]
    return charts.shares(rows + [(name, usd, words.dollars(usd), "") for name, usd in others if usd])


def _causes(result: Explanation, zone: tzinfo) -> dict[str, object]:
    turns = [
        (f"{words.day_and_clock(turn.at, zone)} {reports.short_id(turn.session)}", turn) for turn in result.turns[:5]
    ]
    misses = [
        (f"Cache misses {MISS_NAMES[row.cause]}", row.extra_usd, extra_cost(row), words.plural(row.count, "time"))
        for row in result.cache_misses
    ]

    def rows(named: Sequence[tuple[str, Totals]]) -> list[tuple[str, float, str, str]]:
        return [(name, row.cost_usd, words.cost(row), words.plural(row.requests, "request")) for name, row in named]

    return {
        "subject": explanation.subject(result, Filters(), zone) if result.period else "",
        "turns": charts.shares(rows(turns)),
        "parts": charts.shares(sorted(misses + rows(explanation.parts(result)), key=lambda row: -row[1])),
    }


def _ranked(by: str, report: Report) -> list[charts.Share]:
    if by == "tool":
        return charts.shares([(row.key or "", row.tool_calls, f"{row.tool_calls:,}", "") for row in report.rows])
    return charts.shares(
        [
            (reports.row_name(by, row), row.cost_usd, words.cost(row), words.plural(row.requests, "request"))
            for row in report.rows
        ]
    )


@cache
def _environment() -> jinja2.Environment:
    def finalize(value: object) -> object:
        if type(value) is float:
            return f"{value:.2f}"
        return words.printable(value) if type(value) is str else value

    return jinja2.Environment(
        loader=jinja2.PackageLoader(__name__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
