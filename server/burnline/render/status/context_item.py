"""Words the status item of the session that is in use."""

from datetime import tzinfo

from burnline.render import conversation, limits, words
from burnline.render.documents.reports import short_id
from burnline.render.status import concerns
from burnline.render.writers.document import Document, Facts, Heading, Paragraph
from burnline.results import Context, Folder, Limit, LiveSession, Status
from burnline.sources import SOURCES

_LONGEST_TITLE = 44


def live_session(folder: Folder | None) -> LiveSession | None:
    """Find the folder's session, while it is in use."""
    latest = folder and folder.context
    return next((live for live in folder.live_sessions if live.context == latest), None) if folder else None


def text(folder: Folder | None, now: int) -> str:
    return conversation.short(live.context, now) if (live := live_session(folder)) else ""


def details(status: Status, folder: Folder, now: int, zone: tzinfo) -> Document:
    if not (live := live_session(folder)):
        return []
    facts = [
        ("Context", conversation.size(live.context)),
        *_cache_facts(live.context, _charged_limit(status, folder), now, zone),
    ]
    place = ", in another worktree" if folder.is_session_elsewhere else ""
    document: Document = [Heading(_name(live) + place), Facts(facts)]
    if others := [other for other in folder.live_sessions if other is not live]:
        states = [(_name(other), conversation.short(other.context, now) or conversation.NOT_KNOWN) for other in others]
        document += [Paragraph("Also in use in this project:", quiet=True), Facts(states)]
    return document


def _name(live: LiveSession) -> str:
    return f"Session {short_id(live.context.session)} {words.clipped(live.title or '', _LONGEST_TITLE)}".strip()


def _charged_limit(status: Status, folder: Folder) -> Limit | None:
    """Find the leading limit that the session's next prompt takes points of. What is billed takes none."""
    if not (shown := folder.shown) or (folder.session and folder.session.billed_usd):
        return None
    if shown.source not in SOURCES or not SOURCES[shown.source].has_timed_cache:  # another agent's subagent was last
        return None
    lead = concerns.headline(status, folder).lead
    return lead if lead and lead.used_percent < 100 else None


def _cache_facts(context: Context, limit: Limit | None, now: int, zone: tzinfo) -> list[tuple[str, str]]:
    def cost(usd: float) -> str:
        if not limit or not (rate := limit.percent_per_usd):
            return words.about(usd)
        points = "under 0.1" if usd * rate < 0.05 else f"~{usd * rate:.1f}"
        return f"{words.about(usd)}, {points} points of the {limits.window_name(limit)} limit"

    if not context.cache_expires_at:
        return [] if context.compacted else [("Cache expiry", conversation.NOT_KNOWN)]
    left, expiry = conversation.warm_for(context, now), words.clock(context.cache_expires_at, zone)
    facts = [("Cache", f"warm for {left}, until {expiry}" if left else f"cold since {expiry}")]
    if context.cold_resume_usd is None or context.warm_resume_usd is None:
        return [*facts, ("Next prompt", "unpriced")]
    warm = [("Next prompt, warm", cost(context.warm_resume_usd))] if left else []
    return [*facts, *warm, ("Next prompt, cold", cost(context.cold_resume_usd))]
