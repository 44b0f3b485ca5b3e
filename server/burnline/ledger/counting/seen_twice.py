"""Joins two sightings of one event. The result does not depend on which came first."""

from typing import Any, TypeVar

from msgspec.structs import astuple, replace

from burnline.domain.model import Action, Placement, Request, Scope, Tariff, id_on
from burnline.ledger.counting import former_owners
from burnline.ledger.names import Names
from burnline.system.paths import is_foreign

EventT = TypeVar("EventT", Request, Action)

_COUNTS = slice(Request.__struct_fields__.index("input"), None)
_OF_THE_SESSION = 5  # the parts of a claim that are the same on every machine
_PLACE = "machine", "root", "log", "directory", "directory_hash", "project", "placement", "repository"


def merged(names: Names, stored: EventT, new: EventT, *, is_imported: bool = False) -> EventT:
    """Join two sightings of one event, whichever came first."""
    held, seen = names.scope(stored.scope), names.scope(new.scope)
    if not held or not seen:
        return new
    if held.machine or seen.machine:
        return _merged_across(names, stored, held, new, seen)
    if held.revision > seen.revision:
        event = _corrected(names, new, seen, stored, held)
    elif held.revision < seen.revision:
        event = _corrected(names, stored, held, new, seen)
    elif _claim(new.at, seen) < _claim(stored.at, held) or (new.at == stored.at and _has_moved(names, held, seen)):
        event = _joined(names, new, seen, stored, held)
    else:
        event = _joined(names, stored, held, new, seen)
    # A backup saw the disk before this ledger did, unless it could not see the directory at all.
    first, at = (seen, new.at) if is_imported and seen.is_placed_as_well_as(held) else (held, stored.at)
    if not (scope := names.scope(event.scope)) or scope == first:
        return event
    kept = keeping_place(scope, first, same_time=event.at == at)
    return event if kept == scope else replace(event, scope=names.add(kept))


def _merged_across(names: Names, stored: EventT, held: Scope, new: EventT, seen: Scope) -> EventT:
    """Join two sightings of which another machine made one, in a way that every machine agrees on.

    The event is counted as the newer parser says, but lies where the machine that knew its place best has put it.
    """

    first, second = sorted([(stored, held), (new, seen)], key=lambda each: _claim_across(names, each[0].at, each[1]))
    if held.revision == seen.revision:
        event = _joined(names, *first, *second)
    else:
        older, newer = sorted([first, second], key=lambda sighting: sighting[1].revision)
        event = _corrected(names, *older, *newer)
    placer, best = min(first, second, key=lambda each: standing(names, each[1]))
    if held.session != seen.session or not (scope := names.scope(event.scope)):
        return event
    placed = replace(scope, **{field: getattr(best, field) for field in _PLACE})
    if (placer.at, best.logged_branch) == (event.at, scope.logged_branch):
        placed = replace(placed, branch=best.branch)
    return event if placed == scope else replace(event, scope=names.add(placed))


def _claim_across(names: Names, at: int, scope: Scope) -> tuple[object, ...]:
    claim = _claim(at, scope)
    return *claim[:_OF_THE_SESSION], scope.logged_branch or "", *standing(names, scope), *claim[_OF_THE_SESSION:]


def standing(names: Names, scope: Scope) -> tuple[bool, bool, str, bool, bool, int, int, str]:
    """Rank a machine's claim to an event that others saw too, and then its own later words on it. The smallest wins."""
    of_machine = not scope.repository, scope.placement != Placement.FOUND, scope.machine or names.own_machine
    is_open = scope.placement == Placement.PENDING, not scope.directory
    return *of_machine, *is_open, -scope.revision, id_on(scope.machine, scope.repository), scope.branch or ""


def _corrected(names: Names, older: EventT, olders: Scope, newer: EventT, newers: Scope) -> EventT:
    """Take the newer parser's sighting, even if its counts are lower. If it read a mere copy, note the owner."""
    if olders.session != newers.session and _claim(older.at, olders) < _claim(newer.at, newers):
        former_owners.note(names.db, older)
    return newer


def keeping_place(new: Scope, held: Scope, *, same_time: bool) -> Scope:
    """Give a new scope the place of the held one: what git said at first outranks what it says now."""
    if held.directory != new.directory or held.placement == Placement.PENDING:
        return new
    if held.placement == Placement.LOST and is_foreign(held.project or ""):  # git was not asked across WSL
        return new
    # A newer parser may have asked git where the older one took the log's word.
    was_asked = new.revision > held.revision and new.repository == held.repository and held.branch == held.logged_branch
    keeps_branch = held.logged_branch == new.logged_branch and same_time and not was_asked
    place = {"project": held.project, "placement": held.placement, "repository": held.repository}
    return replace(new, branch=held.branch if keeps_branch else new.branch, **place)


def _has_moved(names: Names, held: Scope, seen: Scope) -> bool:
    """Tell whether the only log of a session now names another directory."""
    return seen.directory not in (None, held.directory) and names.supersedes(seen, held)


def _joined(names: Names, original: EventT, own: Scope, other: EventT, others: Scope) -> EventT:
    """Complete the original with the largest counts, and with what else only the other sighting tells."""
    if isinstance(original, Action):
        return original

    counts: list[Any] = [*map(max, astuple(original)[_COUNTS], astuple(other)[_COUNTS])]
    request = Request(*astuple(original)[: _COUNTS.start], *counts)
    request.role, request.traits = min(original.role, other.role), original.traits | other.traits
    if own.session == others.session and others.skill and not own.skill:  # a progress line does not name it
        request.scope = names.add(replace(own, skill=others.skill))
    is_same_response = own.session == others.session and (own.log == others.log or original.output != other.output)
    if is_same_response and _knows_the_tariff_better(names, other, original):
        return replace(request, tariff=other.tariff)
    return request


def _claim(at: int, scope: Scope) -> tuple[object, ...]:
    """Rank a sighting's claim to be the original. The smallest wins."""
    place = not scope.directory, scope.directory or "", scope.logged_branch or "", scope.root, scope.log, scope.thread
    return at, scope.copied, scope.started, scope.session, scope.subagent, *place, not scope.billing


def _knows_the_tariff_better(names: Names, line: Request, first_line: Request) -> bool:
    """Tell whether a later line has the truer tariff: only the last may say that it was fast, or another model's."""
    if line.tariff == first_line.tariff:
        return False
    tariff, first = names.tariff(line.tariff), names.tariff(first_line.tariff)
    if tariff.model != first.model:
        return line.output > first_line.output
    return _detail(tariff) > _detail(first)


def _detail(tariff: Tariff) -> tuple[int, str]:
    options = tariff.service_tier + tariff.speed + tariff.region
    return len(options), options
