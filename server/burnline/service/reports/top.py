"""The sessions in use, ranked by what they burn now."""

from functools import cache, partial

from msgspec.structs import replace

from burnline.domain.model import CLOCK_SKEW, FIVE_HOUR_MINUTES, HOUR, MINUTE, Account, to_datetime
from burnline.domain.sums import Tally
from burnline.ledger.queries import conversations, lookups, usage
from burnline.ledger.queries.usage import Selection
from burnline.results import TopRow, Totals
from burnline.service.history import History
from burnline.service.limits import context, outlook, plans
from burnline.service.reports import machines
from burnline.settings import Settings

_PACE_SPAN = 10 * MINUTE
_SPANS_AN_HOUR = HOUR / _PACE_SPAN


def ranked(history: History, settings: Settings) -> list[TopRow]:
    """List the sessions with a request in the last 90 minutes: the highest rate first, then the latest."""
    db, now = history.db, history.now
    in_use = Selection(since=now - context.IN_USE, until=now + CLOCK_SKEW + 1)
    last_times = {key: tally.last_at for key, tally in usage.grouped(db, in_use, "session").items() if tally.last_at}
    recent = usage.grouped(db, in_use.within(now - _PACE_SPAN), "session")
    subagents = usage.grouped(db, replace(in_use, delegated=True), "session")
    elsewhere, exchange_rate = machines.of_sessions(history, [*last_times]), cache(partial(_exchange_rate, history))

    def row(session: str, last_at: int) -> TopRow:
        whole, pace = usage.total(db, Selection(session=session)), recent.get(session, Tally())
        account = history.latest_account(replace(in_use, session=session))
        rate, window_minutes = exchange_rate(account) if account and _is_on_plan(pace, whole) else (None, None)
        project, branch = _place(history, session)
        main_thread = context.of_session(history, session)
        return TopRow.of(
            whole,
            id=session,
            title=lookups.title(db, session),
            source=lookups.source_of(db, session),
            project=project,
            branch=branch,
            machine=elsewhere.get(session),
            is_subagent=session in subagents,
            last_at=to_datetime(last_at),
            recent=Totals.of(pace),
            usd_per_hour=round(_SPANS_AN_HOUR * pace.cost, 6),
            points_per_hour=rate and round(_SPANS_AN_HOUR * rate * max(0.0, pace.cost - pace.billed), 4),
            window_minutes=window_minutes,
            context=main_thread,
            severity=context.severity_of(main_thread, settings, now) if main_thread else "ok",
        )

    rows = [row(session, last_at) for session, last_at in sorted(last_times.items())]
    return sorted(rows, key=lambda each: (each.usd_per_hour, each.last_at), reverse=True)


def _is_on_plan(pace: Tally, whole: Tally) -> bool:
    """Tell whether a session's cost says how many points it takes. What is billed takes none."""
    latest = pace if pace.requests else whole
    return latest.cost - latest.billed > 1e-9


def _exchange_rate(history: History, account: Account) -> tuple[float | None, int | None]:
    """Find the points that a dollar takes of the limit that leads an account, and the length of its window."""
    short = (r for r in history.accounts.readings(account) if (r.window_minutes, r.model) == (FIVE_HOUR_MINUTES, None))
    reading = plans.leading_reading(history, account) or next(short, None)
    rate = outlook.percent_per_dollar(history, reading, history.now) if reading else None
    return (rate, reading.window_minutes) if reading and rate else (None, None)


def _place(history: History, session: str) -> tuple[str | None, str | None]:
    """Find the project and branch of the main thread's last request, else of most requests."""
    db, name_of = history.db, history.projects().name_of
    if newest := next(conversations.newest_first(db, session, history.now + CLOCK_SKEW + 1), None):
        _, project, _, branch = lookups.place_of(db, newest.scope)
        if project:
            return name_of(project), branch
    return lookups.places_of(db, [session], name_of)[session][1:]
