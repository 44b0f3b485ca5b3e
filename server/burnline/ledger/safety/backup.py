"""Writes the ledger to a single file, which appears whole or not at all."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from burnline.domain.model import Placement, Role
from burnline.errors import CommandError
from burnline.ledger import machines, rollups
from burnline.ledger.connection import prepare_to_write
from burnline.ledger.exchange import forgetting
from burnline.ledger.places import commits
from burnline.ledger.safety import importing, integrity, write_ahead_log

_FORCE = "--force replaces it anyway."
# What a better parser took back is not lacking. Nor is what it gave another key, in a ledger that was made anew.
_IS_NOT_CORRECTED = """
    NOT EXISTS (SELECT 1 FROM new.retractions r WHERE (r.family, r.member) = ({key}) AND r.revision > s.revision)
    AND NOT EXISTS (
        SELECT 1 FROM new.{table} n CROSS JOIN new.scopes ns ON ns.id = n.scope
        WHERE n.slot = e.slot AND n.at = e.at AND ns.session = s.session AND ns.revision > s.revision
    )
"""
_REQUESTS = "main.requests e CROSS JOIN main.scopes s ON s.id = e.scope"
_SAME_REQUEST = "(n.family, n.member) = (e.family, e.member)"
_PAIRS = f"{_REQUESTS} CROSS JOIN new.requests n ON {_SAME_REQUEST} CROSS JOIN new.scopes ns ON ns.id = n.scope"
_OF_SESSIONS = "titles", "compactions", "context_windows", "routes", "limit_reports"
_FIGURE = "source, window_minutes, resets_at / 60000, used_percent, reporter"  # the same under any machine's name
# The rows of an earlier backup that the database `new` lacks.
_LACKING = {
    "requests": f"""
        {_REQUESTS} WHERE role != {Role.REST} AND NOT EXISTS (SELECT 1 FROM new.requests n WHERE {_SAME_REQUEST})
        AND {_IS_NOT_CORRECTED.format(table="requests", key="e.family, e.member")}
    """,
    "tool calls": f"""
        main.actions e CROSS JOIN main.scopes s ON s.id = e.scope WHERE e.key NOT IN (SELECT key FROM new.actions)
        AND {_IS_NOT_CORRECTED.format(table="actions", key="e.key, 0")}
    """,
    "requests' projects": f"""
        {_PAIRS} WHERE s.repository != 0 AND ns.repository = 0 AND ns.placement = {Placement.LOST}
        AND ns.directory = s.directory
    """,
    # Git told the backup a branch, and has since forgotten it.
    "requests' branches": f"""
        {_PAIRS} WHERE s.branch IS NOT s.logged_branch AND ns.branch IS ns.logged_branch
        AND (ns.directory, ns.logged_branch, n.at) IS (s.directory, s.logged_branch, e.at)
        AND s.placement BETWEEN {Placement.FOUND} AND ns.placement
        AND NOT EXISTS (SELECT 1 FROM new.renames WHERE old = s.branch AND e.at >= since AND e.at < until)
    """,
    "models": "main.tariffs WHERE id NOT IN (SELECT id FROM new.tariffs) AND id IN (SELECT tariff FROM new.rollups)",
    "repositories": """
        main.repositories WHERE id NOT IN (SELECT id FROM new.repositories)
        AND id IN (SELECT repository FROM new.branch_entries)
    """,
    "sessions' details": "({})".format(
        " UNION ".join(
            f"SELECT session FROM main.{table} WHERE session NOT IN (SELECT session FROM new.{table})"
            for table in _OF_SESSIONS
        )
    ),
    "branch renames": "main.renames WHERE (old, new, until) NOT IN (SELECT old, new, until FROM new.renames)",
    "commits": f"""
        main.branch_entries WHERE {commits.IS_COMMIT}
        AND new NOT IN (SELECT new FROM new.branch_entries WHERE {commits.IS_COMMIT})
    """,
    "rewrites and pulls": f"""
        main.branch_entries WHERE {commits.MOVES_WORK}
        AND (at, move, new) NOT IN (SELECT at, move, new FROM new.branch_entries)
    """,
    "links to pull requests": "main.links WHERE (number, at) NOT IN (SELECT number, at FROM new.links)",
    # A clone that has two entries ends up with one, which has the other's path or has left it.
    "links by hand": """
        main.own_links o CROSS JOIN main.repositories r ON r.id = o.repository WHERE NOT EXISTS (
            SELECT 1 FROM new.own_links n WHERE (n.hosted_as, n.number) = (o.hosted_as, o.number) AND n.at >= o.at
            AND n.repository IN (
                SELECT id FROM new.repositories WHERE id = r.id OR path = r.path
                UNION SELECT repository FROM new.former_paths WHERE path = r.path
            )
        )
    """,
    "limit readings": f"""
        main.readings WHERE id NOT IN (SELECT id FROM new.readings)
        AND observed_at NOT IN (SELECT member FROM new.retractions)
        AND ({_FIGURE}) NOT IN (SELECT {_FIGURE} FROM new.readings)
    """,
}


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


def write(db: sqlite3.Connection, target: Path, *, force: bool = False) -> int:
    """Write a backup, and return how many requests it holds. Call it in a read transaction.

    Unless forced, it replaces an earlier backup only if it has all of that one's history.
    """
    descriptor, name = tempfile.mkstemp(prefix=".burnline-backup-", dir=target.parent)  # private from the start
    try:
        with open(descriptor, "r+b") as file:
            with closing(sqlite3.connect(name, isolation_level=None)) as copy:
                requests = _fill(copy, db)
            if not force and target.exists() and target.stat().st_size:
                _refuse_to_lose_history(target, name, machines.names(db, forgotten=True))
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
    requests: int = copy.execute(
        f"SELECT coalesce(sum(stands_for), 0) FROM requests e WHERE {rollups.COUNTED}"
    ).fetchone()[0]
    return requests


def _refuse_to_lose_history(target: Path, new: str, forgotten: list[str]) -> None:
    try:
        with importing.current_copy(target) as old:
            _leave_out(old, forgotten)
            old.execute("ATTACH ? AS new", (new,))
            counts = {
                name: old.execute(f"SELECT count(*) FROM {rows}").fetchone()[0] for name, rows in _LACKING.items()
            }
    except CommandError as error:
        raise CommandError(f"{target} is left as it is, since it cannot be compared: {error}. {_FORCE}") from error
    if lacking := ", ".join(f"{count:,} of its {name}" for name, count in counts.items() if count):
        raise CommandError(
            f"{target} is left as it is, since the ledger lacks {lacking}."
            f" Run `burnline import` on it to get them back, and back up again. {_FORCE}"
        )


def _leave_out(old: sqlite3.Connection, forgotten: list[str]) -> None:
    """Take the machines that have been forgotten since out of an earlier backup's copy, so that none of it lacks."""
    if found := {*forgotten} & {*machines.names(old)}:
        prepare_to_write(old)
        for machine in found:
            forgetting.forget(old, machine)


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
