"""Context, turns and cache misses in words, for the status, the session summary and `explain`."""

from collections.abc import Callable, Sequence
from datetime import tzinfo

from burnline.domain.model import MINUTE, to_instant
from burnline.render import words
from burnline.render.causes import MISS_NAMES, extra_cost
from burnline.render.writers.document import Column, Document, Heading, Paragraph, Table
from burnline.results import CacheMisses, Context, NotKnown, Totals, TurnRow

NOT_KNOWN = "not known"


def size(context: Context | None) -> str:
    if not context or not context.tokens:
        return f"{NOT_KNOWN} until the next request, after a compaction" if context and context.compacted else NOT_KNOWN
    tokens = f"{words.tokens(context.tokens)} tokens"
    if not context.window:
        return f"{tokens}; the window is {NOT_KNOWN}"
    return f"{tokens}, {words.percent(100 * context.tokens / context.window)} of {_round(context.window)}"


def _round(window: int) -> str:
    return words.tokens(window).replace(".0", "")


def warm_for(context: Context, now: int) -> str | None:
    """It counts from the start of the minute, like every countdown. None once the cache is cold."""
    expires = to_instant(context.cache_expires_at) if context.cache_expires_at else 0
    if expires <= now:
        return None
    life = expires - to_instant(context.last_at) if context.last_at else expires
    left = min(life, max(MINUTE, expires - (now - now % MINUTE)))
    return f"{left // MINUTE}m"


def short(context: Context, now: int) -> str:
    if not context.tokens:
        return "compacted" if context.compacted else ""
    tokens = words.tokens(context.tokens)
    if context.cache_expires_at:
        return f"{tokens} · cache {warm_for(context, now) or 'cold'}"
    return f"{tokens} of {_round(context.window)}" if context.window else f"{tokens} context"


def miss_section(misses: Sequence[CacheMisses], not_known: NotKnown, whole: Totals) -> Document:
    document: Document = [Heading("Cache misses", minor=True)]
    if misses:
        rows = [
            [MISS_NAMES[row.cause].capitalize(), f"{row.count:,}", extra_cost(row), _share(row.extra_usd, whole)]
            for row in misses
        ]
        columns = [Column("Cached again", numeric=False), Column("Times"), Column("Extra cost"), Column("Share")]
        document.append(Table(columns, rows))
    return document + _rest(bool(misses), not_known.cache_misses, whole, "it takes Claude Code's own logs to tell")


def turn_section(
    turns: Sequence[TurnRow], not_known: NotKnown, whole: Totals, zone: tzinfo, name: Callable[[str], str] | None = None
) -> Document:
    """`name` gives a session's name, where there are several."""
    document: Document = [Heading("Costliest turns", minor=True)]
    if turns:
        columns = [Column("Started", numeric=False), *([Column("Session", numeric=False)] if name else [])]
        columns += [Column("Requests"), Column("Tokens", optional=True), Column("Cost"), Column("Share")]
        rows = [
            [
                *(words.day_and_clock(turn.at, zone), *([name(turn.session)] if name else [])),
                *(
                    f"{turn.requests:,}",
                    words.tokens(turn.tokens.total),
                    words.cost_cell(turn),
                    _share(turn.cost_usd, whole),
                ),
            ]
            for turn in turns
        ]
        document.append(Table(columns, rows))
    return document + _rest(
        bool(turns), not_known.turns, whole, "an earlier burnline read them, and their logs are gone"
    )


def _share(usd: float, whole: Totals) -> str:
    return words.share(usd, whole.cost_usd) if usd else ""


def _rest(has_rows: bool, unknown: int, whole: Totals, why: str) -> Document:
    if not unknown:
        return [] if has_rows else [Paragraph("None.")]
    if unknown >= whole.requests:
        return [Paragraph(f"Not known: {why}.")]
    known = "" if has_rows else "None in the others. "
    return [Paragraph(f"Not known for {words.plural(unknown, 'request')}: {why}. {known}".strip(), quiet=has_rows)]
