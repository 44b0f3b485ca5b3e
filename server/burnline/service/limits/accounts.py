"""The accounts of every agent, as the ledger and the settings tell them."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial

from msgspec.structs import replace

from burnline.domain.model import (
    CLOCK_SKEW,
    DEFAULT_ACCOUNT,
    UNNAMED_WINDOW,
    Account,
    Billing,
    Reading,
    is_elsewhere,
    valid_text,
)
from burnline.engine import limits
from burnline.engine.accounts import Machines, accounts_of
from burnline.engine.blocks import BLOCK
from burnline.ledger import machines, readings, roots
from burnline.ledger.queries import usage
from burnline.ledger.queries.lookups import Timeline
from burnline.ledger.queries.usage import Selection
from burnline.ledger.store import Connection
from burnline.sources import SOURCES
from burnline.system.paths import comparable


class Accounts:
    """As of one moment, in one view of the ledger. Iterating gives the accounts of the agents that it knows of."""

    def __init__(self, db: Connection, named: Mapping[str, Sequence[str]], now: int) -> None:
        self._db, self._now = db, now
        self._names = {comparable(_absolute(path)): name for name, paths in named.items() for path in paths}
        self._roots = {source: roots.of_source(db, source) for source in SOURCES}
        self._of_source = {source: self._find(source) for source in SOURCES}
        self.last_request = cache(self._last_request)
        self.last_used = cache(self._last_used)

    def __iter__(self) -> Iterator[Account]:
        return (account for accounts in self._of_source.values() for account in accounts)

    def of_source(self, source: str) -> list[Account]:
        return self._of_source.get(source) or [Account(source)]

    def of_root(self, source: str, root: str) -> Account:
        """A root that the ledger does not know has no readings, and so goes with the default home."""
        accounts = self.of_source(source)
        homes = root, default_home(source)
        found = (account for home in homes for account in accounts if home in (account.roots or ()))
        named = (account for account in accounts if account.name == self._name_given_to(root))
        return next(named, None) or next(found, None) or min(accounts, key=_by_path_here)

    def named(self, source: str, name: str) -> Account:
        return next((account for account in self.of_source(source) if account.name == name), Account(source, name))

    def by_last_use(self) -> list[Account]:
        """A reading alone, as from another device, ranks below any request of the last 5 hours.

        Another machine's account ranks below all that are in use and have a root here.
        """

        def recency(account: Account) -> tuple[bool, int]:
            requested = self.last_request(account)
            return (True, requested) if requested > self._now - BLOCK else (False, self.last_used(account) or requested)

        return sorted(self, key=lambda account: (self._is_here_in_use(account), recency(account)), reverse=True)

    def is_any_here_in_use(self) -> bool:
        """Tell whether an account with a root on this machine is in use, on whichever machine."""
        return any(map(self._is_here_in_use, self))

    def is_used_here(self, account: Account) -> bool:
        """Tell whether an account is in use, going by this machine's roots alone."""
        own = account.roots or self._roots.get(account.source, ())
        here = tuple(root for root in own if not is_elsewhere(root))
        return bool(here) and not self.is_idle(account if len(here) == len(own) else replace(account, roots=here))

    def is_aside(self, account: Account) -> bool:
        """Tell whether it is idle while another is in use. Another machine's account sets none of this one's aside."""
        if not self.is_idle(account):
            return False
        return not all(map(self.is_idle, self)) if account.machine else self.is_any_here_in_use()

    def is_idle(self, account: Account) -> bool:
        return self.last_used(account) <= self._now - BLOCK

    def is_metered(self, account: Account) -> bool:
        """Its last 5 hours of use were billed by the token, so it has no limit to report."""
        if account.has_readings or not (last := self.last_request(account)):
            return False
        payers = usage.grouped(self._db, Selection.of(account, last - BLOCK, last + 1), "billing")
        return Billing.METERED in payers and Billing.PLAN not in payers

    def timeline(self, account: Account) -> Timeline:
        return Timeline(self._db, account.source, account.roots, metered=not account.has_readings)

    def readings(self, account: Account) -> list[Reading]:
        """The limits that hold now."""
        found = self._reported(account, self._now, self._now + CLOCK_SKEW)
        if found and (hit := self._refused_for(account)):
            found = [hit if _is_before(each, hit) else each for each in found]
        return sorted(found, key=lambda reading: (reading.window_minutes, reading.model or ""))

    def hit_and_reset(self, since: int) -> list[Reading]:
        """Readings of a full limit whose reset came after `since`."""
        refused = (hit for hit in map(self._refused_for, self) if hit and since < hit.resets_at <= self._now)
        return [*readings.hit_and_reset(self._db, since, self._now), *refused]

    def _is_here_in_use(self, account: Account) -> bool:
        return not account.machine and not self.is_idle(account)

    def _name_given_to(self, root: str) -> str | None:
        return None if is_elsewhere(root) else self._names.get(comparable(root))

    def _reported(self, account: Account, at: int, seen_by: int) -> list[Reading]:
        found = readings.current(self._db, at, account, seen_by)
        if not found or not SOURCES[account.source].reports_all_windows:
            return found
        oldest = min(reading.observed_at for reading in found)
        return limits.still_reported(found, readings.last_seen(self._db, account, oldest, seen_by))

    def _refused_for(self, account: Account) -> Reading | None:
        """The last refusal that named no limit was about the fullest window of the last snapshot before it."""
        for refusal in readings.latest(
            self._db, account.source, UNNAMED_WINDOW, None, self._now + CLOCK_SKEW, 1, account.roots
        ):
            if before := self._reported(account, refusal.observed_at, refusal.observed_at):
                fullest = max(before, key=lambda reading: (reading.observed_at, reading.used_percent))
                return replace(fullest, used_percent=100.0, observed_at=refusal.observed_at)
        return None

    def _last_request(self, account: Account) -> int:
        return self.timeline(account).last_before(self._now + CLOCK_SKEW + 1) or 0

    def _last_used(self, account: Account) -> int:
        """The time of its last request or stop, or of a reading of the last 5 hours."""
        if (requested := self.last_request(account)) > self._now - BLOCK:
            return requested
        seen = readings.last_seen(self._db, account, self._now - BLOCK, self._now + CLOCK_SKEW)
        stop = readings.last_stop(self._db, account, self._now + CLOCK_SKEW)
        return max([requested, *seen.values(), stop.observed_at if stop else 0])

    def _find(self, source: str) -> list[Account]:
        if not (known := self._roots[source]):
            return []
        names = {root: name for root in {*known, default_home(source)} if (name := self._name_given_to(root))}
        with_readings = roots.with_readings(self._db, source, self._now)
        compares = len(with_readings) > 1
        resets = {root: roots.weekly_resets(self._db, source, root) if compares else [] for root in with_readings}
        windows_of = cache(partial(roots.five_hour_resets, self._db, source))
        around = self._machines(source) if any(map(is_elsewhere, known)) else None
        return [
            replace(account, has_readings=any(root in (account.roots or known) for root in with_readings))
            for account in accounts_of(source, known, resets, default_home(source), names, windows_of, around)
        ]

    def _machines(self, source: str) -> Machines:
        own, others = machines.own(self._db), machines.others(self._db)
        return Machines(own.name if own else "", {each.name: each.homes.get(source, "") for each in others})


def _by_path_here(account: Account) -> tuple[bool, list[str]]:
    """Order accounts by their roots here. One of another machine is called default if this one's home would join it."""
    here = [root for root in account.roots or () if not is_elsewhere(root)]
    return not here and account.name != DEFAULT_ACCOUNT, here


def _is_before(reading: Reading, later: Reading) -> bool:
    is_same_limit = (reading.window_minutes, reading.model) == (later.window_minutes, later.model)
    return is_same_limit and reading.observed_at <= later.observed_at


def default_home(source: str) -> str:
    """Whatever the environment says, since windows differ in that."""
    return _absolute(SOURCES[source].homes({})[-1]) if source in SOURCES else ""


def _absolute(path: str) -> str:
    return valid_text(os.path.abspath(os.path.expanduser(path)))
