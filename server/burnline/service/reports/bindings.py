"""Which branch each pull request is bound to, in each project that names it."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

from burnline.domain.git_facts import Mention
from burnline.engine import pull_requests
from burnline.engine.shipping import Branch, Timeline
from burnline.ledger.places import links, own_links
from burnline.ledger.places.own_links import OwnLink
from burnline.ledger.store import Connection
from burnline.workspace import ProjectIndex
from burnline.workspace.git import DETACHED

_Project = tuple[str, ...]  # all the stored paths that are one project today


class Binding(NamedTuple):
    project: str
    link: Mention


class Bindings:
    """The bound pull requests at one version of the ledger. A project's are worked out when first asked for."""

    def __init__(
        self, db: Connection, defaults: Callable[[int], tuple[str, ...]], branch: Callable[[int, str], Branch]
    ) -> None:
        self._db, self._defaults, self._branch = db, defaults, branch
        self._by_branch: dict[_Project, dict[str, list[Mention]]] = {}
        self._by_number: dict[_Project, dict[int, list[Mention]]] = {}
        self._timelines: dict[tuple[_Project, str], Timeline] = {}

    def by_branch(self, project: _Project) -> dict[str, list[Mention]]:
        """List the mentions that bind a pull request to each branch of a project."""
        if project not in self._by_branch:
            mentions = links.in_projects(self._db, project) + own_links.in_force(self._db, self.by_hand(project))
            unbound = {each.repository: (DETACHED, *self._defaults(each.repository)) for each in mentions}
            self._by_branch[project] = pull_requests.bound(mentions, unbound)
        return self._by_branch[project]

    def by_hand(self, project: Iterable[str]) -> list[OwnLink]:
        """List the links and removals that were made by hand in any clone of a project."""
        return [each for path in project for each in self._own_links.get(path, ())]

    def with_number(self, project: _Project, number: int) -> list[Mention]:
        if project not in self._by_number:
            by_number: dict[int, list[Mention]] = {}
            for each in (each for mentions in self.by_branch(project).values() for each in mentions):
                by_number.setdefault(each.number, []).append(each)
            self._by_number[project] = by_number
        return self._by_number[project].get(number, [])

    def timeline(self, project: _Project, branch: str) -> Timeline:
        """Tell which pull request a branch stood for at each time, by the reflogs of the clones that bind one."""
        if not (mentions := self.by_branch(project).get(branch)):
            return Timeline()
        if (project, branch) not in self._timelines:
            pasts = (self._branch(clone, branch) for clone in {each.repository for each in mentions})
            self._timelines[project, branch] = pull_requests.pull_requests_of(mentions, *pasts)
        return self._timelines[project, branch]

    def everywhere(self, index: ProjectIndex, number: int, hosted_as: str | None = None) -> list[Binding]:
        """Find where the pull requests of a number are bound, or only that of one name. The weightiest comes first."""
        paths = {*links.projects_naming(self._db, number, hosted_as), *self._linked_by_hand.get(number, ())}
        found = (
            Binding(project[0], link)
            for project in {index.namesakes(path) for path in paths}
            for link in self.with_number(project, number)
            if hosted_as in (None, link.hosted_as)
        )
        return sorted(found, key=lambda each: (pull_requests.precedence(each.link), each.project))

    @cached_property
    def _own_links(self) -> dict[str, list[OwnLink]]:
        return own_links.by_project(self._db)

    @cached_property
    def _linked_by_hand(self) -> dict[int, list[str]]:
        paths: dict[int, list[str]] = {}
        for path, own in self._own_links.items():
            for each in own:
                paths.setdefault(each.number, []).append(path)
        return paths
