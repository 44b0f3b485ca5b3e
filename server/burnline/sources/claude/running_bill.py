"""A `cost-state` line: Claude Code's own sum of what a session has cost, which becomes a total for each model.

One damaged value makes the whole record useless, so none is mended.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from burnline.domain.model import END_OF_TIME, UNLOGGED_CALLS, Request, Role, Span, Trait, identity, valid_text
from burnline.domain.values import instant, number
from burnline.sources.claude import billing
from burnline.sources.claude.agent import PROVIDER
from burnline.sources.claude.records import Line, Whereabouts
from burnline.sources.claude.transcript import Transcript
from burnline.sources.decoding import decode_leniently

_FIELDS = (
    *("inputTokens", "outputTokens", "cacheReadInputTokens", "cacheCreationInputTokens"),
    *("cacheCreationEphemeral1hInputTokens", "webSearchRequests", "costUSD"),
)
_COUNTS = _FIELDS.index("costUSD")
_SPLIT = "cacheCreationEphemeral1hInputTokens"
_MOST_MODELS = 100
_MOST_OPEN_SPANS = 30
_LONGEST_NAME = 4096
_MOST_TOKENS = 10**11
_USD_PER_TOKEN = 1e-9, 2e-3  # no model's mix of tokens costs less, or more
_USD_PER_SEARCH = 1e-4, 1.0


class BadBillError(ValueError):
    pass


class Sums(NamedTuple):
    input: float = 0
    output: float = 0
    cache_read: float = 0
    cache_write: float = 0
    cache_write_1h: float = 0
    searches: float = 0
    usd: float = 0
    unsplit: float = 0  # the cache writes whose life the record does not tell


def read(log: Transcript, line: Line) -> None:
    """Add a running bill's totals. Its line has no time or place of its own, and takes those of the line before."""
    state, started = log.state, instant(line.start_time)
    try:
        models = _sums_by_model(bytes(line.model_usage))
        if started is None:
            raise BadBillError("it has no valid startTime")
    except BadBillError as error:
        log.problem(f"Claude Code's record of its cost is skipped: {error}")
        return
    last = log.line_before() or Whereabouts()
    at = max(instant(last.timestamp) or 0, state.latest) or started
    directory = log.start_directory(last.cwd) if last.cwd else None
    parent = state.copied_from if state.copied_until >= started else None
    for model, sums in models.items():
        scope = log.scope(
            *(line.session_id or log.stem, directory, last.git_branch, state.started or at),
            copied=line.may_be_a_copy,
            billing=billing.of_model(model) or state.billing,
            side_call=UNLOGGED_CALLS,
            workdir=last.cwd,
        )
        *tokens, searches = map(int, sums[:_COUNTS])
        family = identity("running bill", started, at, model, *tokens)
        total = Request(family, 0, at, scope, log.tariff(PROVIDER, model), Role.TOTAL.value, *tokens)
        total.searches, total.logged_cost = searches, 0.0 if line.has_unknown_model_cost else sums.usd
        total.traits = Trait.UNSPLIT if sums.unsplit else 0
        log.batch.requests.append(total)
        log.batch.spans.append(span := Span(family, started - 1, END_OF_TIME, True, parent))
        if span not in state.open_spans:
            state.open_spans = [*state.open_spans[-_MOST_OPEN_SPANS:], span]
    close_spans(log, log.lines_after(), at)


def close_spans(log: Transcript, following: Iterable[bytes], at: int = 0) -> None:
    """End the last bill's spans where the next run begins.

    A subagent or a side call can be later than the bill's time, so it covers all up to the next run.
    """
    state = log.state
    times = (instant(decode_leniently(raw, Whereabouts).timestamp) for raw in following if b'"timestamp"' in raw)
    if next_run := next(filter(None, times), None):
        at = at or max(state.latest, instant((log.last_line_passed() or Whereabouts()).timestamp) or 0)
        log.batch.spans += [replace(span, until=max(at, next_run - 1)) for span in state.open_spans]
        state.open_spans = []


def _sums_by_model(model_usage: bytes) -> dict[str, Sums]:
    """Add up the bill for each model.

    A model with the large context window is listed apart, as `name[1m]`, though its requests are not.
    """
    found: dict[str, Sums] = {}
    for name, sums in _checked(model_usage):
        model = re.sub(r"\[[^\]]*\]$", "", valid_text(name[:_LONGEST_NAME]).strip())
        found[model] = Sums(*map(sum, zip(found.get(model, Sums()), sums, strict=True)))
    return {model: sums for model, sums in found.items() if any(sums)}


def _checked(model_usage: bytes) -> Iterator[tuple[str, Sums]]:
    try:
        models = msgspec.json.decode(model_usage, type=dict[str, dict[str, Any]])
    except (ValueError, RecursionError, msgspec.DecodeError):
        raise BadBillError("its modelUsage is not a table of models") from None
    if len(models) > _MOST_MODELS:
        raise BadBillError(f"it has more than {_MOST_MODELS} models")
    for name, usage in models.items():
        sums = Sums(*(_amount(usage, field) for field in _FIELDS))
        tokens = sums.input + sums.output + sums.cache_read + sums.cache_write
        least, most = (tokens * a + sums.searches * b for a, b in zip(_USD_PER_TOKEN, _USD_PER_SEARCH, strict=True))
        if sums.cache_write_1h > sums.cache_write:
            raise BadBillError("its 1-hour cache writes are more than all of its cache writes")
        if sums.usd and not least <= sums.usd <= most:
            raise BadBillError(f"${sums.usd:,.2f} cannot be the cost of {tokens:,.0f} tokens")
        yield name, sums._replace(unsplit=sums.cache_write if usage.get(_SPLIT) is None else 0)


def _amount(usage: dict[str, Any], field: str) -> float:
    amount = 0.0 if usage.get(field) is None else number(usage[field])
    if amount is None or not 0 <= amount < _MOST_TOKENS:
        raise BadBillError(f"its {field} is not a plausible number")
    return amount
