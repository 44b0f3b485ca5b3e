"""Takes parcels into a ledger, by the same rules as events from logs."""

import os
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from typing import NamedTuple

from msgspec.structs import replace

from burnline.domain.git_facts import Rename
from burnline.domain.model import THIS_MACHINE, Batch, Machine, Scope, id_on, project_elsewhere, root_on
from burnline.ledger import machines, unsent, write
from burnline.ledger.connection import writing
from burnline.ledger.exchange.facts import OF_LOGS
from burnline.ledger.exchange.parcel import Clone, Entry, Parcel
from burnline.ledger.places import branch_renames, commits, own_links, repositories, rescoping, unexamined
from burnline.ledger.places.repositories import Repository
from burnline.ledger.places.rescoping import Choice

_EVENTS_AT_ONCE = 40_000


class _Since(NamedTuple):
    """What has become of a repository since a parcel was packed."""

    path: str | None = None  # as it is stored, unless the parcel's own stands
    renames: Sequence[Rename] = ()


def in_groups(parcels: Iterable[Parcel]) -> Iterator[list[Parcel]]:
    """Group parcels for one transaction each. Short ones leave room for open windows."""
    group: list[Parcel] = []
    size = 0
    for parcel in parcels:
        group.append(parcel)
        size += sum(len(getattr(parcel, fact.table)) for fact in OF_LOGS) + len(parcel.branch_entries)
        if size >= _EVENTS_AT_ONCE:
            yield group
            group, size = [], 0
    if group:
        yield group


def take_in(
    db: sqlite3.Connection, parcels: Sequence[Parcel], own_name: str, *, is_sent: bool, queue: bool = True
) -> None:
    """Store parcels in a transaction of its own, and use them up. `is_sent` says that the shared folder has them."""
    with writing(db, queue=queue), unsent.unnoted(db) if is_sent else nullcontext():
        ignored = {*machines.names(db, forgotten=True)} - {own_name}
        by_age = sorted(parcels, key=lambda each: each.heard_at)
        owned = [(THIS_MACHINE if each.machine == own_name else each.machine, each) for each in by_age]
        owned = [(machine, parcel) for machine, parcel in owned if machine not in ignored]
        for machine, parcel in owned:
            if machine:
                machines.hear(db, Machine(machine, parcel.heard_at, parcel.homes))
            for clone in parcel.repositories:
                _merge_repository(db, machine, clone)
        change = write.Write(db)
        change.add([_as_batch(db, machine, parcel) for machine, parcel in owned], is_imported=True)
        change.settle()


def _merge_repository(db: sqlite3.Connection, machine: str, clone: Clone) -> None:
    key = id_on(machine, clone.id)
    theirs = Repository(
        id=key,
        path=project_elsewhere(key, clone.path) if machine else clone.path,
        marks=clone.marks,
        git_dir=b"" if machine else os.fsencode(clone.git_dir),
        default_branch=clone.default_branch,
        origin=clone.origin,
        changed_at=clone.changed_at,
        machine=machine,
    )
    ours = repositories.with_id(db, key)
    if not ours or _is_later(db, theirs, ours, clone.former_paths):
        repositories.replace_with(db, ours, theirs)
    if not machine:
        repositories.add_former_paths(db, key, clone.former_paths)
    branch_renames.record(db, key, clone.renames)


def _is_later(db: sqlite3.Connection, theirs: Repository, ours: Repository, has_left: Sequence[str]) -> bool:
    """Tell whether a parcel has later word of a repository. Up to format 3 only the paths that it has left tell."""
    if (theirs.changed_at and ours.changed_at) or theirs.path == ours.path or theirs.machine:
        return theirs.changed_at > ours.changed_at
    return ours.path in has_left and theirs.path not in repositories.former_paths_of(db, ours.id)


def _as_batch(db: sqlite3.Connection, machine: str, parcel: Parcel) -> Batch:
    """Store a parcel's facts of repositories, and give the others in this ledger's terms."""
    since = {clone.id: _since(db, machine, clone) for clone in parcel.repositories}
    _add_entries(db, machine, parcel.branch_entries, since)
    own_links.record(db, (replace(link, repository=id_on(machine, link.repository)) for link in parcel.own_links))
    batch = Batch(parcel.scopes, parcel.tariffs, **{fact.table: getattr(parcel, fact.table) for fact in OF_LOGS})
    batch.readings = [replace(each, root=root_on(machine, each.root)) for each in batch.readings]
    places = {key: _place(machine, scope, since.get(scope.repository, _Since())) for key, scope in batch.scopes.items()}
    rescoping.relabel(batch, places)
    return batch


def _add_entries(db: sqlite3.Connection, machine: str, entries: Iterable[Entry], since: Mapping[int, _Since]) -> None:
    branches = defaultdict(list)
    for each in entries:
        branch = commits.branch_today(since.get(each.repository, _Since()).renames, each.branch, each.entry)
        branches[id_on(machine, each.repository), branch].append(each.entry)
    for (repository, branch), found in branches.items():
        commits.add(db, repository, branch, found)
    if not machine:  # git here may know more of them
        unexamined.note(db, branches)


def _since(db: sqlite3.Connection, machine: str, clone: Clone) -> _Since:
    key = id_on(machine, clone.id)
    ours = repositories.with_id(db, key)
    later = [rename for rename in branch_renames.of(db, key) if rename not in clone.renames]
    return _Since(ours.path if ours and ours.path != clone.path else None, later)


def _place(machine: str, scope: Scope, since: _Since) -> Scope | Choice:
    project = since.path or (project_elsewhere(0, scope.project) if machine and scope.project else scope.project)
    here = replace(
        scope,
        machine=machine,
        root=root_on(machine, scope.root),
        project=project,
        repository=id_on(machine, scope.repository),
    )
    return branch_renames.following(since.renames, here) if since.renames else here
