"""The part of `doctor` that examines the ledger itself, and mends it."""

from collections.abc import Callable, Iterable

from burnline.domain.model import valid_text
from burnline.ledger.connection import snapshot
from burnline.ledger.safety import integrity
from burnline.ledger.store import Store
from burnline.results import FileProblem

_REPAIRED = "What could be read was kept, and the logs were read again."
_STALE = "the journal of a ledger that was replaced, set aside unapplied. Delete it when you no longer need it."


def repair(store: Store, tell: Callable[[str], None], read_logs: Callable[[], object]) -> None:
    with snapshot(store.db):
        damage = integrity.damage(store.db)
    if damage:
        store.repair()
        outcome = "It is not repaired yet." if store.obstacle else _REPAIRED
        tell(f"SQLite's check found damage ({damage}). {outcome}")
        read_logs()
    if days := integrity.repair_sums(store.db):
        counted = "1 day" if days == 1 else f"{days:,} days"
        tell(f"the sums of {counted} did not agree with the events, and were counted again.")


def findings(store: Store, repairs: Iterable[str]) -> list[FileProblem]:
    repaired = [FileProblem(valid_text(str(store.path)), valid_text(repair)) for repair in repairs]
    return repaired + [FileProblem(valid_text(str(path)), _STALE) for path in store.journals_set_aside()]
