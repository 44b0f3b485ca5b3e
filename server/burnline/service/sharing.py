"""This machine's name, and its part in the shared folder, if there is one."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from msgspec.structs import replace

from burnline.domain.model import Machine
from burnline.errors import CommandError
from burnline.ledger import machines, shared_files, unsent
from burnline.ledger.connection import writing
from burnline.ledger.store import Store
from burnline.service.limits.accounts import default_home
from burnline.settings import Settings
from burnline.sources import SOURCES
from burnline.sync.pace import Pace
from burnline.system.host import host_name

if TYPE_CHECKING:
    from burnline.sync.exchange import Exchange, Trouble


class Sharing:
    def __init__(self, store: Store, settings: Settings, clock: Callable[[], int]) -> None:
        self._store, self._chosen_name, self._clock = store, settings.machine, clock
        self._named: tuple[object, Machine] | None = None
        self._exchange: Exchange | None = None
        if settings.sync_folder:
            from burnline.sync import exchange

            self._exchange = exchange.Exchange(store, settings.sync_folder, self.machine)

    @property
    def folder(self) -> str | None:
        return self._exchange.folder.path if self._exchange else None

    @property
    def failure(self) -> str | None:
        """Why the folder as a whole could not be used, the last time."""
        return self._exchange.failure if self._exchange else None

    def troubles(self) -> list["Trouble"]:
        return self._exchange.troubles(self._clock()) if self._exchange else []

    def machine(self) -> Machine:
        """Give this machine, as heard from now. The first call stores its name, so make that outside a reading."""
        if not self._named or self._named[0] is not self._store.db:
            homes = {source: default_home(source) for source in SOURCES}
            self._named = self._store.db, machines.name_own(self._store.db, self._chosen_name, host_name, homes)
        return replace(self._named[1], heard_at=self._clock())

    def take_in(self, pace: Pace, progress: Callable[[float], None] = lambda share: None) -> None:
        self.machine()
        if self._exchange and self._exchange.take_in(pace, progress) and pace.seconds is None:
            from burnline.ingest import importing

            importing.match_with_disk(self._store.db)

    def send(self, pace: Pace) -> None:
        if self._exchange:
            self._exchange.send(pace)

    def is_in_step(self) -> bool:
        """Tell whether nothing is left to take in or to send."""
        if not self._exchange:
            return True
        if self.failure or unsent.is_any(self._store.db):
            return False
        seen = {path for path, file in shared_files.known(self._store.db).items() if file.is_taken_in or file.problem}
        try:
            return self._exchange.folder.files() == seen
        except OSError:
            return False

    def require_success(self) -> None:
        """Raise CommandError unless the last exchange went through."""
        if not self.folder:
            raise CommandError("run `burnline install sync FOLDER` first: there is no shared folder")
        if self._store.obstacle:
            raise CommandError("nothing was sent, since the ledger cannot be written")
        if self.failure:
            raise CommandError(f"{self.folder}: {self.failure}")

    def stop(self) -> None:
        """Stop noting what is to be sent. A later folder is sent all of the ledger."""
        from burnline.sync import sending
        from burnline.sync.visit import copies_of

        with writing(self._store.db, queue=True):
            unsent.stop_watching(self._store.db)
        sending.delete_copies(copies_of(self._store))

    def forget(self, name: str) -> None:
        """Remove a machine's facts. The logs and the folder have to be read again, for what others saw too."""
        from burnline.ledger.exchange import forgetting

        if name == self.machine().name:
            raise CommandError(f"{name} is this machine, which cannot be forgotten")
        self._require_among(name, [each.name for each in machines.others(self._store.db)], "no machine is called")
        forgetting.forget(self._store.db, name)

    def remember(self, name: str) -> None:
        """Stop ignoring a machine. The folder has to be read again."""
        from burnline.ledger.exchange import forgetting

        self._require_among(name, machines.names(self._store.db, forgotten=True), "no forgotten machine is called")
        forgetting.remember(self._store.db, name)

    def _require_among(self, name: str, known: list[str], lack: str) -> None:
        if self._store.obstacle:
            raise CommandError("nothing was changed, since the ledger cannot be written")
        if name not in known:
            raise CommandError(f"{lack} {name!r}" + (f"; there are {', '.join(known)}" if known else ""))
