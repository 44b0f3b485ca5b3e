"""Priced questions to one ledger connection, which remembers the answers about the settled past."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import msgspec

from burnline.ledger import rollups
from burnline.ledger.connection import snapshot
from burnline.ledger.queries import lookups, rates, usage
from burnline.ledger.queries.usage import Selection
from burnline.ledger.store import Connection
from burnline.model import CLOCK_SKEW, DAY, HOUR, Account, Tariff
from burnline.pricing.book import PriceBook
from burnline.pricing.rates import Rate
from burnline.service.accounts import Accounts
from burnline.settings import Settings
from burnline.sums import Tally
from burnline.workspace import ProjectIndex, Workspace

T = TypeVar("T")

_SETTLING_TIME = 6 * HOUR
_MAX_REMEMBERED = 500


class History:
    def __init__(self, db: Connection, prices: PriceBook, settings: Settings | None = None) -> None:
        self.db, self.prices = db, prices
        self.now = self.settled_until = 0
        self._settings = settings or Settings()
        self._accounts: Accounts | None = None
        self._remembered: dict[Hashable, Any] = {}
        self._version = 0
        self._projects = ProjectIndex(self._settings.project_aliases)
        self._newest_project = 0
        self._lacks_rates = False
        rates.unload(db)

    @contextmanager
    def reading(self, now: int) -> Iterator[None]:
        """One consistent view of the ledger, with rates for all that is in it."""
        if self.may_mend_rates():
            rates.unload(self.db)
            self._remembered.clear()
            self._lacks_rates = False
        while True:
            with snapshot(self.db):
                if not (unpriced := rates.unloaded(self.db)):
                    self._forget_what_changed(now)
                    self._accounts = None
                    yield
                    return
            rates.load(self.db, unpriced, self.prices.look_up)
            self._lacks_rates |= bool(self.prices.failure)

    def may_mend_rates(self) -> bool:
        """Whether a look-up has failed, and it is time to try again."""
        return self._lacks_rates and self.prices.may_ask()

    @property
    def accounts(self) -> Accounts:
        if self._accounts is None:
            self._accounts = Accounts(self.db, self._settings.accounts, self.now)
        return self._accounts

    def rates_of(self, tariff: Tariff) -> list[Rate]:
        return self.prices.look_up([tariff])[tariff]

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """For answers that depend only on events before `settled_until`."""
        if key not in self._remembered:
            self._remembered[key] = compute()
        answer: T = self._remembered[key]
        return answer

    def total(self, selection: Selection) -> Tally:
        """Asked again after an append, it reads only the last day or two."""
        past = selection.within(until=self.settled_until)
        if past.since >= past.until:
            return usage.total(self.db, selection)
        settled = self.remember(past, lambda: usage.total(self.db, past))
        return settled if past == selection else settled + usage.total(self.db, selection.within(self.settled_until))

    def latest_session(self, selection: Selection) -> str | None:
        return self._latest(selection, "session")

    def latest_account(self, selection: Selection) -> Account | None:
        root = self._latest(selection, "root")
        return self.accounts.of_root(*msgspec.json.decode(root)) if root else None

    def _latest(self, selection: Selection, by: usage.Dimension) -> str | None:
        """The key of the newest request that is not in the future."""

        def newest(part: Selection) -> str | None:
            times = ((tally.last_at, key) for key, tally in usage.grouped(self.db, part, by).items() if tally.last_at)
            return max(times, default=(0, None))[1]

        past = selection.within(until=self.settled_until)
        recent = newest(selection.within(self.settled_until, self.now + CLOCK_SKEW + 1))
        return recent or self.remember((by, past), lambda: newest(past))

    def projects_of(self, workspace: Workspace) -> tuple[str, ...]:
        return self.projects().covered_by(workspace)

    def projects(self) -> ProjectIndex:
        if added := lookups.projects_after(self.db, self._newest_project):
            self._newest_project = added[-1][0]
            self._projects.add(path for _, path in added)
        return self._projects

    def links_changed(self) -> bool:
        return self._projects.refresh()

    def by_project(self, selection: Selection) -> dict[str | None, Tally]:
        index = self.projects()
        stored = usage.grouped(self.db, selection, "project")
        return Tally.by_key((project and index.name_of(project), tally) for project, tally in stored.items())

    def by_project_and_branch(self, selection: Selection) -> dict[tuple[str | None, str | None], Tally]:
        index = self.projects()
        stored = usage.grouped(self.db, selection, "projectBranch")
        places = ((msgspec.json.decode(key), tally) for key, tally in stored.items())
        return Tally.by_key(
            ((project and index.name_of(project), branch), tally) for (project, branch), tally in places
        )

    def _forget_what_changed(self, now: int) -> None:
        settled_until = (now - _SETTLING_TIME) // DAY * DAY
        self._version, oldest_change = rollups.changes_since(self.db, self._version)
        reaches_back = oldest_change is not None and oldest_change < settled_until
        if reaches_back or settled_until != self.settled_until or len(self._remembered) > _MAX_REMEMBERED:
            self._remembered.clear()
        self.now, self.settled_until = now, settled_until
