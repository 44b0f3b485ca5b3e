"""Takes over the files that an earlier release kept under XDG_* on macOS, but for its ledger."""

import contextlib
import os
import shutil
from pathlib import Path

from burnline.system import locations

_MOVED = ("reports", "claude-plugin", "program", "homes", "inbox", "prices")


def take_over() -> None:
    """Move the files, and leave links: Claude Code's settings, its sessions and older windows know the old paths."""
    for former in locations.former_folders("data"):
        for name in _MOVED:
            with contextlib.suppress(OSError):  # another window may be first, and the next start tries again
                _move_and_link(former / name, locations.data_dir() / name)
    if (in_force := locations.config_file()) != (usual := locations.usual_config_file()):
        with contextlib.suppress(OSError):
            locations.make_private_folder(usual.parent)
            usual.symlink_to(in_force)  # it may be among someone's dotfiles, so it stays where they edit it


def _move_and_link(old: Path, new: Path) -> None:
    if old.is_symlink() or os.path.realpath(old) == os.path.realpath(new):
        return
    if old.is_dir():
        locations.make_private_folder(new.parent)
        _move_missing(old, new)
        if old.exists():
            shutil.rmtree(old)  # only what the new folder has too
    if new.is_dir():
        old.symlink_to(new)


def _move_missing(old: Path, new: Path) -> None:
    if not os.path.lexists(new):
        shutil.move(old, new)
    elif old.is_dir() and not old.is_symlink():
        for entry in list(old.iterdir()):
            _move_missing(entry, new / entry.name)
