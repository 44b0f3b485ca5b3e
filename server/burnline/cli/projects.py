"""`--project`, which takes a path or a name."""

import os
from contextlib import closing

from burnline import config
from burnline.errors import suggestion
from burnline.ledger.queries.usage import Selection
from burnline.params import BadParameterError
from burnline.service import Service
from burnline.system.paths import base_name


def folder_named(typed: str) -> str:
    if base_name(typed) != typed or typed in (".", "..", "~"):
        return typed
    with closing(Service(config.load())) as service:
        known = [project for project in service.query(lambda history: history.by_project(Selection())) if project]
    matches = sorted(project for project in known if base_name(project).lower() == typed.lower())
    if len(matches) == 1:
        return matches[0]
    if os.path.isdir(typed):
        return typed
    if matches:
        raise BadParameterError("project", f"{typed!r} could be {' or '.join(matches)}")
    raise BadParameterError("project", f"no project is called {typed!r}{suggestion(typed, map(base_name, known))}")
