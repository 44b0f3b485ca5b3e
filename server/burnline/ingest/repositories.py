"""Keeps the ledger in step with the repositories on disk: new and moved ones, renamed branches, commits."""

import os
import time
from collections.abc import Iterable
from functools import partial

from msgspec.structs import astuple, replace

from burnline.domain.git_facts import Bookmark, Rename
from burnline.domain.model import Placement, identity
from burnline.ledger.connection import writing
from burnline.ledger.places import branch_renames, commits, repositories, unexamined
from burnline.ledger.places.repositories import Repository
from burnline.ledger.store import Connection
from burnline.system.paths import comparable
from burnline.workspace import branch_logs, git, patience, reflog
from burnline.workspace.origin import origin_of
from burnline.workspace.patience import patiently
from burnline.workspace.sites import Site, marks_of, site_of

_SETTLING_NANOSECONDS = 2 * 10**9  # git logs a rename just after it has moved the file, and some clocks are coarse
_MOST_READS = 3


def follow(db: Connection, folder: str) -> None:
    if repository := recognise(db, site_of(folder)):
        follow_renames(db, [repository])
        follow_commits(db, [repository])


def recognise(db: Connection, site: Site) -> Repository | None:
    """Find or store the site's repository, which may be a known one that has moved."""
    if not site.common_dir:
        return None
    git_dir = os.fsencode(site.common_dir)
    alike = repositories.alike(db, site.marks)
    same = [each for each in alike if comparable(each.path) == comparable(site.project)]
    same += [each for each in alike if each.git_dir == git_dir and each not in same]  # a submodule, named wrongly
    if same and comparable(same[0].path) == comparable(site.project) and same[0].path != site.project:
        site = replace(site, project=same[0].path)  # another spelling
        git_dir = same[0].git_dir
    new = Repository(identity(site.project, *astuple(site.marks)), site.project, site.marks, git_dir)
    before, *twins = same or [_moved_to(site, alike) or new]
    repository = replace(before, path=site.project, marks=site.marks, git_dir=git_dir)
    repository = replace(repository, origin=_origin_on_disk(repository))
    if [repository] != same:
        repository = replace(repository, changed_at=max(before.changed_at + 1, time.time_ns() // 10**6))
        with writing(db):
            if before.path != repository.path:
                repositories.move(db, before, repository.path)
            repositories.save(db, repository)
            for twin in twins:
                repositories.absorb(db, twin, repository)
    return repository


def reunite(db: Connection) -> None:
    """Merge the second entry that an import can bring for a clone: under its path, or under one that it has left."""
    placed = {each.id: each for each in repositories.known(db) if _is_in_its_place(each)}
    for repository in placed.values():
        site = site_of(repository.path)
        alike = repositories.alike(db, site.marks)
        others = [each for each in alike if each.id not in placed or each.path != repository.path]
        if (present := recognise(db, site)) and (twin := _moved_to(site, others)) and twin.id != present.id:
            with writing(db):
                repositories.absorb(db, twin, present)


def follow_origins(db: Connection, known: Iterable[Repository]) -> None:
    """Notice the origins that have changed in repositories that are not in use."""
    for repository in known:
        origin = _origin_on_disk(repository)
        if origin != repository.origin and site_of(repository.path).marks.match(repository.marks):
            with writing(db):
                repositories.note_origin(db, repository.id, origin)


def _origin_on_disk(repository: Repository) -> str | None:
    """Read a repository's origin. While the disk does not answer, it is the stored one."""
    common = os.fsdecode(repository.git_dir)
    answer = patiently(("origin", common), lambda: [origin_of(common)])
    return answer[0] if answer else repository.origin


def _moved_to(site: Site, alike: list[Repository]) -> Repository | None:
    """Pick the known repository that has moved to the site.

    Copies of one starter look alike. So where one of them is still in its place, only the very same files count.
    """
    alike = [each for each in alike if each.marks.match(site.marks)]
    left = [each for each in alike if not _is_in_its_place(each)]
    if len(alike) > 1:
        left = [each for each in left if each.marks.instance == site.marks.instance != 0]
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
    if not marks_of(common).match(repository.marks):  # another one has its path now
        return None
    return changed_at, reflog.renames(common, min(repository.checked, changed_at) - _SETTLING_NANOSECONDS)


def follow_commits(db: Connection, known: Iterable[Repository]) -> None:
    for repository in known:
        for _ in range(_MOST_READS):
            if _store_commits(db, repository):
                break
        if not patience.is_hurried() and (branches := unexamined.of(db, repository.id)):
            from burnline.ingest import rewrites

            rewrites.follow(db, repository, branches)


def _store_commits(db: Connection, repository: Repository) -> bool:
    """Store all of a repository's new entries or, if their bookmarks have moved meanwhile, none. Tell which."""
    bookmarks = commits.bookmarks(db, repository.id)
    if not (found := patiently(("commits", repository.id), partial(_commits_since, repository, bookmarks))):
        return True
    news, default_branch = found
    follow_renames(db, [repository])  # first, or they would move entries that are under their new name
    with writing(db):
        if commits.bookmarks(db, repository.id) != bookmarks:
            return False
        repositories.note_default_branch(db, repository.id, default_branch)
        for branch, (bookmark, entries) in news.items():
            commits.record(db, repository.id, branch, bookmark, entries)
    return True


def _commits_since(repository: Repository, read: dict[str, Bookmark]) -> tuple[branch_logs.News, str | None] | None:
    common = os.fsdecode(repository.git_dir)
    news, default_branch = branch_logs.news(common, read), git.default_branch(common)
    has_changed = news or default_branch != repository.default_branch
    return (news, default_branch) if has_changed and marks_of(common).match(repository.marks) else None
