"""Tells a connection's queries which commit and pull request each event belongs to.

That is worked out from the stored reflog entries and links, so the order in which they were read cannot matter.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

from burnline.domain.git_facts import USUAL_DEFAULT_BRANCHES, Mention
from burnline.domain.model import SECOND
from burnline.engine import shipping
from burnline.engine.shipping import Branch, Course, Detour, Label, Timeline
from burnline.ledger import commit_sums
from burnline.ledger.places import commits, links, repositories
from burnline.ledger.queries import branch_moves, lookups
from burnline.ledger.schema import SLOT
from burnline.ledger.store import Connection, LedgerError
from burnline.workspace import ProjectIndex
from burnline.workspace.git import DETACHED


class _Arrival(NamedTuple):
    """A session went from the default branch, where it had been `since`, to a new one."""

    since: int
    at: int
    branch: str


class Shipping:
    def __init__(self, db: Connection, projects: Callable[[], ProjectIndex]) -> None:
        self.version: tuple[Any, ...] = (None,)  # changes whenever the past may have another label
        self._failure: LedgerError | None = None
        self.named: dict[str, tuple[str, Mention]] = {}  # the project and link of each pull request that was met
        self._db, self._projects = db, projects
        self.branch, self._defaults = cache(self._branch), cache(self._defaults_of)
        self._namesakes = cache(self._namesakes_of)
        self.bound, self._arrivals = cache(self._bound), cache(self._arrivals_of)
        self._commits, self._pull_requests = cache(self._commits_of), cache(self._pull_requests_of)
        for name, course in (("commit", self._commits), ("pull_request", self._pull_requests)):
            self._offer(f"{name}_at", lambda scope, at, course=course: course(scope).at(at))
            self._offer(f"{name}_changes", lambda scope, at, course=course: course(scope).changes_within(at, at + SLOT))
        self._offer("entry_at", self._entry_at)

    def refresh(self) -> None:
        """Call it once in each read transaction."""
        before, self.version = self.version, lookups.shipping_version(self._db)
        stale: list[Any] = [self._arrivals, self._commits, self._pull_requests, self._namesakes]
        if self.version != before:
            stale += [self.bound, self._defaults, *[self.branch] * (self.version[0] != before[0])]
        for each in stale:
            each.cache_clear()

    def take_failure(self) -> LedgerError | None:
        """SQLite hides why a function of ours has failed, and that may be damage to recover from."""
        failure, self._failure = self._failure, None
        return failure

    def pull_request_of(self, project: str, branch: str) -> Mention | None:
        """The branch's present one."""
        key = self._pull_requests_on(project, branch).labels[-1]
        return next((each for each in self.bound(self._namesakes(project)).get(branch, ()) if each.key == key), None)

    def _offer(self, name: str, function: Callable[..., Label]) -> None:
        def guarded(scope: int, at: int) -> Label:
            try:
                return function(scope, at)
            except LedgerError as error:
                self._failure = error
                raise

        self._db.create_function(name, 2, guarded)

    def _entry_at(self, scope: int, at: int) -> int:
        """A commit's label as `commit_sums` has it."""
        label = self._commits(scope).at(at)
        return commit_sums.UNCOMMITTED if isinstance(label, str) else label or 0

    def _commits_of(self, scope: int) -> Course:
        session, project, repository, branch = lookups.place_of(self._db, scope)
        if not (repository and project and branch):
            return Course(Timeline(), ())
        detours = []
        for since, at, target in self._taken_along(session, project, repository, branch):
            there = self.branch(repository, target)
            detours.append(Detour(since, at, shipping.latest(there.starts, at), there.commits))
        return Course(self.branch(repository, branch).commits, detours)

    def _pull_requests_of(self, scope: int) -> Course:
        session, project, repository, branch = lookups.place_of(self._db, scope)
        if not (project and branch and self.bound(self._namesakes(project))):
            return Course(Timeline(), ())
        taken = self._taken_along(session, project, repository, branch)
        detours = [Detour(since, at, at, self._pull_requests_on(project, target)) for since, at, target in taken]
        return Course(self._pull_requests_on(project, branch), detours)

    def _taken_along(self, session: str, project: str, repository: int, branch: str) -> Iterator[_Arrival]:
        """What was in no commit of the default branch when the session left it."""
        if branch in self._defaults(repository):
            for arrival in self._arrivals(session, project, repository):
                committed = shipping.latest(self.branch(repository, branch).commits.changes, arrival.at + SECOND)
                yield arrival._replace(since=max(arrival.since, committed))

    def _arrivals_of(self, session: str, project: str, repository: int) -> list[_Arrival]:
        db, defaults, firsts = self._db, self._defaults(repository), dict[tuple[str, int], int]()
        for at, branch in branch_moves.times_elsewhere(db, session, project, defaults):
            firsts.setdefault((branch, shipping.latest(self.branch(repository, branch).made, at)), at)
        return [
            _Arrival(branch_moves.last_elsewhere(db, session, defaults, at) + 1, at, branch)
            for (branch, made), at in firsts.items()
            if branch != DETACHED
            and not branch_moves.has_request_of_another(db, session, self._namesakes(project), branch, made, at)
        ]

    def _pull_requests_on(self, project: str, branch: str) -> Timeline:
        if not (mentions := self.bound(self._namesakes(project)).get(branch)):
            return Timeline()
        return shipping.pull_requests_of(mentions, self.branch(mentions[-1].repository, branch))

    def _bound(self, projects: tuple[str, ...]) -> dict[str, list[Mention]]:
        mentions = links.in_projects(self._db, projects)
        found = shipping.bound(
            mentions, {each.repository: (DETACHED, *self._defaults(each.repository)) for each in mentions}
        )
        self.named |= {each.key: (projects[0], each) for own in found.values() for each in own}
        return found

    def _branch(self, repository: int, name: str) -> Branch:
        return shipping.branch_of(name, commits.of_branch(self._db, repository, name))

    def _defaults_of(self, repository: int) -> tuple[str, ...]:
        named = (each.default_branch for each in repositories.known(self._db) if each.id == repository)
        return tuple(filter(None, named)) or USUAL_DEFAULT_BRANCHES

    def _namesakes_of(self, project: str) -> tuple[str, ...]:
        return self._projects().namesakes(project)
