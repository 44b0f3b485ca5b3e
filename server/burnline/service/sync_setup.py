"""Chooses the shared folder, gives it up, and syncs on request."""

import contextlib
import os
import re
from pathlib import Path

from msgspec.structs import replace

from burnline import config
from burnline.domain.model import valid_text
from burnline.errors import CommandError
from burnline.ledger.queries import lookups
from burnline.ledger.store import LedgerError
from burnline.params import BadParameterError, InstallParams, MachinesParams
from burnline.render import words
from burnline.render.documents.machines import after_sync
from burnline.results import Installation, Syncing
from burnline.service.config_editing import ConfigFile
from burnline.service.facade import Service
from burnline.sync.folder import SharedFolder
from burnline.system import locations, wsl
from burnline.workspace import to_path

_MOST_STRAY_FILES = 10
_OWN_ENDING = ".jsonl.zst"


def install(service: Service, params: InstallParams) -> Installation:
    if not (params.remove or params.folder or service.config.settings.sync_folder):
        raise BadParameterError("folder", "a shared folder is needed, such as ~/Dropbox/burnline")
    try:
        file = ConfigFile()
        wanted: dict[str, str | None] = {"syncFolder": None} if params.remove else _prepared(params)
        changed = [valid_text(str(file.path))] if file.change(wanted) else []
    except CommandError as error:
        return Installation(False, valid_text(str(error)), [])
    former, overrides = service.sharing.folder, _adopt(service, wanted)
    if params.remove:
        return Installation(True, valid_text("\n".join([*overrides, _stop(service, former)])), changed)
    done, synced = [f"Set {' and '.join(wanted)} in {path}." for path in changed], sync(service)
    return Installation(
        synced.ok, valid_text("\n".join([*overrides, synced.message, *synced.problems, *done])), changed
    )


def sync(service: Service) -> Syncing:
    """Exchange usage now, and say what came."""
    before: dict[str, int] = {}
    with contextlib.suppress(LedgerError):  # the sync mends it
        before = lookups.requests_by_machine(service.store.db)
    try:
        service.sync()
    except CommandError as error:
        return Syncing(False, valid_text(str(error)))
    lines = after_sync(service.machines(MachinesParams()), before, service.clock())
    troubles = [
        f"{words.short_path(each.path)} does not count yet: {each.reason}" for each in service.sharing.troubles()
    ]
    return Syncing(True, "\n".join(lines), troubles)


def _prepared(params: InstallParams) -> dict[str, str | None]:
    """Make the folder, and give the settings to write."""
    folder = params.folder and os.path.abspath(os.path.expanduser(wsl.as_seen_here(to_path(params.folder))))
    if folder:
        _make(folder)
    return {name: value for name, value in (("syncFolder", folder), ("machine", params.machine)) if value}


def _make(folder: str) -> None:
    if valid_text(folder) != folder or re.search(r"[\x00-\x1f\x7f]", folder):
        raise CommandError(f"{folder!r} has a character that config.toml cannot hold")
    try:
        locations.make_private_folder(Path(folder))
        files = SharedFolder(folder).files()
    except FileExistsError as error:
        raise CommandError(f"{folder} is not a folder") from error
    except OSError as error:
        raise CommandError(f"{folder} cannot be used: {error.strerror}") from error
    if len(files) > _MOST_STRAY_FILES and not any(name.endswith(_OWN_ENDING) for name in files):
        own = os.path.join(folder, "burnline")
        raise CommandError(f"Give burnline its own folder, such as {own}: {folder} holds {len(files):,} other files")


def _adopt(service: Service, wanted: dict[str, str | None]) -> list[str]:
    """Put the new settings in force, beside an editor's own. Returns what the environment overrides."""
    loaded = config.load()
    settings = replace(
        service.config.settings, sync_folder=loaded.settings.sync_folder, machine=loaded.settings.machine
    )
    service.configure(replace(service.config, settings=settings))
    in_force = {"syncFolder": settings.sync_folder, "machine": settings.machine}
    return [
        f"Unset {loaded.origins[name]}: it is set to {in_force[name]}, which overrides config.toml."
        for name, value in wanted.items()
        if in_force[name] not in (value, None)
    ]


def _stop(service: Service, former: str | None) -> str:
    if service.sharing.folder:
        return "config.toml names no shared folder."
    service.sharing.stop()
    if not former:
        return "There is no shared folder."
    return f"Stopped syncing. {words.short_path(former)} is left as it is, and the usage that came from it stays."
