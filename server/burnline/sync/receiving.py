"""Takes in the files of the shared folder that the ledger has not read."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext

from burnline.ledger import shared_files
from burnline.ledger.connection import bulk_mode, writing
from burnline.ledger.exchange import unpacking
from burnline.ledger.exchange.parcel import Parcel
from burnline.ledger.shared_files import SharedFile
from burnline.sync import file_format
from burnline.sync.file_format import BadFileError
from burnline.sync.folder import NoAnswerError
from burnline.sync.visit import Visit

_MOST_STALLS = 3  # each costs a wait and a thread; the next visit goes on behind them
_LONG_BACKLOG_BYTES = 256 << 10


def take_in(visit: Visit, files: Sequence[SharedFile]) -> bool:
    """Take in files, and note why any cannot be. Tell whether one was of this machine's own name."""
    receiver = _Receiver(visit, sum(file.size for file in files))
    with bulk_mode(visit.db) if receiver.is_long else nullcontext():
        parcels = receiver.parcels(sorted(files, key=lambda file: file.modified))  # of two titles, the later stays
        for group in ([each] for each in parcels) if visit.is_brief else unpacking.in_groups(parcels):
            receiver.store(group)
        receiver.store([])
    return receiver.has_met_own


class _Receiver:
    def __init__(self, visit: Visit, backlog: int) -> None:
        self.is_long, self.has_met_own = backlog >= _LONG_BACKLOG_BYTES and not visit.is_brief, False
        self._visit, self._backlog = visit, backlog
        self._done = self._stalls = 0
        self._met: set[int] = set()
        self._unnoted_parcels: list[int] = []
        self._unnoted_files: list[tuple[SharedFile, list[int]]] = []

    def parcels(self, files: Iterable[SharedFile]) -> Iterator[Parcel]:
        """Yield the new parcels of the files that are whole. `store` notes how far that has come."""
        for file in files:
            if self.is_long:
                self._visit.progress(self._done / self._backlog)
            try:
                yield from self._parcels_in(file)
            except (OSError, BadFileError) as error:
                self._stalls += isinstance(error, NoAnswerError)
                problem = f"it cannot be read: {error.strerror}" if isinstance(error, OSError) else str(error)
                now = self._visit.now
                failed = file._replace(problem=problem, failing_since=file.failing_since or now, tried_at=now)
                self._unnoted_files.append((failed, []))
            self._done += file.size
            if self._visit.is_over or self._stalls >= _MOST_STALLS:
                return

    def store(self, parcels: list[Parcel]) -> None:
        """Store parcels, and only then note them as taken in: to read one twice does no harm."""
        db, queue = self._visit.db, not self._visit.is_brief
        if parcels:
            self.has_met_own |= any(parcel.machine == self._visit.machine.name for parcel in parcels)
            unpacking.take_in(db, parcels, self._visit.machine.name, is_sent=True, queue=queue)
        with writing(db, queue=queue):
            shared_files.note_parcels(db, self._unnoted_parcels)
            for file, held in self._unnoted_files:
                shared_files.save(db, file, held)
        self._unnoted_parcels, self._unnoted_files = [], []

    def _parcels_in(self, file: SharedFile) -> Iterator[Parcel]:
        db, data = self._visit.db, self._visit.folder.read(file.path)
        held = shared_files.parcels_in(db, file.path)  # if an earlier visit has checked it
        if not held or held != [*map(file_format.id_of, file_format.read(data))]:
            held = file_format.check(data)
        whole = SharedFile(file.path, len(data), file.modified)
        self._unnoted_files.append((whole, held))
        if new := shared_files.new_among(db, held) - self._met:
            for line, parcel in zip(file_format.read(data), held, strict=True):
                if parcel in new and parcel not in self._met:
                    if self._met and self._visit.is_over:
                        return
                    self._met.add(parcel)
                    self._unnoted_parcels.append(parcel)
                    yield file_format.parcel_in(line)
        self._unnoted_files.append((whole._replace(is_taken_in=True), held))
