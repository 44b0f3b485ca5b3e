"""What two sightings of one event make together. The result does not depend on which came first."""

from typing import Any, TypeVar

from msgspec.structs import astuple, replace

from burnline.ledger.names import Names
from burnline.model import Action, Request, Scope, Tariff

EventT = TypeVar("EventT", Request, Action)

_COUNTS = slice(Request.__struct_fields__.index("input"), None)


def merged(names: Names, stored: EventT, new: EventT) -> EventT:
    held, seen = names.scope(stored.scope), names.scope(new.scope)
    if not held or not seen:
        return new
    if held.revision != seen.revision:  # the newer parser's word stands, even if its counts are lower
        return stored if held.revision > seen.revision else new
    original, other = (new, stored) if _claim(new.at, seen) < _claim(stored.at, held) else (stored, new)
    if isinstance(original, Action):
        return original

    counts: list[Any] = [*map(max, astuple(stored)[_COUNTS], astuple(new)[_COUNTS])]
    request = Request(*astuple(original)[: _COUNTS.start], *counts)
    request.role = min(stored.role, new.role)
    is_same_response = held.session == seen.session and (held.log == seen.log or stored.output != new.output)
    if is_same_response and _knows_the_tariff_better(names, other, original):
        return replace(request, tariff=other.tariff)
    return request


def _claim(at: int, scope: Scope) -> tuple[object, ...]:
    """The smallest is the original's."""
    place = scope.project or "", scope.branch or "", scope.root, scope.log
    return at, scope.copied, scope.started, scope.session, scope.subagent, *place


def _knows_the_tariff_better(names: Names, line: Request, first_line: Request) -> bool:
    """Only the last line of a streamed response may tell that it was fast, or that another model took over."""
    if line.tariff == first_line.tariff:
        return False
    tariff, first = names.tariff(line.tariff), names.tariff(first_line.tariff)
    if tariff.model != first.model:
        return line.output > first_line.output
    return _detail(tariff) > _detail(first)


def _detail(tariff: Tariff) -> tuple[int, str]:
    options = tariff.service_tier + tariff.speed + tariff.region
    return len(options), options
