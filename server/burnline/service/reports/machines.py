"""What each machine has used, and when it was last heard from."""

from collections.abc import Sequence

from burnline.domain.model import THIS_MACHINE, to_datetime, valid_text
from burnline.domain.sums import Tally
from burnline.ledger import machines
from burnline.ledger.queries import lookups
from burnline.ledger.queries.usage import Selection
from burnline.results import MachineRow, Machines
from burnline.service.history import History


def listed(history: History, folder: str | None) -> Machines:
    """List this machine, then the others by name."""
    own, others = history.machine, machines.others(history.db)
    tallies = Tally.by_key((name or own, tally) for name, tally in history.grouped(Selection(), "machine").items())
    heard = {each.name: each.heard_at for each in others if not each.is_forgotten and each.name != own}
    rows = []
    for name in [own, *sorted({*heard, *tallies} - {own})]:
        tally = tallies.get(name, Tally())
        last_at, heard_at = (to_datetime(at) if at else None for at in (tally.last_at, heard.get(name)))
        rows.append(MachineRow.of(tally, name=name, is_this=name == own, last_at=last_at, heard_at=heard_at))
    return Machines(rows, [each.name for each in others if each.is_forgotten], folder and valid_text(folder))


def names(history: History) -> list[str]:
    return [*dict.fromkeys([history.machine, *machines.names(history.db)])]


def of_sessions(history: History, sessions: Sequence[str]) -> dict[str, str]:
    """Name the machine of each session that is another machine's."""
    if not machines.names(history.db):
        return {}
    own = THIS_MACHINE, history.machine
    return {session: name for session, name in lookups.machines_of(history.db, sessions).items() if name not in own}
