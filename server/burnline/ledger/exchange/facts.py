"""The one list of what a fact is. An import and the shared folder carry these, and each ledger derives the rest."""

import sqlite3
from collections.abc import Callable
from typing import Any, NamedTuple

from burnline.domain.git_facts import BranchEntry
from burnline.domain.model import (
    Compaction,
    ContextWindow,
    LimitReport,
    Link,
    Part,
    Reading,
    Retraction,
    Role,
    Route,
    Span,
    Thread,
    Title,
)
from burnline.ledger import events, unsent
from burnline.ledger.exchange.parcel import Entry
from burnline.ledger.places.own_links import OwnLink


class Fact(NamedTuple):
    """A table of facts, whose rows a parcel has under the same name."""

    table: str
    key: str  # the column by which its rows are noted as unsent
    machine: str  # SQL for the machine of a row `e`
    columns: tuple[str, ...]
    make: Callable[..., Any]
    condition: str = "1"


def _fact(table: str, key: str, machine: str, kind: Any) -> Fact:
    return Fact(table, key, machine, kind.__struct_fields__, kind)


def _entry(repository: int, branch: str, *fields: Any) -> Entry:
    return Entry(repository, branch, BranchEntry(*fields))


_OF_SCOPE = "(SELECT machine FROM scopes WHERE id = e.scope)"
_OF_SESSION = "coalesce((SELECT min(machine) FROM scopes INDEXED BY scopes_by_session WHERE session = e.session), '')"
_OF_TOTAL = "coalesce((SELECT machine FROM requests JOIN scopes s ON s.id = scope WHERE family = e.family), '')"
_OF_ROOT = "CASE WHEN root GLOB '@*:*' THEN substr(root, 2, instr(root, ':') - 2) ELSE '' END"
_OF_REPOSITORY = "(SELECT machine FROM repositories WHERE id = e.repository)"
_OF_SENDER = "''"
_REQUESTS, _ACTIONS = events.REQUESTS, events.ACTIONS
_READINGS = _fact("readings", "id", _OF_ROOT, Reading)
_CHANGING = "path", "first_entry", "birth", "instance", "default_branch", "origin"

# These three only say that their repository's `Clone` has to go.
OF_CLONES = (
    Fact("repositories", "id", "machine", ("id", *_CHANGING), lambda key, *_: key),
    Fact("renames", "repository", _OF_REPOSITORY, ("repository",), int),
    Fact("former_paths", "repository", _OF_REPOSITORY, ("repository",), int),
)
EVENTS = (
    Fact("requests", "id", _OF_SCOPE, _REQUESTS.columns, _REQUESTS.event, f"role != {Role.REST}"),
    Fact("actions", "id", _OF_SCOPE, _ACTIONS.columns, _ACTIONS.event),
)
OF_REPOSITORIES = (
    Fact("branch_entries", "id", _OF_REPOSITORY, ("repository", "branch", *BranchEntry.__struct_fields__), _entry),
    _fact("own_links", "repository", _OF_REPOSITORY, OwnLink),
)
OF_SESSIONS = (
    _fact("titles", "session", _OF_SESSION, Title),
    _fact("threads", "session", _OF_SESSION, Thread),
    _fact("compactions", "session", _OF_SESSION, Compaction),
    _fact("context_windows", "session", _OF_SESSION, ContextWindow),
    _fact("routes", "session", _OF_SESSION, Route),
    _fact("limit_reports", "session", _OF_SESSION, LimitReport),
)
# Those that a `Batch` has too.
OF_LOGS = (
    _fact("retractions", "family", _OF_SENDER, Retraction),
    _fact("parts", "name", _OF_SENDER, Part),
    _fact("spans", "family", _OF_TOTAL, Span),
    _READINGS,
    _fact("links", "id", _OF_SCOPE, Link),
    *OF_SESSIONS,
    *EVENTS,
)
FACTS = (*OF_CLONES, *OF_REPOSITORIES, *OF_LOGS)
# A figure that was seen more than once travels as two readings, which any release can merge.
_FIRST_SIGHTINGS = _READINGS._replace(
    columns=tuple(column.replace("observed_at", "first_at") for column in _READINGS.columns),
    condition="first_at < observed_at",
)
PACKED = (*FACTS, _FIRST_SIGHTINGS)


def note_all_as_unsent(db: sqlite3.Connection) -> None:
    """Note all facts as unsent, and from now on each that is new or changes. It needs a write transaction."""
    unsent.stop_watching(db)
    for fact in FACTS:
        sent = {column for each in PACKED if each.table == fact.table for column in each.columns}
        unsent.watch(db, fact.table, fact.key, sorted(sent - {"shared_cost"}), inserts=fact not in EVENTS)
        if fact not in EVENTS:
            unsent.note_table(db, fact.table, fact.key)
    for table in (_REQUESTS, _ACTIONS):
        unsent.note_rows(db, table.name, 0, events.last_id(db, table))
