"""Which project here another machine's is. It goes by what the ledger holds, and never looks at a disk."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from burnline.domain.git_facts import Marks
from burnline.domain.model import is_elsewhere, plain_path
from burnline.system.paths import base_name, comparable


class Clone(NamedTuple):
    """A repository on any machine."""

    project: str  # as it is stored
    origin: str | None
    marks: Marks


class Home(NamedTuple):
    """The project that another machine's counts as."""

    name: str
    is_here: bool = False  # then the name is the path of a clone on this machine


class Clones:
    def __init__(self, clones: Iterable[Clone] = ()) -> None:
        self.all = sorted(clones, key=lambda clone: plain_path(clone.project))
        self._here = [clone for clone in self.all if not is_elsewhere(clone.project)]
        self._elsewhere = {clone.project: clone for clone in self.all if is_elsewhere(clone.project)}
        self._of_origin: dict[str, list[Clone]] = defaultdict(list)
        self._at_path: dict[str, list[Clone]] = defaultdict(list)
        for clone in self.all:
            if clone.origin:
                self._of_origin[clone.origin].append(clone)
                self._at_path[comparable(plain_path(clone.project))].append(clone)

    def home_of(self, project: str) -> Home:
        path, clone = plain_path(project), self._elsewhere.get(project)
        if clone and clone.origin:
            return self._by_origin(clone.origin, path)
        if clone and (same := self._same_clone(clone.marks)):
            return Home(same.project, is_here=True)
        there = [each for each in self._at_path.get(comparable(path), ()) if is_elsewhere(each.project)]
        return self.home_of(there[0].project) if there and not self._is_contested(path) else Home(path)

    def _by_origin(self, origin: str, path: str) -> Home:
        clones = self._of_origin[origin]
        if here := [each.project for each in clones if not is_elsewhere(each.project)]:
            return Home(next((each for each in here if base_name(each) == base_name(path)), here[0]), is_here=True)
        paths = [plain_path(each.project) for each in clones]
        return Home(origin if any(map(self._is_contested, paths)) else paths[0])

    def _same_clone(self, marks: Marks) -> Clone | None:
        """Find the one repository here that git's own files show to be the same, as for one that has moved."""
        alike = [each for each in self._here if each.marks.match(marks)]
        if len(alike) > 1:
            alike = [each for each in alike if each.marks.instance == marks.instance != 0]
        return alike[0] if len(alike) == 1 else None

    def _is_contested(self, path: str) -> bool:
        """Tell whether a path has held repositories of different origins."""
        return len({each.origin for each in self._at_path.get(comparable(path), ())}) > 1
