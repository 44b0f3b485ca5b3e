"""How long a prompt stays cached, and what it cost when it was not. docs/reference/sessions.md has the rules."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from burnline.domain.model import HOUR, MAIN_THREAD, MINUTE, UNKNOWN_THREAD, Compaction, Trait, to_instant
from burnline.domain.sums import Exchange
from burnline.results import Context, MissCause

SHORT_LIFE, LONG_LIFE = 5 * MINUTE, HOUR
_NOTICE = {SHORT_LIFE: 2 * MINUTE, LONG_LIFE: 5 * MINUTE}
_LEAST_LOST_TOKENS = 2000
_LEAST_LOST_SHARE = 0.05


class Miss(NamedTuple):
    at: int
    cause: MissCause
    extra_usd: float | None
    is_main_thread: bool


def life_after(cache_write_1h: int) -> int:
    """After a request that wrote to the cache."""
    return LONG_LIFE if cache_write_1h else SHORT_LIFE


def is_expiring(context: Context, above_usd: float, now: int) -> bool:
    """Whether the cache is about to go cold, and the next prompt would then cost more than this."""
    if not context.cache_expires_at or not context.last_at or (context.cold_resume_usd or 0) <= above_usd:
        return False
    expires = to_instant(context.cache_expires_at)
    return 0 < expires - now <= _NOTICE[expires - to_instant(context.last_at)]


def misses(exchanges: Iterable[Exchange], compactions: Sequence[Compaction]) -> Iterator[Miss]:
    """Those of one session, whose requests come oldest first."""
    previous: dict[str, Exchange] = {}
    lives: dict[str, int] = {}
    for later in exchanges:
        if later.traits & Trait.ASIDE or later.thread == UNKNOWN_THREAD or not later.traits & Trait.KNOWN:
            continue
        thread = later.thread
        if (earlier := previous.get(thread)) and later.is_selected and (lost := _lost_tokens(earlier, later)):
            was_compacted = any(each.thread == thread and earlier.at < each.at <= later.at for each in compactions)
            if not was_compacted:
                cause = _cause(earlier, later, lives.get(thread, SHORT_LIFE))
                yield Miss(later.at, cause, _extra_usd(later, lost), thread == MAIN_THREAD)
        previous[thread] = later
        if later.cache_write:
            lives[thread] = life_after(later.cache_write_1h)


def _lost_tokens(earlier: Exchange, later: Exchange) -> int:
    cached = earlier.cached
    lost = min(cached, later.context) - later.cache_read
    return lost if lost > _LEAST_LOST_TOKENS and lost > _LEAST_LOST_SHARE * cached else 0


def _cause(earlier: Exchange, later: Exchange, life: int) -> MissCause:
    if later.at - earlier.at > life:
        return "idle"
    if later.model != earlier.model:
        return "model"
    return "changed" if later.traits & Trait.PROMPT_CHANGED else "unknown"


def _extra_usd(request: Exchange, lost: int) -> float | None:
    usd = 0.0
    for tokens, surcharge in (
        (request.cache_write_1h, request.write_1h_surcharge),
        (request.cache_write_5m, request.write_5m_surcharge),
        (request.input, request.input_surcharge),
    ):
        if surcharge is None:
            return None
        usd += min(lost, tokens) * surcharge
        lost -= min(lost, tokens)
    return usd
