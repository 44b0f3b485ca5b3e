"""Which of the ledger's projects a folder covers."""

import os
from collections.abc import Iterable
from pathlib import Path

from burnline.paths import canonical_project, comparable
from burnline.workspace.folders import Workspace


class ProjectIndex:
    """The ledger's projects, with their links resolved once."""

    def __init__(self) -> None:
        self._projects: list[tuple[str, str]] = []
        self._covered: dict[tuple[str, ...], tuple[str, ...]] = {}

    def add(self, projects: Iterable[str]) -> None:
        resolved: dict[str, str | None] = {}
        for project in projects:
            self._projects.append((project, comparable(_real_path(project, resolved))))
            self._covered.clear()

    def covered_by(self, workspace: Workspace) -> tuple[str, ...]:
        if workspace.checkouts not in self._covered:
            prefixes = tuple(comparable(canonical_project(checkout)) for checkout in workspace.checkouts)
            covered = sorted(project for project, real in self._projects if real.startswith(prefixes))
            self._covered[workspace.checkouts] = tuple(covered)
        return self._covered[workspace.checkouts]


def _real_path(path: str, resolved: dict[str, str | None]) -> str:
    """Like `realpath`, but each folder is looked at once, and nothing below one that is gone."""
    if not os.path.isabs(path) or "\0" in path or path.startswith(("\\\\", "//")):  # never wait on a network share
        return path
    real, *names = Path(path).parts
    for position, name in enumerate(names):
        step = os.path.join(real, name)
        if step not in resolved:
            resolved[step] = os.path.realpath(step) if os.path.exists(step) else None
        if (target := resolved[step]) is None:
            return os.path.join(real, *names[position:])
        real = target
    return real
