"""Says why a filter finds nothing, where that can be told."""

import os
from collections.abc import Iterator

from burnline.cli import output
from burnline.errors import suggestion
from burnline.ledger.machines import names as stored_machines
from burnline.ledger.queries import lookups
from burnline.ledger.queries.usage import Selection
from burnline.params import Params
from burnline.service import Service
from burnline.service.history import History
from burnline.service.reports import machines
from burnline.system import wsl
from burnline.workspace import name_elsewhere, resolve, to_path

_LISTED = 10


def tell(service: Service, params: Params) -> None:
    for hint in about(service, params):
        output.warn(hint)


def about(service: Service, params: Params) -> list[str]:
    session = getattr(params, "session", None) or getattr(params, "id", None)
    folder = getattr(params, "folder", None)
    if (provider := getattr(params, "provider", None) or "").isdigit() or "#" in provider:
        return [f"--pr is short for --provider; for a pull request, write --pull-request {provider}"]
    machine = getattr(params, "machine", None)
    if not (session or folder) and machine is None:
        return []
    return service.query(
        lambda history: [*_session(history, session), *_folder(history, folder), *_machine(history, machine)]
    )


def _machine(history: History, typed: str | None) -> Iterator[str]:
    if typed is None or typed in (known := machines.names(history)):
        return
    if typed in stored_machines(history.db, forgotten=True):
        yield f"{typed} is forgotten; `burnline machines --remember NAME` takes it back"
    else:
        yield f"no machine is called {typed!r}{suggestion(typed, known) or '; `burnline machines` lists them'}"


def _session(history: History, typed: str | None) -> Iterator[str]:
    if typed and not lookups.session_id(history.db, typed):
        matches = lookups.sessions_starting(history.db, typed, _LISTED + 1)
        more = " and more" if len(matches) > _LISTED else ""
        yield (
            f"{typed} could be {', '.join(matches[:_LISTED])}{more}"
            if matches
            else f"no session's id starts with {typed}"
        )


def _folder(history: History, folder: str | None) -> Iterator[str]:
    """One that is gone can still have a history."""
    if not folder or name_elsewhere(folder) or os.path.isdir(path := wsl.as_seen_here(to_path(folder))):
        return
    if not history.total(Selection(projects=history.projects_of(resolve(folder)))).requests:
        yield f"{path} {'is not a folder' if os.path.exists(path) else 'does not exist'}"
