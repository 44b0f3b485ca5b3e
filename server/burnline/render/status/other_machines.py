"""What a status says of other machines, which stays short however many there are."""

from msgspec.structs import replace

from burnline.domain.model import MINUTE, to_instant
from burnline.render import words
from burnline.render.writers.document import Document, Facts
from burnline.results import AccountState, OtherMachine, Status

_MOST_NAMED = 3
_LONGEST_NAME = 20


def heard(status: Status, now: int) -> Document:
    """Say when the latest machines were last heard from."""
    if not status.other_machines:
        return []
    named = ", ".join(_with_age(each, now) for each in status.other_machines[:_MOST_NAMED])
    more = len(status.other_machines) - _MOST_NAMED
    return [Facts([("Last heard from", f"{named} and {more:,} more" if more > 0 else named)])]


def with_few_accounts(status: Status, shown: AccountState | None) -> Status:
    """Leave out all but a few accounts of other machines: those that run low, then those used last."""

    def is_calm(account: AccountState) -> bool:
        return all(limit.severity == "ok" for limit in status.limits if account.owns(limit))

    left_out = sorted((each for each in status.accounts if each.machine and each != shown), key=is_calm)[_MOST_NAMED:]
    return replace(
        status,
        limits=[limit for limit in status.limits if not any(each.owns(limit) for each in left_out)],
        blocks=[block for block in status.blocks if not any(each.owns(block) for each in left_out)],
        stops=[stop for stop in status.stops if not any(each.owns(stop) for each in left_out)],
    )


def _with_age(machine: OtherMachine, now: int) -> str:
    name = words.clipped(machine.name, _LONGEST_NAME)
    if not machine.heard_at:
        return name
    elapsed = now - now % MINUTE - to_instant(machine.heard_at)
    return f"{name} {words.rough_duration(elapsed)} ago" if elapsed >= MINUTE else f"{name} just now"
