"""Names the running program, which is Python with burnline installed, or the frozen server of a `.vsix`."""

import contextlib
import os
import re
import sys
from pathlib import Path

from burnline.errors import CommandError
from burnline.system import locations

IS_FROZEN = bool(getattr(sys, "frozen", False))
_CURRENT = "current"
_EDITIONS_KEPT = 2  # a server may still run from the one before


def command() -> list[str]:
    """Starts this burnline now."""
    # -P keeps the working directory, which is someone's project, off the import path.
    return [sys.executable] if IS_FROZEN else [sys.executable, "-P", "-m", "burnline"]


def lasting_command() -> list[str]:
    """For another program to remember. An extension's folder goes with each update, so a frozen server is copied."""
    if not IS_FROZEN:
        return command()
    try:
        _keep_copy()
    except OSError as error:
        raise CommandError(f"burnline could not be copied to {_copies()}: {error}") from error
    return [str(_copies() / _CURRENT / Path(sys.executable).name)]


def renew_copy() -> None:
    """After an update. It installs nothing."""
    with contextlib.suppress(OSError):  # the old copy goes on working
        if IS_FROZEN and _copies().is_dir():
            _keep_copy()


def _copies() -> Path:
    return locations.data_dir() / "program"


def _keep_copy() -> None:
    """Each edition has a folder of its own, so that no running program's files change. A link names the newest."""
    own = Path(sys.executable).parent
    edition = (own / "edition").read_text("ascii")
    if not (_copies() / edition).is_dir() and all(_rank(edition) > _rank(kept.name) for kept in _editions()):
        _copy(own, _copies() / edition)
    newest, link = _editions()[-1], _copies() / _CURRENT
    if link.resolve() != newest.resolve():
        _point(link, newest)
        for outdated in _editions()[:-_EDITIONS_KEPT]:
            _remove(outdated)


def _editions() -> list[Path]:
    """Oldest first."""
    return sorted(_copies().glob("[0-9]*"), key=lambda folder: _rank(folder.name))


def _rank(edition: str) -> list[int]:
    """An edition is a version and a build time, as in `0.2.0-1797877066`."""
    numbers = [int(number) for number in re.findall(r"\d+", edition)]
    return numbers[:3] + numbers[-1:]


def _copy(source: Path, target: Path) -> None:
    import shutil

    locations.make_private_folder(locations.data_dir())
    draft = _draft()
    try:
        shutil.copytree(source, draft)
        draft.rename(target)
    except OSError:
        if not target.is_dir():  # or another window was quicker
            raise
    finally:
        _remove(draft)


def _point(link: Path, folder: Path) -> None:
    if sys.platform == "win32":  # a symbolic link needs a privilege there
        import _winapi

        with contextlib.suppress(FileNotFoundError):
            link.rmdir()
        _winapi.CreateJunction(str(folder), str(link))
    else:
        draft = _draft()
        draft.symlink_to(folder.name)
        draft.replace(link)


def _draft() -> Path:
    return _copies() / f".{os.urandom(4).hex()}.tmp"


def _remove(folder: Path) -> None:
    import shutil

    shutil.rmtree(folder, ignore_errors=True)
