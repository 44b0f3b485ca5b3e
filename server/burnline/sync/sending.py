"""Writes this machine's files: what is new, what has vanished from the folder, and small files merged into one."""

import contextlib
import shutil
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path

from burnline.ledger import shared_files, unsent
from burnline.ledger.connection import snapshot, writing
from burnline.ledger.exchange import facts, packing
from burnline.ledger.shared_files import SharedFile
from burnline.sync import file_format
from burnline.sync.file_format import BadFileError
from burnline.sync.folder import LARGEST_FILE, subfolder_of
from burnline.sync.visit import Visit
from burnline.system import locations

_PARCELS_IN_A_FILE = 4
_MOST_FILES, _FILES_AFTER_MERGING = 100, 40  # far below 200, since containers of one name write side by side
_LARGEST_MERGE, _LARGEST_BRIEF_MERGE = LARGEST_FILE // 2, 256 << 10


def start_anew(visit: Visit) -> None:
    """Have all of the ledger sent. The copies are not needed for that."""
    with writing(visit.db, queue=not visit.is_brief):
        facts.note_all_as_unsent(visit.db)
    delete_copies(visit.copies)


def delete_copies(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


def send_news(visit: Visit) -> bool:
    """Send the unsent facts, and tell whether the time sufficed. Their notes go only once the file is there."""
    while True:
        with snapshot(visit.db):
            notes = unsent.oldest(visit.db, packing.KEYS_IN_A_PARCEL, 1 if visit.is_brief else _PARCELS_IN_A_FILE)
            parcels = [parcel for keys in notes.keys for parcel in packing.pack(visit.db, visit.machine, keys)]
        if lines := [*map(file_format.line_of, parcels)]:
            _publish(visit, *file_format.write(lines), [*map(file_format.id_of, lines)])
        with writing(visit.db, queue=not visit.is_brief):
            unsent.clear(visit.db, notes)
        if not notes.has_more or visit.is_over:
            return not notes.has_more


def replace_vanished(visit: Visit, gone: Collection[str]) -> None:
    """Forget the files that have left the folder, but write this ledger's again unless others hold their parcels."""
    db = visit.db
    own = {path: copy for path in gone if (copy := _copy_of(visit, path)).is_file()}
    present = shared_files.known(db).keys() - gone if own else ()
    held = {parcel for path in present for parcel in shared_files.parcels_in(db, path)}
    forgotten = set(gone)
    for path, copy in own.items():
        if held.issuperset(parcels := shared_files.parcels_in(db, path)):
            copy.unlink()
        else:
            _publish(visit, copy.name, copy.read_bytes(), parcels)
            forgotten.discard(_own_path(visit, copy.name))
    with writing(db, queue=not visit.is_brief):
        shared_files.drop(db, forgotten)


def tidy(visit: Visit) -> None:
    """Keep this machine's files few: delete those whose parcels a larger one holds, and merge the smallest."""
    own = [file for file in shared_files.known(visit.db).values() if file.path.startswith(_own_path(visit, ""))]
    if len(own) <= _MOST_FILES:
        return
    whole = [file for file in own if file.is_taken_in]
    left = sorted(_without_repeats(visit, whole), key=lambda file: (file.size, file.path))
    smallest = left[: max(0, len(left) - _FILES_AFTER_MERGING + 1)]
    most = _LARGEST_BRIEF_MERGE if visit.is_brief else _LARGEST_MERGE
    sizes = accumulate(file.size for file in smallest)
    if len(chosen := [file.path for file, size in zip(smallest, sizes, strict=True) if size <= most]) > 1:
        _merge(visit, chosen)


def _without_repeats(visit: Visit, files: Sequence[SharedFile]) -> Iterator[SharedFile]:
    """Delete the files that add nothing to larger ones, and yield the rest. All ledgers agree on which is larger."""
    parcels = {file.path: shared_files.parcels_in(visit.db, file.path) for file in files}
    held: set[int] = set()
    for file in sorted(files, key=lambda file: (-len(parcels[file.path]), file.path)):
        if held.issuperset(parcels[file.path]):
            _delete(visit, [file.path])
            continue
        with contextlib.suppress(OSError):
            if visit.folder.signature(file.path)[0] == file.size:  # or it is being copied anew
                held.update(parcels[file.path])
                yield file


def _merge(visit: Visit, paths: Sequence[str]) -> None:
    merged: list[str] = []
    parcels: dict[int, None] = {}

    def lines() -> Iterator[bytes]:
        for path in paths:
            try:
                data = visit.folder.read(path)
                is_whole = [*map(file_format.id_of, file_format.read(data))] == shared_files.parcels_in(visit.db, path)
            except (OSError, BadFileError):
                continue
            if is_whole:
                merged.append(path)
                for line in file_format.read(data):
                    if (parcel := file_format.id_of(line)) not in parcels:
                        parcels[parcel] = None
                        yield line

    name, data = file_format.write(lines())
    if len(merged) > 1:
        _publish(visit, name, data, [*parcels])
        _delete(visit, (path for path in merged if path != _own_path(visit, name)))


def _publish(visit: Visit, name: str, data: bytes, parcels: Sequence[int]) -> None:
    path = _own_path(visit, name)
    visit.folder.write(path, data)
    locations.write_atomically(visit.copies / name, data)
    with writing(visit.db, queue=not visit.is_brief):
        shared_files.save(visit.db, SharedFile(path, len(data), is_taken_in=True), parcels)
        shared_files.note_parcels(visit.db, parcels)


def _delete(visit: Visit, paths: Iterable[str]) -> None:
    for path in paths:
        visit.folder.delete(path)
        _copy_of(visit, path).unlink(missing_ok=True)
        with writing(visit.db, queue=not visit.is_brief):
            shared_files.drop(visit.db, [path])


def _copy_of(visit: Visit, path: str) -> Path:
    return visit.copies / path.rpartition("/")[2]


def _own_path(visit: Visit, name: str) -> str:
    return f"{subfolder_of(visit.machine.name)}/{name}"
