"""What used up a block, a week, a session or some dates."""

from typing import NamedTuple

from msgspec.structs import replace

from burnline import workspace
from burnline.domain import periods
from burnline.domain.model import END_OF_TIME, MINUTE, WEEK_MINUTES, Account, to_datetime
from burnline.domain.sums import Tally
from burnline.ledger.queries import usage
from burnline.ledger.queries.usage import Selection
from burnline.params import BadParameterError, ExplainParams
from burnline.render.limits import agent_name
from burnline.results import Explanation, Row, Totals
from burnline.service.history import History
from burnline.service.limits import blocks, plans
from burnline.service.moment import Moment
from burnline.service.reports import reports
from burnline.service.reports.conversations import Analysis


class _Period(NamedTuple):
    since: int
    until: int
    account: Account | None = None


def explain(
    history: History,
    params: ExplainParams,
    moment: Moment,
    open_folder: str | None = None,
    selection: Selection | None = None,
) -> Explanation:
    """The period is that of the folder's account, or of the open folder's."""
    selection, accounts = selection or reports.select(history, params, moment.zone), _accounts(history, params)
    if len(accounts) > 1 and (folder := params.folder or open_folder):
        space = workspace.resolve(folder)
        own = history.account_in(space, history.own_session(space))
        accounts.sort(key=lambda account: account != own or history.accounts.is_idle(account))
    has_period = (params.session, params.since, params.until, params.month) == (None, None, None, None)
    unit = params.period or "block"
    if has_period and not params.period and (weekly := _first_if_weekly(history, accounts, moment)):
        unit, accounts = "week", [weekly]
    if not has_period:
        period = _Period(selection.since, selection.until, accounts[0] if params.account else None)
    elif unit == "block":
        period = _active_block(history, accounts, moment)
    else:
        period = _week(history, accounts, params, moment)
    selection = selection.within(period.since, period.until)
    if account := period.account:
        left_out = Selection.of(account).billing_other_than if has_period else ()
        selection = replace(selection, source=account.source, roots=account.roots, billing_other_than=left_out)

    result = of_selection(history, selection, params.limit)
    result.period = unit if has_period else None
    result.owner = agent_name(account.source, account.label) if account else None
    return result


def of_selection(history: History, selection: Selection, limit: int) -> Explanation:
    def named_rows(tallies: dict[str | None, Tally]) -> list[Row]:
        return reports.ranked_rows({key: tally for key, tally in tallies.items() if key and tally.requests}, limit)

    db, is_empty = history.db, selection.since >= selection.until
    sessions = {
        key: tally for key, tally in usage.grouped(db, selection, "session").items() if tally.requests or tally.total
    }
    analysis = Analysis(history, sessions, selection, limit)
    long = usage.grouped(db, selection, "isLong").get(True, Tally())
    return Explanation(
        period=None,
        since=to_datetime(selection.since) if selection.since and not is_empty else None,
        until=to_datetime(selection.until).replace(microsecond=0)
        if selection.until < END_OF_TIME and not is_empty
        else None,
        owner=None,
        totals=Totals.of(usage.total(db, selection)),
        long_context=Totals.of(replace(long, tool_calls=0, interrupted=0)),  # those have no size
        sessions=[*reports.ranked_sessions(history, sessions, limit)],
        skills=named_rows(usage.grouped(db, selection, "skill")),
        subagents=named_rows(usage.grouped(db, selection, "agentType")),
        all_subagents=reports.subagent_totals(history, selection),
        turns=analysis.turn_rows(),
        turn_count=analysis.turn_count,
        cache_misses=analysis.misses_by_cause(),
        not_known=analysis.not_known,
        side_calls=reports.side_call_rows(history, selection)[:limit],
    )


def _accounts(history: History, params: ExplainParams) -> list[Account]:
    """Last used first."""
    accounts = [account for account in history.accounts.by_last_use() if params.source in (None, account.source)]
    if params.account is None:
        return accounts
    if not (named := [account for account in accounts if account.name == params.account]):
        names = ", ".join(sorted({account.name for account in accounts})) or "none"
        raise BadParameterError("account", f"{params.account!r} is not one of the accounts: {names}")
    return named


def _first_if_weekly(history: History, accounts: list[Account], moment: Moment) -> Account | None:
    """Find the account that would be explained, if it has no 5-hour limit: the first, else that of the active block."""
    candidates = [*accounts[:1], _active_block(history, accounts, moment).account]
    return next((each for each in candidates if each and plans.has_only_longer_limits(history, each)), None)


def _active_block(history: History, accounts: list[Account], moment: Moment) -> _Period:
    for account in accounts:
        if window := blocks.active_window_of(history, account, moment.now, moment.manual_start):
            return _Period(window.since, window.until, account)
    return _Period(0, 0)


def _week(history: History, accounts: list[Account], params: ExplainParams, moment: Moment) -> _Period:
    """Find the window of the limit that leads the account, else of its weekly limit, else the calendar's week."""
    for account in accounts[:1]:
        weekly = (each for each in history.accounts.readings(account) if each.window_minutes == WEEK_MINUTES)
        if reading := plans.leading_reading(history, account) or next(weekly, None):
            return _Period(reading.resets_at - reading.window_minutes * MINUTE, reading.resets_at, account)
    _, since, until = periods.period_of("week", moment.now, moment.zone)
    return _Period(since, until, accounts[0] if params.account else None)
