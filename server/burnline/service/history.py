"""Priced questions to one ledger connection, which remembers the answers about the settled past."""

from collections.abc import Callable, Collection, Hashable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

import msgspec

from burnline.domain.model import CLOCK_SKEW, DAY, HOUR, THIS_MACHINE, Account, Tariff
from burnline.domain.sums import Tally
from burnline.ledger import machines, rollups
from burnline.ledger.connection import foreign_commits, snapshot, writing
from burnline.ledger.places import repositories
from burnline.ledger.queries import lookups, rates, usage
from burnline.ledger.queries.usage import Selection
from burnline.ledger.store import Connection, LedgerError
from burnline.pricing.book import PriceBook
from burnline.pricing.rates import Rate
from burnline.service.limits.accounts import Accounts
from burnline.settings import Settings
from burnline.system.host import host_name
from burnline.workspace import ProjectIndex, Workspace
from burnline.workspace.coverage import with_links_resolved
from burnline.workspace.other_machines import Clone

if TYPE_CHECKING:
    from burnline.service.reports.commit_and_pr_labels import Shipping

T = TypeVar("T")

_SETTLING_TIME = 6 * HOUR
_MAX_REMEMBERED = 500
_SCOPES_AT_ONCE = 500


class History:
    def __init__(self, db: Connection, prices: PriceBook, settings: Settings | None = None) -> None:
        self.db, self.prices = db, prices
        self.now = self.settled_until = 0
        self._settings = settings or Settings()
        self._accounts: Accounts | None = None
        self._remembered: dict[Hashable, Any] = {}
        self._version = 0
        self._shipping: Shipping | None = None
        self._has_fresh_shipping = False
        self._projects = ProjectIndex(self._settings.project_aliases)
        self._newest_project = 0
        self._clones_seen_at: object = None
        self._clones_version: object = None
        self._lacks_rates = False
        self._unlisted: set[Tariff] = set()
        self._learned: dict[Tariff, list[Rate]] = {}
        self._learned_at: object = None
        rates.unload(db)

    @contextmanager
    def reading(self, now: int) -> Iterator[None]:
        """Hold one consistent view of the ledger, with rates for all that is in it."""
        if self.may_mend_rates():
            rates.unload(self.db)
            self._remembered.clear()
            self._lacks_rates, self._unlisted, self._learned = False, set(), {}
        while True:
            self._learn()
            with snapshot(self.db):
                if not (unpriced := rates.unloaded(self.db)):
                    self._forget_what_changed(now)
                    self._accounts, self._has_fresh_shipping = None, False
                    try:
                        yield
                    except LedgerError as error:
                        raise (self._shipping and self._shipping.take_failure()) or error from None
                    return
            rates.load(self.db, unpriced, self._listed_rates)
            self._lacks_rates |= bool(self.prices.failure)

    def _listed_rates(self, tariffs: Collection[Tariff]) -> dict[Tariff, list[Rate]]:
        found = self.prices.look_up(tariffs)
        self._unlisted |= {tariff for tariff in tariffs if tariff.model and not found[tariff]}
        return found

    def _learn(self) -> None:
        """Learn unlisted prices anew after any write: it can bring a record, or change what a session's total says."""
        if not self._unlisted or self._learned_at == (foreign_commits(self.db), self.db.total_changes):
            return
        from burnline.service.learning import learn

        with snapshot(self.db):
            seen, learned = foreign_commits(self.db), learn(self.db, self.prices, self._unlisted)
        if learned != self._learned:
            rates.replace(self.db, {tariff: learned.get(tariff, []) for tariff in self._learned | learned})
            self._learned = learned
            self._remembered.clear()
        self._learned_at = seen, self.db.total_changes

    def may_mend_rates(self) -> bool:
        """Tell whether a look-up has failed, and it is time to try again."""
        return self._lacks_rates and self.prices.may_ask()

    @property
    def accounts(self) -> Accounts:
        if self._accounts is None:
            self._accounts = Accounts(self.db, self._settings.accounts, self.now)
        return self._accounts

    def shipping(self) -> "Shipping":
        """Bring the labels of commits and pull requests up to date. Call it before a query on them."""
        from burnline.service.reports.commit_and_pr_labels import Shipping

        self._shipping = self._shipping or Shipping(self.db, self.projects)
        if not self._has_fresh_shipping:
            self._shipping.refresh()
            self._has_fresh_shipping = True
        return self._shipping

    def keep_commit_sums(self) -> None:
        """Store the missing sums by commit, which spare reports the single events. Call it outside a reading."""
        lacking = rollups.lacking_commit_sums(self.db)
        for start in range(0, len(lacking), _SCOPES_AT_ONCE):  # short transactions leave room for other windows
            with writing(self.db):
                self._has_fresh_shipping = False
                self.shipping()
                rollups.split_by_commit(self.db, lacking[start : start + _SCOPES_AT_ONCE])

    def remember_shipped(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep an answer about the settled past until a new commit, link or branch may give it another label."""
        version = self.shipping().version
        if self._remembered.get("shipped", (None,))[0] != version:
            self._remembered["shipped"] = version, {}
        answers: dict[Hashable, T] = self._remembered["shipped"][1]
        if key not in answers:
            answers[key] = compute()
        return answers[key]

    def rates_of(self, tariff: Tariff) -> list[Rate]:
        return self.look_up([tariff])[tariff]

    def look_up(self, tariffs: Collection[Tariff]) -> dict[Tariff, list[Rate]]:
        """Find the user's own rates, else a list's, else learned ones. No rates means unpriced."""
        found = self.prices.look_up(tariffs)
        found |= {tariff: self._learned[tariff] for tariff in tariffs if tariff in self._learned}
        if unused := [tariff for tariff, known in found.items() if not known and tariff not in self._unlisted]:
            from burnline.service.learning import learn

            found |= learn(self.db, self.prices, unused)
        return found

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep an answer that depends only on events before `settled_until`."""
        if key not in self._remembered:
            self._remembered[key] = compute()
        answer: T = self._remembered[key]
        return answer

    def in_parts(self, name: Hashable, selection: Selection, compute: Callable[[Selection], T]) -> list[T]:
        """Answer for the settled past, which is remembered under the name, and for the last day or two."""
        past = selection.within(until=self.settled_until)
        if past.since >= past.until:
            return [compute(selection)]
        remember = self.remember_shipped if selection.is_of_shipping or name in usage.SHIPPED else self.remember
        settled = remember((name, past), lambda: compute(past))
        return [settled] if past == selection else [settled, compute(selection.within(self.settled_until))]

    def total(self, selection: Selection) -> Tally:
        first, *others = self.in_parts("total", selection, partial(usage.total, self.db))
        return sum(others, first)

    def grouped(self, selection: Selection, by: usage.Dimension) -> dict[Any, Tally]:
        """Sum a selection by key. Sessions are too many to remember, and a later log can change who paid."""
        compute = partial(usage.grouped, self.db, by=by)
        if by in ("session", "billing"):
            return compute(selection)
        return Tally.by_key(pair for part in self.in_parts(by, selection, compute) for pair in part.items())

    def latest_session(self, selection: Selection) -> str | None:
        return self._latest(msgspec.structs.replace(selection, delegated=False), "session")

    def latest_account(self, selection: Selection) -> Account | None:
        root = self._latest(selection, "root")
        return self.accounts.of_root(*msgspec.json.decode(root)) if root else None

    def account_in(self, workspace: Workspace, own_session: str | None) -> Account | None:
        """Find the account of the checkout's own session or, if that is idle, of the project's newest request."""
        own = self.latest_account(Selection(session=own_session)) if own_session else None
        if own and not self.accounts.is_idle(own):
            return own
        projects = self.projects_of(workspace)
        latest = self.latest_account(Selection(projects=projects))
        if latest and latest.machine and self.accounts.is_any_here_in_use():
            return self.latest_account(Selection(projects=projects, machines=(THIS_MACHINE,)))
        return latest

    def own_session(self, workspace: Workspace) -> str | None:
        """Find the latest session that worked in the folder's own checkout, if its repository has several."""
        if len(workspace.checkouts) < 2:
            return None

        @cache
        def is_here(directory: str | None) -> bool:
            return bool(directory and workspace.has_in_its_checkout(with_links_resolved(directory)))

        selection = Selection(projects=self.projects_of(workspace), delegated=False, machines=(THIS_MACHINE,))
        pairs = (msgspec.json.decode(key) for key in self._latest_first(selection, "sessionDirectory"))
        return next((session for session, directory in pairs if is_here(directory)), None)

    def session_of(self, workspace: Workspace) -> str | None:
        """Find the session that a window shows: its own checkout's latest, else its project's."""
        return self.own_session(workspace) or self.latest_session(Selection(projects=self.projects_of(workspace)))

    def _latest(self, selection: Selection, by: usage.Dimension) -> str | None:
        return next(self._latest_first(selection, by), None)

    def _latest_first(self, selection: Selection, by: usage.Dimension) -> Iterator[str]:
        """Yield the keys, by their newest request that is not in the future."""

        def ranked(part: Selection) -> list[str]:
            times = ((tally.last_at, key) for key, tally in usage.grouped(self.db, part, by).items() if tally.last_at)
            return [key for _, key in sorted(times, reverse=True)]

        past = selection.within(until=self.settled_until)
        yield from ranked(selection.within(self.settled_until, self.now + CLOCK_SKEW + 1))
        yield from self.remember(("latest", by, past), lambda: ranked(past))

    def projects_of(self, workspace: Workspace) -> tuple[str, ...]:
        return self.projects().covered_by(workspace)

    def projects(self) -> ProjectIndex:
        if added := lookups.projects_after(self.db, self._newest_project):
            self._newest_project = added[-1][0]
            self._projects.add(path for _, path in added)
        if self._projects.spans_machines:
            self._know_clones()
        return self._projects

    def origins(self) -> dict[str, str]:
        """Give the projects' origins, by the names that reports have for them."""
        index = self.projects()
        self._know_clones()
        return index.origins()

    def _know_clones(self) -> None:
        if (seen := (foreign_commits(self.db), self.db.total_changes)) == self._clones_seen_at:
            return
        if (version := repositories.version(self.db)) != self._clones_version:
            by_age = sorted(repositories.everywhere(self.db), key=lambda each: each.changed_at)
            self._projects.know(Clone(each.path, each.origin, each.marks) for each in by_age)
        self._clones_seen_at, self._clones_version = seen, version

    @property
    def machine(self) -> str:
        """This machine's name."""
        return self._settings.machine or machines.first_host_name(self.db) or host_name()

    def links_changed(self) -> bool:
        return self._projects.refresh()

    def by_project(self, selection: Selection) -> dict[str | None, Tally]:
        """Sum a selection by project, from the sums by branch, since those who ask for one mostly ask for the other."""
        return Tally.by_key((project, tally) for (project, _), tally in self.by_project_and_branch(selection).items())

    def by_project_and_branch(self, selection: Selection) -> dict[tuple[str | None, str | None], Tally]:
        index = self.projects()
        stored = self.grouped(selection, "projectBranch")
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
