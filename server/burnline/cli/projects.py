"""`--project`, which takes a path, a name or an origin."""

import os
from contextlib import closing, suppress

from burnline import config
from burnline.errors import suggestion
from burnline.ledger import machines
from burnline.ledger.queries.usage import Selection
from burnline.ledger.store import LedgerError
from burnline.params import BadParameterError
from burnline.service import Service
from burnline.service.history import History
from burnline.system.paths import base_name, comparable


def folder_named(typed: str) -> str:
    """The ledger is asked before the disk, since a path in a report can be another machine's."""
    path = os.path.expanduser(typed)
    if typed in (".", "..", "~") or (_is_path(typed) and not _is_whole(path) and os.path.isdir(path)):
        return typed
    with closing(Service(config.load())) as service:
        if _is_whole(path) and not _may_know_other_machines(service):
            return typed
        return service.query(lambda history: _find(history, typed, path))


def _find(history: History, typed: str, path: str) -> str:
    known, origins = [*filter(None, history.by_project(Selection()))], history.origins()
    if _is_path(typed):
        matches = [project for project in known if comparable(project) == comparable(path)]
        matches = matches or [project for project in known if origins.get(project) == typed.lower()]
    else:
        matches = [project for project in known if base_name(project).lower() == typed.lower()]
    if len(matches) == 1:
        return history.projects().folder_of(matches[0])
    if (_is_path(typed) and not matches) or os.path.isdir(typed):
        return typed
    if matches:
        raise BadParameterError("project", f"{typed!r} could be {' or '.join(sorted(matches))}")
    raise BadParameterError("project", f"no project is called {typed!r}{suggestion(typed, map(base_name, known))}")


def _is_path(typed: str) -> bool:
    return base_name(typed) != typed


def _is_whole(path: str) -> bool:
    """Tell whether a path is absolute on any system."""
    return path.startswith(("/", "\\")) or path[1:2] == ":"


def _may_know_other_machines(service: Service) -> bool:
    with suppress(LedgerError):
        return bool(service.sharing.folder or (service.store.path.exists() and machines.names(service.store.db)))
    return False
