"""Keeps the ledger in step with the repositories on disk: new ones, moved ones, and renamed branches."""

import os
import time
from collections.abc import Iterable
from functools import partial

from msgspec.structs import astuple, replace

from burnline.ledger.connection import writing
from burnline.ledger.places import branch_renames, repositories
from burnline.ledger.places.repositories import Repository
from burnline.ledger.store import Connection
from burnline.model import Placement, Rename, identity
from burnline.workspace import git, reflog
from burnline.workspace.patience import patiently
from burnline.workspace.sites import Site, site_of

_SETTLING_NANOSECONDS = 2 * 10**9  # git logs a rename just after it has moved the file, and some clocks are coarse


def follow(db: Connection, folder: str) -> None:
    if repository := recognise(db, site_of(folder)):
        follow_renames(db, [repository])


def recognise(db: Connection, site: Site) -> Repository | None:
    """The site's repository, which may be a known one that has moved."""
    if not site.common_dir:
        return None
    alike = [each for each in repositories.known(db) if each.marks.match(site.marks) or each.marks == site.marks]
    here = next((each for each in alike if each.path == site.project), None)
    moved = None if here else _moved_to(site, alike)
    git_dir = os.fsencode(site.common_dir)
    before = (
        here or moved or Repository(identity(site.project, *astuple(site.marks)), site.project, site.marks, git_dir)
    )
    repository = replace(before, path=site.project, marks=site.marks, git_dir=git_dir)
    if repository != here:
        with writing(db):
            if moved:
                repositories.move(db, moved, site.project)
            repositories.save(db, repository)
    return repository


def _moved_to(site: Site, alike: list[Repository]) -> Repository | None:
    """One that is still in its place was copied."""
    left = [each for each in alike if each.marks.match(site.marks) and not _is_in_its_place(each)]
    if len(left) > 1:
        left = [each for each in left if each.marks.birth == site.marks.birth]
    return left[0] if len(left) == 1 else None


def _is_in_its_place(repository: Repository) -> bool:
    site = site_of(repository.path)
    is_there = site.project == repository.path and site.marks.match(repository.marks)
    is_bare = os.fsdecode(repository.git_dir) == repository.path and site.placement == Placement.FOUND
    return is_there or is_bare or site.placement == Placement.PENDING


def follow_renames(db: Connection, known: Iterable[Repository]) -> None:
    for repository in known:
        if not (news := patiently(("renames", repository.id), partial(_renames_since_checked, repository))):
            continue
        changed_at, found = news
        is_settled = abs(time.time_ns() - changed_at) > _SETTLING_NANOSECONDS
        if is_settled or not {*found} <= {*branch_renames.of(db, repository.id)}:
            with writing(db):
                branch_renames.record(db, repository.id, found)
                if is_settled:
                    repositories.note_checked(db, repository.id, changed_at)


def _renames_since_checked(repository: Repository) -> tuple[int, list[Rename]] | None:
    common = os.fsdecode(repository.git_dir)
    changed_at = reflog.branches_changed_at(common)
    if changed_at in (0, repository.checked):
        return None
    if not git.marks_of(common).match(repository.marks):  # another one has its path now
        return None
    return changed_at, reflog.renames(common, min(repository.checked, changed_at) - _SETTLING_NANOSECONDS)
