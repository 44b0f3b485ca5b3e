"""What the ledger's projects are called today, and which of them a folder covers."""

import os
from collections.abc import Iterable, Mapping
from functools import partial

from burnline.domain.model import is_elsewhere, plain_path, valid_text
from burnline.system import wsl
from burnline.system.paths import canonical_directory, comparable, is_local, one_spelling
from burnline.workspace.folders import Workspace, resolve
from burnline.workspace.other_machines import Clone, Clones, Home
from burnline.workspace.patience import patiently
from burnline.workspace.uris import folder_elsewhere


class ProjectIndex:
    """A stored project is called by its alias if it has one, and else by its path with the links resolved.

    Another machine's is called as the project here that it is one with: see `other_machines.py`.
    """

    def __init__(self, aliases: Mapping[str, str] | None = None) -> None:
        self._aliases = aliases or {}
        self._clones = Clones()
        self.spans_machines = False
        self._names: dict[str, str] = {}
        self._spellings: dict[str, str] | None = None
        self._by_name: dict[str, list[str]] = {}
        self._matches: dict[tuple[tuple[str, ...], bool], tuple[str, ...]] = {}

    def add(self, projects: Iterable[str]) -> None:
        added = self._named(tuple(projects))
        self._names |= added
        self.spans_machines |= any(map(is_elsewhere, added))
        self._matches, self._spellings = {}, None

    def know(self, clones: Iterable[Clone]) -> None:
        """Take in the repositories of all machines, by which the other machines' projects are named."""
        self._clones = Clones(clones)
        self.add(filter(is_elsewhere, {*self._names, *(clone.project for clone in self._clones.all)}))

    def origins(self) -> dict[str, str]:
        """Give the origins of the known repositories, by their projects' names. This machine's have the last word."""
        ordered = sorted(self._clones.all, key=lambda clone: not is_elsewhere(clone.project))
        return {self.name_of(clone.project): clone.origin for clone in ordered if clone.origin}

    def refresh(self) -> bool:
        """Resolve the links again, and tell whether a name changed."""
        before, self._names = self._names, self._named(tuple(self._names))
        if self._names != before:
            self._matches, self._spellings = {}, None
        return self._names != before

    def name_of(self, project: str) -> str:
        if self._spellings is None:
            self._spellings, self._by_name = one_spelling(self._names.values()), {}
            for each, name in self._names.items():
                self._by_name.setdefault(self._spellings[name], []).append(each)
        return self._spellings.get(self._names.get(project, project), plain_path(project))

    def namesakes(self, project: str) -> tuple[str, ...]:
        """List the stored projects that are one with this one today."""
        name = self.name_of(project)
        return tuple(sorted({project, *self._by_name.get(name, ())}))

    def folder_of(self, name: str) -> str:
        """Give the folder for a project's name in a report: the name itself, unless only other machines have it."""

        def is_only_there(project: str) -> bool:
            return is_elsewhere(project) and self._clones.home_of(project) == Home(self._names[project])

        stored = [project for project in self._names if self.name_of(project) == name]
        return folder_elsewhere(name) if stored and all(map(is_only_there, stored)) else name

    def covered_by(self, workspace: Workspace) -> tuple[str, ...]:
        """List a folder's own project, and those below it or below one of its worktrees."""
        return self._matching(workspace, below=True)

    def own(self, workspace: Workspace) -> tuple[str, ...]:
        """List a folder's projects, without the submodules and clones inside a repository."""
        return self._matching(workspace, below=not workspace.git_dir)

    def _matching(self, workspace: Workspace, *, below: bool) -> tuple[str, ...]:
        if (key := (workspace.checkouts, below)) not in self._matches:
            own, *worktrees = (_comparable(path) for path in (workspace.project, *workspace.checkouts[1:]))
            above = (own, *worktrees) if below else ()
            names = ((project, comparable(name)) for project, name in self._names.items())
            # A project at a worktree's very path is an earlier one that had that path.
            found = (
                project for project, name in names if name == own or (name.startswith(above) and name not in above)
            )
            self._matches[key] = tuple(sorted(found))
        return self._matches[key]

    def _named(self, projects: tuple[str, ...]) -> dict[str, str]:
        homes = {project: self._clones.home_of(project) for project in projects if is_elsewhere(project)}
        here = {project: project for project in projects if project not in homes}
        here |= {project: home.name for project, home in homes.items() if home.is_here}
        paths = tuple(dict.fromkeys(here.values()))
        real = patiently(("links", paths), partial(_real_paths, paths)) or {}
        names = {project: home.name for project, home in homes.items()}
        names |= {project: real.get(path, path) for project, path in here.items()}
        aliased: dict[str, str] = {}
        by_length = sorted(self._aliases.items(), key=lambda alias: len(alias[0]))  # the longest has the last word
        for old, new in by_length:
            spellings = self._spellings_of(old, projects)
            target = canonical_directory(valid_text(resolve(new).project))
            # Another machine's project follows the alias of its home here, unless it has one itself.
            names |= {each: target for each, home in homes.items() if comparable(home.name).startswith(spellings)}
            aliased |= {each: target for each in projects if comparable(plain_path(each)).startswith(spellings)}
        return names | aliased

    def _spellings_of(self, alias: str, added: Iterable[str]) -> tuple[str, ...]:
        """Spell an alias's path with its links resolved too, unless only other machines have worked there."""
        written = _comparable(os.path.expanduser(alias))
        below = [each for each in (*self._names, *added) if comparable(plain_path(each)).startswith(written)]
        is_only_there = below and all(map(is_elsewhere, below))
        return (written,) if is_only_there else (written, _comparable(with_links_resolved(alias)))


def _comparable(path: str) -> str:
    return comparable(canonical_directory(valid_text(path)))


def _real_paths(paths: Iterable[str]) -> dict[str, str]:
    resolved: dict[str, str | None] = {}
    return {path: canonical_directory(valid_text(_real_path(path, resolved))) for path in paths}


def _real_path(path: str, resolved: dict[str, str | None]) -> str:
    """Resolve a path's links. It looks at each folder once, and at nothing below one that is gone."""
    path = wsl.as_seen_here(path)
    if not is_local(path) or path.startswith(("\\\\", "//")):  # never wait on a network share
        return path
    drive, rest = os.path.splitdrive(os.path.normpath(path))  # a status line has no time for pathlib here
    real, names = drive + os.sep, rest.split(os.sep)[1:]
    for position, name in enumerate(names):
        step = os.path.join(real, name)
        if step not in resolved:
            resolved[step] = os.path.realpath(step) if os.path.exists(step) else None
        if (target := resolved[step]) is None:
            return os.path.join(real, os.sep.join(names[position:]))
        real = target
    return real


def with_links_resolved(pattern: str) -> str:
    """Resolve the links in as much of a path or pattern as exists."""
    path = os.path.expanduser(pattern)
    return patiently(("pattern", path), partial(_real_path, path, {})) or path
