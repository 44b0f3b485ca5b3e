"""The scopes and tariffs that events point to."""

import os
import sqlite3
from collections.abc import Sequence
from functools import cached_property

from msgspec.structs import astuple

from burnline.domain.model import Batch, Scope, Tariff
from burnline.ledger import machines
from burnline.system.locations import extended

SCOPE_COLUMNS = ", ".join(Scope.__struct_fields__)
_ADD_SCOPE = f"INSERT OR IGNORE INTO scopes (id, {SCOPE_COLUMNS}) VALUES (?{', ?' * len(Scope.__struct_fields__)})"


class Names:
    """Stores and looks up scopes and tariffs. It remembers them, so make one for each transaction."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db
        self._scopes: dict[int, Scope] = {}
        self._tariffs: dict[int, Tariff] = {}

    def store(self, batches: Sequence[Batch]) -> None:
        scopes = {key: scope for batch in batches for key, scope in batch.scopes.items()}
        tariffs = {key: tariff for batch in batches for key, tariff in batch.tariffs.items()}
        projects = {scope.project for scope in scopes.values() if scope.project}
        self.db.executemany(_ADD_SCOPE, [(key, *astuple(scope)) for key, scope in scopes.items()])
        self.db.executemany("INSERT OR IGNORE INTO projects (path) VALUES (?)", zip(projects))
        self.db.executemany(
            "INSERT OR IGNORE INTO tariffs VALUES (?, ?, ?, ?, ?, ?)",
            [(key, *astuple(tariff)) for key, tariff in tariffs.items()],
        )
        self._scopes |= scopes
        self._tariffs |= tariffs

    def add(self, scope: Scope) -> int:
        if (key := scope.key) not in self._scopes:
            self.store([Batch(scopes={key: scope})])
        return key

    @cached_property
    def own_machine(self) -> str:
        own = machines.own(self.db)
        return own.name if own else ""

    def is_followed(self, log: int) -> bool:
        return self.db.execute("SELECT 1 FROM files WHERE id = ?", (log,)).fetchone() is not None

    def supersedes(self, seen: Scope, held: Scope) -> bool:
        """Tell whether `seen` is from the only log that is left of the session of `held`."""
        if held.session != seen.session:
            return False
        return self.is_followed(seen.log) and (held.log == seen.log or not self.is_followed(held.log))

    def awaits_correction(self, log: int, revision: int) -> bool:
        """Tell whether a log that an older parser has read is still there, and will give its events again."""
        query = (
            "SELECT path FROM files WHERE id = ?1 AND EXISTS (SELECT 1 FROM holdings WHERE log = ?1 AND revision < ?2)"
        )
        row = self.db.execute(query, (log, revision)).fetchone()
        return row is not None and os.path.exists(extended(row[0]))

    def scope(self, key: int) -> Scope | None:
        """Look up a scope. Only a ledger that was recovered from damage can lack one."""
        if key not in self._scopes:
            if not (row := self.db.execute(f"SELECT {SCOPE_COLUMNS} FROM scopes WHERE id = ?", (key,)).fetchone()):
                return None
            self._scopes[key] = Scope(*row)
        return self._scopes[key]

    def tariff(self, key: int) -> Tariff:
        if key not in self._tariffs:
            row = self.db.execute("SELECT * FROM tariffs WHERE id = ?", (key,)).fetchone()
            self._tariffs[key] = Tariff(*row[1:]) if row else Tariff(None, None)
        return self._tariffs[key]
