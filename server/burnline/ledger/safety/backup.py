"""Writes the ledger to a single file, which appears whole or not at all."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from burnline.errors import CommandError
from burnline.ledger import rollups
from burnline.ledger.safety import integrity, write_ahead_log


def check_target(target: Path, ledger: Path) -> None:
    """Refuse a place where a backup would destroy something, or would not stay whole."""
    if _belongs_to(ledger, target):
        reason = "it is the ledger itself, or one of its working files"
    elif target.is_dir():
        reason = "it is a folder; name a file in it"
    elif not target.parent.is_dir():
        reason = f"there is no folder {target.parent}"
    elif target.exists() and not (target.is_file() and _is_empty_or_ledger(target)):
        reason = "it exists and is no burnline ledger; remove it or choose another name"
    elif write_ahead_log.path_of(target).exists() and write_ahead_log.path_of(target).stat().st_size:
        reason = f"it is in use, or was not closed: {write_ahead_log.path_of(target).name} lies beside it"
    else:
        return
    raise CommandError(f"cannot back up to {target}: {reason}")


def write(db: sqlite3.Connection, target: Path) -> int:
    """Return how many requests the backup holds. Call it in a read transaction."""
    descriptor, name = tempfile.mkstemp(prefix=".burnline-backup-", dir=target.parent)  # private from the start
    try:
        with open(descriptor, "r+b") as file:
            with closing(sqlite3.connect(name, isolation_level=None)) as copy:
                requests = _fill(copy, db)
            os.fsync(file.fileno())
        os.replace(name, target)
    finally:
        for suffix in ("", "-journal", "-wal", "-shm"):
            Path(name + suffix).unlink(missing_ok=True)
    return requests


def _fill(copy: sqlite3.Connection, db: sqlite3.Connection) -> int:
    copy.executescript("PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = OFF")  # needs no shared memory
    db.backup(copy)
    copy.execute("PRAGMA journal_mode = DELETE")  # so that reading it leaves no files beside it
    if damage := integrity.damage(copy):
        raise CommandError(f"the ledger is damaged ({damage}); run `burnline doctor` to repair it, then back up again")
    copy.executescript("PRAGMA secure_delete = ON; DELETE FROM outbox")  # or a restore would send them again
    write_ahead_log.stamp(copy, afresh=True)
    requests: int = copy.execute(f"SELECT count(*) FROM requests e WHERE {rollups.COUNTED}").fetchone()[0]
    return requests


def _belongs_to(ledger: Path, target: Path) -> bool:
    ledger = Path(os.path.realpath(ledger))
    if _is_same(target, ledger):
        return True
    name = target.name.lower()
    is_reserved = name == ledger.name or name.startswith(f"{ledger.name}-") or name.endswith(".lock")
    return is_reserved and _is_same(target.parent, ledger.parent)


def _is_same(one: Path, other: Path) -> bool:
    return one == other or (one.exists() and other.exists() and one.samefile(other))


def _is_empty_or_ledger(file: Path) -> bool:
    try:
        with closing(write_ahead_log.open_alone(file)) as db:
            tables = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}
    except sqlite3.Error:
        return False
    return tables >= {"requests", "scopes", "tariffs"} or not file.stat().st_size
