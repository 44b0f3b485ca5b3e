"""Gathers the limits and budgets that a job in a folder has to fit."""

from msgspec.structs import replace

from burnline import workspace
from burnline.domain.model import CLOCK_SKEW, FIVE_HOUR_MINUTES, MINUTE, Account, Reading, to_datetime
from burnline.engine import limits
from burnline.engine.room import Bound, Room
from burnline.ledger import spend_limits
from burnline.ledger.queries import windows
from burnline.ledger.queries.usage import Selection
from burnline.params import BadParameterError, CheckParams
from burnline.results import AccountState, Limit, SpendLimit, Status
from burnline.service.history import History
from burnline.service.limits import blocks, outlook, plans, status
from burnline.service.moment import Moment
from burnline.settings import Settings
from burnline.sources import SOURCES

_HOURS = {"5h": range(5, 6), "week": range(6 * 24, 8 * 24), "month": range(28 * 24, 32 * 24)}


def gather(history: History, settings: Settings, moment: Moment, params: CheckParams, folder: str | None) -> Room:
    seen = status.gather(history, settings, moment, [folder] if folder else [], (), brief=True)
    shown = _chosen(history, seen, params, folder)
    reported: list[Bound] = [] if params.window else [*seen.budgets]
    if not shown:
        return Room(params.need, None, has_had_reading=False, reported=reported, renewed=[], stop=None)

    account = history.accounts.named(shown.source, shown.account)
    current = [limit for limit in seen.limits if shown.owns(limit)]
    last = windows.last_readings(history.db, account, history.now + CLOCK_SKEW)
    reported += [limit for limit in current if limit.model is None and _is_wanted(limit, params)]
    restarted = (_restarted(history, account, reading, settings) for reading in _lapsed(history, account, last))
    renewed: list[Bound] = [limit for limit in restarted if _is_wanted(limit, params)]

    spend = [limit for limit in seen.spend_limits if shown.owns(limit)]
    spend_renewed = [] if spend else _restarted_spend_limit(history, account)
    stop = None
    if not params.window:
        reported += spend
        renewed += spend_renewed
        stop = next(filter(shown.owns, seen.stops), None)
    has_had_reading = bool(account.has_readings or current or last or spend or spend_renewed)
    return Room(params.need, shown, has_had_reading, reported, renewed, stop)


def _chosen(history: History, seen: Status, params: CheckParams, folder: str | None) -> AccountState | None:
    """Among the accounts asked for, choose the one that the folder shows, else its project's, else the last used."""
    wanted = [each for each in seen.accounts if params.source in (None, each.source)]
    if params.account is not None:
        names = ", ".join(sorted({each.account for each in wanted})) or "none"
        if not (wanted := [each for each in wanted if each.account == params.account]):
            raise BadParameterError("account", f"{params.account!r} is not one of the accounts: {names}")
    if (shown := seen.shown_in(next(iter(seen.folders), None))) in wanted:
        return shown
    if folder and len(wanted) > 1:
        here = Selection(params.source, projects=history.projects_of(workspace.resolve(folder)))
        if (latest := history.latest_account(here)) and (own := status.state_of(history, latest)) in wanted:
            return own
    return next(iter(wanted), None)


def _is_wanted(limit: Limit, params: CheckParams) -> bool:
    return not params.window or round(limit.window_minutes / 60) in _HOURS[params.window]


def _lapsed(history: History, account: Account, last: list[Reading]) -> list[Reading]:
    """Choose the last readings whose window has reset, but none of a limit that the plan no longer has."""
    if last and SOURCES[account.source].reports_all_windows:
        last = limits.still_reported(last, {None: max(reading.observed_at for reading in last)})
    lapsed = [reading for reading in last if reading.resets_at <= history.now]
    if lapsed and plans.has_only_longer_limits(history, account):
        return [reading for reading in lapsed if reading.window_minutes > FIVE_HOUR_MINUTES]
    return lapsed


def _restarted(history: History, account: Account, lapsed: Reading, settings: Settings) -> Limit:
    """Carry a limit forward from 0, at the start of the window that has followed its last reading."""
    now, length = history.now, lapsed.window_minutes * MINUTE
    start = now - (now - lapsed.resets_at) % length
    end = start + length
    if lapsed.window_minutes == FIVE_HOUR_MINUTES:  # that one opens with a request
        block = blocks.active_window_of(history, account, now, None)
        start, end = (max(block.since, lapsed.resets_at), block.end) if block else (now, now + length)
    empty = replace(lapsed, used_percent=0.0, observed_at=start - 1, resets_at=end)
    return replace(outlook.limit_of(history, empty, None, settings, now), observed_at=to_datetime(lapsed.observed_at))


def _restarted_spend_limit(history: History, account: Account) -> list[SpendLimit]:
    lapsed = spend_limits.lapsed(history.db, history.now)
    own = [each for each in lapsed if history.accounts.of_root(each.source, each.root) == account]
    owner = account.source, account.name, account.label
    return [SpendLimit(*owner, 0.0, None, to_datetime(each.observed_at), "ok") for each in own[-1:]]
