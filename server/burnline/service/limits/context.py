"""How full a session's context is, and what its next prompt would cost."""

from itertools import chain, islice

from msgspec.structs import replace

from burnline.domain.model import CLOCK_SKEW, LONG_CONTEXT, MAIN_THREAD, MINUTE, Request, Trait, to_datetime
from burnline.engine import limits, prompt_cache
from burnline.ledger.names import Names
from burnline.ledger.queries import conversations, lookups, usage
from burnline.ledger.queries.usage import Selection
from burnline.pricing.rates import Rate
from burnline.results import Context, LiveSession, Severity, worst
from burnline.service.history import History
from burnline.settings import Settings
from burnline.sources import SOURCES

IN_USE = 90 * MINUTE  # long enough to show that an hour's cache has gone cold
_LISTED_SESSIONS = 5
_SEARCHED_STEPS = 500  # through some gateways, nothing is ever written
_COSTLY_USD = 1.0


def of_session(history: History, session: str) -> Context | None:
    """Describe a session's context, unless its main thread has made no request."""
    db, until = history.db, history.now + CLOCK_SKEW + 1
    steps = (each for each in conversations.newest_first(db, session, until) if not each.traits & Trait.ASIDE)
    if not (newest := next(steps, None)):
        return None
    context, names = Context(session, last_at=to_datetime(newest.at)), Names(db)
    scope, tariff = names.scope(newest.scope), names.tariff(newest.tariff)
    if not scope or scope.source not in SOURCES or not newest.traits & Trait.KNOWN:
        return context

    source, rates = SOURCES[scope.source], history.rates_of(tariff)
    listed = next((rate.context_window for rate in rates), None)
    reported = conversations.window_of(db, session)
    if reported and (corrected := conversations.correction_of(db, session, reported)):
        reported, has_been_long = corrected, newest.context > LONG_CONTEXT  # an agent can compact early
    else:
        has_been_long = conversations.has_been_long(db, session, tariff.model)
    context.window = source.context_window(tariff.model or "", reported, listed, has_been_long)

    compactions = conversations.compactions(db, session)
    if since := [each for each in compactions if each.thread == MAIN_THREAD and newest.at <= each.at < until]:
        context.compacted, context.tokens = True, since[-1].tokens or None
        return context
    context.tokens = (
        source.context_after(newest.context, newest.declared_total or newest.prompt + newest.output) or None
    )
    if source.has_timed_cache:
        writer = next((step for step in islice(chain([newest], steps), _SEARCHED_STEPS) if step.cache_write), None)
        life = prompt_cache.life_after(writer.cache_write_1h) if writer else prompt_cache.SHORT_LIFE
        context.cache_expires_at = to_datetime(newest.at + life)
        context.warm_resume_usd, context.cold_resume_usd = _resume_costs(newest, life, rates, history.now)
    return context


def _resume_costs(last: Request, life: int, rates: list[Rate], now: int) -> tuple[float | None, float | None]:
    """Warm and cold. The last output is new to the cache either way."""
    size = last.context + last.output
    if not (prices := next((r.prices for r in rates if r.holds_at(now) and r.above < size <= r.up_to), None)):
        return None, None
    write = prices.cache_write_1h if life == prompt_cache.LONG_LIFE else prices.cache_write_5m
    cached = last.cached
    return round((cached * prices.cache_read + (size - cached) * write) / 1e6, 6), round(size * write / 1e6, 6)


def live_sessions(
    history: History, selection: Selection, settings: Settings, own: str | None = None
) -> list[LiveSession]:
    """The folder's own first, then the latest. A subagent at work keeps its session in use."""
    since = history.now - history.now % MINUTE - IN_USE
    selection = replace(selection.within(since, history.now + CLOCK_SKEW + 1), delegated=False)
    recent = usage.grouped(history.db, selection, "session")
    latest = sorted(((tally.last_at, key) for key, tally in recent.items() if tally.last_at), reverse=True)
    latest.sort(key=lambda each: each[1] != own)
    contexts = (of_session(history, session) for _, session in latest[:_LISTED_SESSIONS])
    return [
        LiveSession(lookups.title(history.db, context.session), context, severity_of(context, settings, history.now))
        for context in contexts
        if context
    ]


def severity_of(context: Context, settings: Settings, now: int) -> Severity:
    fullness = 100 * context.tokens / context.window if context.tokens and context.window else 0
    costly = _COSTLY_USD if settings.cache_alert_usd is None else settings.cache_alert_usd
    return worst(
        [limits.severity(fullness, settings), "warning" if prompt_cache.is_expiring(context, costly, now) else "ok"]
    )
