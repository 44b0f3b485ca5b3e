"""The rows of the rankings and tables: what each is called, and where it leads."""

from collections.abc import Sequence
from datetime import date, tzinfo
from typing import NamedTuple

from msgspec.structs import replace

from burnline.render import words
from burnline.render.breakdown import Usage
from burnline.render.causes import MISS_NAMES, extra_cost
from burnline.render.dashboard.charts import Share, shares
from burnline.render.dashboard.links import Links
from burnline.render.documents import explanation, reports
from burnline.render.documents.machines import last_word
from burnline.render.limits import owner_name
from burnline.results import (
    Block,
    CommitRow,
    Explanation,
    MachineRow,
    ProjectBranchRow,
    PullRequestRow,
    Row,
    SessionRow,
    Totals,
)
from burnline.sources import label

_TURNS = 5


class Entry(NamedTuple):
    name: str
    detail: str
    totals: Totals
    link: str = ""
    hover: str = ""


def of_report(by: str, rows: Sequence[Row], links: Links, zone: tzinfo) -> list[Entry]:
    def entry(row: Row) -> Entry:
        name, detail = _name_and_detail(by, row, zone)
        hover = f"{detail} ⎇ {name}" if type(row) is ProjectBranchRow else ""
        return Entry(name, detail, row, links.row(by, row), hover)

    return [entry(row) for row in rows if row.has_usage or by == "tool"]


def with_news(entries: Sequence[Entry], machines: Sequence[MachineRow], now: int) -> list[Entry]:
    """Add to each machine's entry when it was last heard from."""
    news = {machine.name: last_word(machine, now, "heard from ") for machine in machines}
    return [entry._replace(detail=news.get(entry.name, "")) for entry in entries]


def of_blocks(blocks: Sequence[Block], links: Links, zone: tzinfo) -> list[Entry]:
    def entry(block: Block) -> Entry:
        detail = _joined(owner_name(block), f"{block.basis} window", "active" if block.active else "")
        return Entry(block_span(block, zone), detail, block, links.block(block))

    return [entry(block) for block in blocks if block.requests or block.active]


def block_span(block: Block, zone: tzinfo) -> str:
    return f"{words.day_and_clock(block.start, zone)}–{words.clock(block.end, zone)}"


def ranking(entries: Sequence[Entry], whole: Totals | None = None) -> list[Share]:
    """`whole` is what they are a part of, with the rows that are not shown."""

    def row(entry: Entry) -> tuple[str, float, str, str]:
        detail = _joined(entry.detail, words.plural(entry.totals.requests, "request"))
        return entry.name, entry.totals.cost_usd, words.cost_cell(entry.totals), detail

    found = shares([*map(row, entries)], whole.cost_usd if whole else None)
    return [replace(share, link=entry.link, hover=entry.hover) for share, entry in zip(found, entries, strict=True)]


def tools(rows: Sequence[Row], whole: Totals | None = None) -> list[Share]:
    calls = [(row.key or "", row.tool_calls, f"{row.tool_calls:,}", "") for row in rows]
    return shares(calls, whole.tool_calls if whole else None)


def bought(usage: Usage) -> list[Share]:
    def cost(usd: float) -> str:
        return "unpriced" if usage.whole.unpriced == usage.whole.requests else words.dollars(usd)

    parts, tokens = usage.cost_parts, usage.whole
    kinds = [
        ("Input", parts.input, tokens.input),
        ("Output", parts.output, tokens.output),
        ("Cache reads", parts.cache_read, tokens.cache_read),
        ("Cache writes", parts.cache_write, tokens.cache_write_5m + tokens.cache_write_1h),
    ]
    rows = [(name, usd, cost(usd), f"{words.tokens(count)} tokens") for name, usd, count in kinds if count]
    others = [("Web searches", parts.searches), ("Logged without rates", parts.unitemised)]
    return shares(rows + [(name, usd, words.dollars(usd), "") for name, usd in others if usd], usage.whole.cost)


def causes(result: Explanation) -> list[Share]:
    misses = [
        (
            f"Cache misses {MISS_NAMES[row.cause]}",
            row.extra_usd,
            extra_cost(row).replace(" + unpriced", "+"),
            words.plural(row.count, "time"),
        )
        for row in result.cache_misses
    ]
    parts = [
        (name, row.cost_usd, words.cost_cell(row), words.plural(row.requests, "request"))
        for name, row in explanation.parts(result)
    ]
    return shares(sorted(misses + parts, key=lambda row: -row[1]), result.totals.cost_usd)


def turns(result: Explanation, links: Links, zone: tzinfo) -> list[Share]:
    return ranking(
        [
            Entry(
                words.day_and_clock(turn.at, zone),
                f"session {reports.short_id(turn.session)}",
                turn,
                links.session(turn.session),
            )
            for turn in result.turns[:_TURNS]
        ],
        result.totals,
    )


def _name_and_detail(by: str, row: Row, zone: tzinfo) -> tuple[str, str]:
    if isinstance(row, CommitRow):
        made = words.day_and_clock(row.at, zone) if row.at else ""
        name = (row.subject or words.NONE) if row.key else "In no commit"
        return name, _joined(reports.short_commit(row.key or ""), made, _place(row))
    if isinstance(row, PullRequestRow):
        return row.key or "In no pull request", _place(row)
    if isinstance(row, ProjectBranchRow):
        return row.branch or "(no branch)", words.base_name(row.project) if row.project else words.NONE
    if row.key is None:
        return words.NONE, ""
    if isinstance(row, SessionRow):
        return _session_name_and_detail(row, zone)
    if by in ("project", "directory"):
        return words.base_name(row.key), words.short_path(row.key)
    if by == "day":
        return row.key, f"{date.fromisoformat(row.key):%A}"
    if by == "month":
        return f"{date.fromisoformat(f'{row.key}-01'):%B %Y}", ""
    return label(row.key) if by == "source" else row.key, ""


def _session_name_and_detail(row: SessionRow, zone: tzinfo) -> tuple[str, str]:
    """One without a title goes by its place."""
    place = _place(row)
    started = words.day_and_clock(row.first_at, zone) if row.first_at else ""
    facts = reports.short_id(row.key or ""), started, label(row.source) if row.source else "", reports.on_machine(row)
    return (row.title, _joined(*facts, place)) if row.title else (place or "Untitled", _joined(*facts))


def _place(row: SessionRow | ProjectBranchRow) -> str:
    return " ⎇ ".join(filter(None, [row.project and words.base_name(row.project), row.branch]))


def _joined(*parts: str) -> str:
    return " · ".join(filter(None, parts))
