"""A session's summary, and its line in a picker."""

from datetime import tzinfo

from burnline.domain.model import to_instant
from burnline.render import conversation, models, words
from burnline.render.causes import side_call_name
from burnline.render.documents.reports import left_out, on_machine, price_notes, short_id, tool_table, usage_table
from burnline.render.writers.document import Document, Facts, Heading, Paragraph
from burnline.results import Session, SessionChoice, SessionRow, Totals
from burnline.sources import label

_TOOLS_IN_SUMMARY = 10


def session(result: Session | None, zone: tzinfo) -> Document:
    if result is None:
        return [Paragraph("No session found. `burnline report --by session` lists them all.")]
    document: Document = [
        Heading(f"Session {short_id(result.id)} {result.title or ''}".strip()),
        Facts(_session_facts(result, zone)),
    ]
    if result.models:
        document.append(usage_table("model", models.merged(result.models)))
    if result.requests:
        document += conversation.turn_section(result.turns, result.not_known, result, zone)
        document += conversation.miss_section(result.cache_misses, result.not_known, result)
    if result.tools:
        document.append(tool_table(result.tools[:_TOOLS_IN_SUMMARY], result.tool_calls))
        document += left_out(max(0, len(result.tools) - _TOOLS_IN_SUMMARY), "tool")
    return document + price_notes(result)


def _session_facts(result: Session, zone: tzinfo) -> list[tuple[str, str]]:
    counts = result.tokens
    facts = [("Cost", f"{words.cost(result)} for {words.plural(result.requests, 'request')}")]
    if result.first_at and result.last_at:
        length = words.duration(to_instant(result.last_at) - to_instant(result.first_at))
        facts.append(("Duration", f"{length}, from {words.day_and_clock(result.first_at, zone)}"))
    kinds = {
        "input": counts.input,
        "output": counts.output,
        "cache read": counts.cache_read,
        "cache write": counts.cache_write_5m + counts.cache_write_1h,
    }
    facts.append(("Tokens", " · ".join(f"{words.tokens(count)} {kind}" for kind, count in kinds.items())))
    facts.append(("Context", conversation.size(result.context)))
    if result.cache_hit_rate is not None:
        facts.append(("Cache hit rate", words.percent(100 * result.cache_hit_rate)))
    facts += [("Subagents", subagent_share(result.subagents, result))]
    if result.side_calls:
        costs = (f"{side_call_name(row.key)} {words.cost(row)}" for row in result.side_calls)
        facts.append(("Side calls", " · ".join(costs)))
    facts.append(("Interruptions", f"{result.interrupted:,}"))
    if result.machine:
        facts.append(("Machine", result.machine))
    if result.project:
        facts.append(("Project", words.short_path(result.project)))
    if result.branches:
        facts.append(("Branch", ", ".join(result.branches)))
    return [*facts, ("Session", f"{result.id} ({label(result.source)})")]


def subagent_share(subagents: Totals, whole: Totals) -> str:
    if not subagents.requests:
        return "none"
    if whole.cost_usd and not whole.unpriced_requests:
        return f"{words.cost(subagents)}, {words.share(subagents.cost_usd, whole.cost_usd)} of the cost"
    share = words.share(subagents.tokens.total, whole.tokens.total)
    return f"{words.cost(subagents)}, {share} of the tokens"


def session_choice(row: SessionRow, zone: tzinfo) -> SessionChoice:
    """A session as a line in an editor's picker."""
    when = words.day_and_clock(row.last_at, zone) if row.last_at else None
    place = row.branch or (row.project and words.base_name(row.project))
    detail = " · ".join(
        filter(None, [words.cost(row), words.plural(row.requests, "request"), when, place, on_machine(row)])
    )
    label = f"{short_id(row.key or '')} {row.title or ''}".strip()
    return SessionChoice(row.key or "", words.printable(label), words.printable(detail))


def session_line(result: Session | None, zone: tzinfo) -> str:
    """The summary for editors that can show only a message."""
    if result is None:
        return "No session found for this project."
    facts = (f"{name}: {value}" for name, value in _session_facts(result, zone) if name not in ("Project", "Session"))
    return " | ".join([f"{short_id(result.id)} {result.title or ''}".strip(), *facts])
