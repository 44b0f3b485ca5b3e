"""The largest causes of a cost, in plain sentences."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import NamedTuple

from burnline.domain.model import COMPACTION_CALLS, LONG_CONTEXT, UNLOGGED_CALLS
from burnline.render import words
from burnline.results import CacheMisses, Explanation, MissCause, Totals

_SENTENCES = 3
_SUBAGENT_ADVICE = "each reads the project anew, so start fewer, or give them a smaller model"
_LEAST_SHARE = 0.05

MISS_NAMES: dict[MissCause, str] = {
    "idle": "after a pause",
    "model": "after a change of model",
    "changed": "after tools or instructions changed",
    "unknown": "for no logged reason",
}
_MISS_ADVICE: dict[MissCause, str] = {
    "idle": "compact before a break, or start a new session after it",
    "model": "change models at the start of a session",
    "changed": "change tools and MCP servers between sessions",
}
_SIDE_CALLS = {
    COMPACTION_CALLS: "Compactions",
    "side_question": "Side questions",
    "WebSearch": "Web searches",
    "WebFetch": "Web fetches",
    UNLOGGED_CALLS: "Titles and other unlogged calls",
}


class _Cause(NamedTuple):
    usd: float
    subject: str
    figure: str
    advice: str | None = None


def summary(result: Explanation, zone: tzinfo) -> list[str]:
    whole = result.totals.cost_usd
    large = [cause for cause in _causes(result, zone) if cause.usd >= max(_LEAST_SHARE * whole, 0.005)]
    of = " of what has a price" if result.totals.unpriced_requests else ""
    return [
        words.printable(f"{subject} cost {figure} ({words.share(usd, whole)}{of}){f': {advice}' if advice else ''}.")
        for usd, subject, figure, advice in sorted(large, key=lambda cause: -cause.usd)[:_SENTENCES]
    ]


def in_place_of_a_summary(totals: Totals) -> str:
    is_unpriced = totals.unpriced_requests and not totals.cost_usd
    return "Without prices, the causes cannot be ranked." if is_unpriced else "No single cause stands out."


def side_call_name(purpose: str | None) -> str:
    return _SIDE_CALLS.get(purpose or "") or f"Side calls for {words.clipped(purpose or '', 40)}"


def extra_cost(misses: CacheMisses) -> str:
    if misses.unpriced == misses.count:
        return "unpriced"
    return words.dollars(misses.extra_usd) + (" + unpriced" if misses.unpriced else "")


def _causes(result: Explanation, zone: tzinfo) -> Iterator[_Cause]:
    def cause(totals: Totals, subject: str, advice: str | None = None) -> _Cause:
        return _Cause(totals.cost_usd, subject, words.cost(totals), advice)

    for misses in result.cache_misses:
        times = "once" if misses.count == 1 else f"{misses.count:,} times"
        subject = f"Caching the prompt again {MISS_NAMES[misses.cause]} ({times})"
        yield _Cause(misses.extra_usd, subject, f"{extra_cost(misses)} extra", _MISS_ADVICE.get(misses.cause))

    requests = words.plural(result.long_context.requests, "request")
    long = f"{requests} with over {words.tokens(LONG_CONTEXT)} tokens of context"
    yield cause(result.long_context, long, "compact sooner, or start a new session for a new task")

    largest_type = result.subagents[0] if result.subagents else None
    if largest_type and largest_type.cost_usd >= 0.8 * result.all_subagents.cost_usd:
        yield cause(
            largest_type, f"Subagents of the type {words.clipped(largest_type.key or '', 40)}", _SUBAGENT_ADVICE
        )
    else:
        yield cause(result.all_subagents, "Subagents", _SUBAGENT_ADVICE)
    for calls in result.side_calls[:1]:
        yield cause(calls, side_call_name(calls.key))
    for skill in result.skills[:1]:
        yield cause(skill, f"The skill {words.clipped(skill.key or '', 40)}")
    for turn in result.turns[: result.turn_count > 1]:
        started, requests = words.day_and_clock(turn.at, zone), words.plural(turn.requests, "request")
        yield cause(turn, f"The costliest of {result.turn_count:,} turns, at {started} with {requests},")
