"""Signs that files have changed, which can be read in a fraction of a millisecond and with nothing loaded."""

import _thread
import os

_PATIENCE_SECONDS = 0.5
_MOST_FILES = 10_000


def everything_in(folder: str) -> str:
    """Spell a folder so that it stands for all that is below it. Any other path stands only for itself."""
    return os.path.join(folder, "")


def of_paths(paths: list[str]) -> list[object] | None:
    """Read a sign of each path. Give None if there are too many files, or a disk does not answer."""
    answers: list[list[object] | None] = []

    def read() -> None:
        try:
            answers.append([_of_tree(path) if path.endswith(os.sep) else of_file(path) for path in paths])
        except _TooManyFilesError:
            pass
        finally:
            is_over.release()

    is_over = _thread.allocate_lock()
    is_over.acquire()
    try:
        _thread.start_new_thread(read, ())  # `threading` would take longer to load than all of this takes
    except RuntimeError:  # the system has none to spare
        return None
    return answers[0] if is_over.acquire(timeout=_PATIENCE_SECONDS) and answers else None


def of_file(path: str) -> tuple[int, ...] | None:
    """Read values that change when a file is written, replaced or given other rights."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


def of_database(path: str) -> object:
    """Read a value that changes with each commit to an SQLite file in WAL mode, and not when it is only read.

    The process must not have the database open: closing a file drops all of its locks on that file.
    """
    journal = of_file(f"{path}-wal")
    # Times can be coarse, and opening a journal changes its own. So the headers are read: its index's counts commits.
    pending = (journal[0], _start_of(f"{path}-shm", 48)) if journal and journal[0] else None
    return of_file(path), _start_of(path, 100), pending


class _TooManyFilesError(Exception):
    pass


def _of_tree(top: str) -> list[object]:
    found: list[object] = []
    for folder, subfolders, files in os.walk(top, followlinks=True):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        if len(found) + len(files) > _MOST_FILES:
            raise _TooManyFilesError
        found += [folder, *((name, of_file(os.path.join(folder, name))) for name in sorted(files))]
    return found


def _start_of(path: str, length: int) -> bytes:
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read(length)
    except OSError:
        return b""
