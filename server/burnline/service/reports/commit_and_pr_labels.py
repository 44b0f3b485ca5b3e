"""Tells a connection's queries which commit and pull request each event belongs to.

That is worked out from the stored reflog entries and links, so the order in which they were read cannot matter.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from burnline.domain.git_facts import USUAL_DEFAULT_BRANCHES, Mention
from burnline.engine import shipping
from burnline.engine.shipping import Branch, Course, Detour, Label, Timeline
from burnline.ledger import commit_sums
from burnline.ledger.places import commits, repositories
from burnline.ledger.queries import branch_moves, lookups
from burnline.ledger.schema import SLOT
from burnline.ledger.store import Connection, LedgerError
from burnline.service.reports.bindings import Bindings
from burnline.workspace import ProjectIndex
from burnline.workspace.git import DETACHED


class _Arrival(NamedTuple):
    """A session's move from the default branch, where it had been `since`, to a new one."""

    since: int
    at: int
    branch: str


class _Repository:
    """One repository's branches, as its stored entries tell them at one version."""

    def __init__(self, db: Connection, key: int, version: object, defaults: tuple[str, ...]) -> None:
        self.version, self.defaults = version, defaults
        self._db, self._key = db, key
        self._branches: dict[str, Branch] = {}

    def branch(self, name: str) -> Branch:
        if name not in self._branches:
            entries = commits.of_branch(self._db, self._key, name)
            elsewhere = self._elsewhere if (is_default := name in self.defaults) else lambda _: None
            self._branches[name] = shipping.branch_of(name, entries, is_default=is_default, elsewhere=elsewhere)
        return self._branches[name]

    def _elsewhere(self, commit: str) -> int | None:
        """Follow a commit that left the default branch, on the first branch that has rewritten it."""
        label = self.branch(self._holders[commit]).heirs.get(commit) if commit in self._holders else None
        return label if isinstance(label, int) else None

    @cached_property
    def _holders(self) -> dict[str, str]:
        found = reversed(commits.held_and_rewritten(self._db, self._key))
        return {commit: branch for _, commit, branch in found if branch not in self.defaults}


class _Facts:
    """The branches and bound pull requests at one version of the ledger, each worked out when first asked for."""

    def __init__(self, db: Connection, version: tuple[Any, ...], earlier: "_Facts | None" = None) -> None:
        self.version = version
        self._db = db
        self._earlier: dict[int, _Repository] = earlier._earlier | earlier._repositories if earlier else {}
        self._repositories: dict[int, _Repository] = {}
        self.bindings = Bindings(db, self.defaults, self.branch)

    def branch(self, repository: int, name: str) -> Branch:
        """Give a branch's past. It is worked out again only if its own repository has changed."""
        if repository not in self._repositories:
            version, known = commits.version_of(self._db, repository), self._earlier.pop(repository, None)
            if known is None or (known.version, known.defaults) != (version, self.defaults(repository)):
                known = _Repository(self._db, repository, version, self.defaults(repository))
            self._repositories[repository] = known
        return self._repositories[repository].branch(name)

    def defaults(self, repository: int) -> tuple[str, ...]:
        """Name a repository's default branch, or the usual ones."""
        named = self._default_branches.get(repository)
        return (named,) if named else USUAL_DEFAULT_BRANCHES

    @cached_property
    def _default_branches(self) -> dict[int, str | None]:
        return {each.id: each.default_branch for each in repositories.everywhere(self._db)}


class _Labels:
    """The course of each scope's work, for one read transaction: any new request can change what is taken along."""

    def __init__(self, db: Connection, projects: Callable[[], ProjectIndex], facts: _Facts) -> None:
        self.facts = facts
        self._db, self._projects = db, projects
        self._commits: dict[int, Course] = {}
        self._pull_requests: dict[int, Course] = {}
        self._arrivals: dict[tuple[str, str, int], list[_Arrival]] = {}
        self._namesakes: dict[str, tuple[str, ...]] = {}

    def commits(self, scope: int) -> Course:
        if scope not in self._commits:
            self._commits[scope] = self._commits_at(*lookups.place_of(self._db, scope))
        return self._commits[scope]

    def pull_requests(self, scope: int) -> Course:
        if scope not in self._pull_requests:
            self._pull_requests[scope] = self._pull_requests_at(*lookups.place_of(self._db, scope))
        return self._pull_requests[scope]

    def pull_requests_on(self, project: str, branch: str) -> Timeline:
        return self.facts.bindings.timeline(self._namesakes_of(project), branch)

    def bound_in(self, project: str) -> dict[str, list[Mention]]:
        return self.facts.bindings.by_branch(self._namesakes_of(project))

    def _commits_at(self, session: str, project: str | None, repository: int, branch: str | None) -> Course:
        if not (repository and project and branch):
            return Course(Timeline(), ())
        detours = []
        for since, at, target in self._taken_along(session, project, repository, branch):
            there = self.facts.branch(repository, target)
            detours.append(Detour(since, at, shipping.latest(there.starts, at), there.commits))
        return Course(self.facts.branch(repository, branch).commits, detours)

    def _pull_requests_at(self, session: str, project: str | None, repository: int, branch: str | None) -> Course:
        if not (project and branch and self.bound_in(project)):
            return Course(Timeline(), ())
        taken = self._taken_along(session, project, repository, branch)
        detours = [Detour(since, at, at, self.pull_requests_on(project, target)) for since, at, target in taken]
        return Course(self.pull_requests_on(project, branch), detours)

    def _taken_along(self, session: str, project: str, repository: int, branch: str) -> Iterator[_Arrival]:
        """Yield the work that was in no commit of the default branch when the session left it."""
        if branch not in self.facts.defaults(repository):
            return
        if (place := (session, project, repository)) not in self._arrivals:
            self._arrivals[place] = self._arrivals_of(*place)
        for arrival in self._arrivals[place]:
            committed = self.facts.branch(repository, branch).committed_until(arrival.at)
            yield arrival._replace(since=max(arrival.since, committed))

    def _arrivals_of(self, session: str, project: str, repository: int) -> list[_Arrival]:
        """List a session's moves to branches on which no other had made a request."""
        db, defaults = self._db, self.facts.defaults(repository)
        firsts: dict[tuple[str, int], int] = {}
        for at, branch in branch_moves.times_elsewhere(db, session, project, defaults):
            firsts.setdefault((branch, shipping.latest(self.facts.branch(repository, branch).made, at)), at)
        return [
            _Arrival(branch_moves.last_elsewhere(db, session, defaults, at) + 1, at, branch)
            for (branch, made), at in firsts.items()
            if branch != DETACHED
            and not branch_moves.has_request_of_another(db, session, self._namesakes_of(project), branch, made, at)
        ]

    def _namesakes_of(self, project: str) -> tuple[str, ...]:
        if project not in self._namesakes:
            self._namesakes[project] = self._projects().namesakes(project)
        return self._namesakes[project]


class Shipping:
    """Offers the labels to SQL and to reports. All that it remembers is one value, which `refresh` replaces."""

    def __init__(self, db: Connection, projects: Callable[[], ProjectIndex]) -> None:
        self._db, self._projects = db, projects
        self._labels = _Labels(db, projects, _Facts(db, version=(None,)))
        self._failure: LedgerError | None = None
        self._offer("commit_at", lambda scope, at: self._labels.commits(scope).at(at))
        self._offer("commit_changes", lambda scope, at: self._labels.commits(scope).changes_within(at, at + SLOT))
        self._offer("pull_request_at", lambda scope, at: self._labels.pull_requests(scope).at(at))
        self._offer(
            "pull_request_changes", lambda scope, at: self._labels.pull_requests(scope).changes_within(at, at + SLOT)
        )
        self._offer("entry_at", self._entry_at)

    @property
    def version(self) -> tuple[Any, ...]:
        """A value that changes whenever the past may have another label."""
        return self._labels.facts.version

    @property
    def bindings(self) -> Bindings:
        return self._labels.facts.bindings

    def refresh(self) -> None:
        """Catch up with the ledger. Call it once in each read transaction."""
        facts, version = self._labels.facts, lookups.shipping_version(self._db)
        if version != facts.version:
            facts = _Facts(self._db, version, earlier=facts)
        self._labels = _Labels(self._db, self._projects, facts)

    def take_failure(self) -> LedgerError | None:
        """Hand over why a function of ours has failed. SQLite hides that, and it may be damage to recover from."""
        failure, self._failure = self._failure, None
        return failure

    def branch(self, repository: int, name: str) -> Branch:
        return self._labels.facts.branch(repository, name)

    def pull_request_of(self, project: str, branch: str) -> Mention | None:
        """Find a branch's present pull request."""
        key = self._labels.pull_requests_on(project, branch).labels[-1]
        return next((each for each in self._labels.bound_in(project).get(branch, ()) if each.key == key), None)

    def _offer(self, name: str, function: Callable[[int, int], Label]) -> None:
        def guarded(scope: int, at: int) -> Label:
            try:
                return function(scope, at)
            except LedgerError as error:
                self._failure = error
                raise

        self._db.create_function(name, 2, guarded)

    def _entry_at(self, scope: int, at: int) -> int:
        """Give a commit's label as `commit_sums` has it."""
        label = self._labels.commits(scope).at(at)
        return commit_sums.UNCOMMITTED if isinstance(label, str) else label or 0
