"""Narrows a selection to the work that went into one commit."""

import re
from collections.abc import Iterable

from msgspec.structs import replace

from burnline.domain.model import SECOND
from burnline.ledger.places import commits
from burnline.ledger.queries.usage import Selection
from burnline.params import BadParameterError
from burnline.service.history import History

_COMMIT = r"[0-9a-f]{4,64}"


def of_commit(history: History, selection: Selection, given: str) -> Selection:
    if not re.fullmatch(_COMMIT, given.lower()):
        raise BadParameterError("commit", f"{given!r} is not a commit's id, or at least 4 of its first characters")
    if not (found := [*commits.described(history.db, commits.rows_starting(history.db, given.lower()))]):
        raise BadParameterError("commit", f"no reflog that burnline has read holds a commit {given}")
    rows, ids, _, times, projects, branches = zip(*found, strict=True)
    if len({*ids}) > 1:
        raise BadParameterError("commit", f"{given!r} could be {' or '.join(sorted({each[:12] for each in ids}))}")
    selection = visiting(history, selection.within(until=max(times) + SECOND), filter(None, projects), branches)
    return replace(selection, commits=rows)


def visiting(history: History, selection: Selection, projects: Iterable[str], branches: Iterable[str]) -> Selection:
    """Narrow a selection to the sessions that were on some branches, since no other can have worked for them."""
    own = {each for project in projects for each in history.projects().namesakes(project)}
    wanted = own if selection.projects is None else own & {*selection.projects}
    return replace(selection, projects=tuple(sorted(wanted)), visitors_of=tuple(sorted({*branches})))
