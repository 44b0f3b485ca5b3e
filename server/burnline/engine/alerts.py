"""What is worth an alert now, and how to tell that it has been given before."""

from collections.abc import Callable, Iterator, Sequence

from msgspec import Struct

from burnline.domain.model import DAY, DEFAULT_ACCOUNT, END_OF_TIME, MINUTE, Account, Reading, to_instant
from burnline.engine.blocks import SAME_RESET
from burnline.engine.prompt_cache import is_expiring
from burnline.results import Budget, Limit, LiveSession, Severity, SpendLimit, Status, Totals

NEWS_AGE = 30 * MINUTE


class ExtraUsage(Struct):
    limit: Limit
    spent: Totals


class Alert(Struct):
    """It is new unless its key is held at `held_at`. Giving it holds all its keys until `until`."""

    # A reading stands for the reset of a limit that was hit.
    subject: Limit | Budget | Reading | LiveSession | ExtraUsage | SpendLimit
    severity: Severity
    keys: list[str]  # its own, then those of the milder alerts that it makes pointless
    held_at: int
    until: int
    caused_at: int
    account_label: str = ""


def due(
    status: Status, just_reset: Sequence[Reading], now: int, account_of: Callable[[Reading], Account] | None = None
) -> Iterator[Alert]:
    """Yield the alerts that hold now. Another machine's account has only those of a limit that runs low."""
    for limit in status.limits:
        if (level := limit.reported_severity) != "ok" and not limit.idle:
            reset = to_instant(limit.resets_at)
            keys = _keys(f"limit {owner(limit.source, limit.account)} {limit.window_minutes} {limit.model}", level)
            yield Alert(
                limit, level, keys, reset - 2 * SAME_RESET, reset, to_instant(limit.observed_at), limit.account_label
            )
    for limit in status.limits:
        if limit.extra and not limit.idle and not status.is_elsewhere(limit):
            key, reset = f"extra {owner(limit.source, limit.account)}", to_instant(limit.resets_at)
            subject, seen_at = ExtraUsage(limit, limit.extra), to_instant(limit.observed_at)
            yield Alert(subject, "critical", [key], reset - 2 * SAME_RESET, reset, seen_at, limit.account_label)
    for spend in status.spend_limits:
        if spend.severity != "ok":
            keys = _keys(f"spend {owner(spend.source, spend.account)}", spend.severity)
            until = to_instant(spend.resets_at) + SAME_RESET if spend.resets_at else now + DAY
            yield Alert(spend, spend.severity, keys, now, until, to_instant(spend.observed_at), spend.account_label)
    for budget in status.budgets:
        if budget.severity != "ok":
            place = (
                budget.pull_request or f"{budget.project} {budget.branch}"
            )  # a rename leaves a pull request the same
            keys = _keys(f"budget {budget.period} {budget.usd} {place}", budget.severity)
            until = to_instant(budget.resets_at) if budget.resets_at else END_OF_TIME
            spent_at = to_instant(budget.last_spent_at) if budget.last_spent_at else 0
            yield Alert(budget, budget.severity, keys, now, until, spent_at)
    for reading in just_reset:
        account, reset = account_of(reading) if account_of else Account(reading.source), reading.resets_at
        key = f"reset {owner(account.source, account.name)} {reading.window_minutes} {reading.model}"
        if not account.machine:
            yield Alert(reading, "ok", [key], reset - 2 * SAME_RESET, reset, reset, account.label)


def before_expiries(status: Status, above_usd: float, now: int) -> Iterator[Alert]:
    for live in (live for folder in status.folders for live in folder.live_sessions):
        if (expiry := live.context.cache_expires_at) and is_expiring(live.context, above_usd, now):
            expires = to_instant(expiry)
            yield Alert(live, "warning", [f"cache {live.context.session}"], expires - 1, expires, now)


def owner(source: str, account: str) -> str:
    """An account in a stored key. Keys from before there were accounts belong to the default one."""
    return source if account == DEFAULT_ACCOUNT else f"{source}/{account}"


def _keys(subject: str, level: Severity) -> list[str]:
    return [f"{subject} {each}" for each in (("critical", "warning") if level == "critical" else ("warning",))]
