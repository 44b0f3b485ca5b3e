"""The bundle in which facts travel between ledgers. docs/reference/sync-format.md describes it, and it is released."""

from msgspec import Struct

from burnline.domain.git_facts import BranchEntry, Marks, Rename
from burnline.domain.model import (
    Action,
    Compaction,
    ContextWindow,
    LimitReport,
    Link,
    Part,
    Reading,
    Request,
    Retraction,
    Route,
    Scope,
    Span,
    Tariff,
    Thread,
    Title,
)
from burnline.ledger.places.own_links import OwnLink


class Clone(Struct):
    """A repository, with all that has given its usage another path or branch so far."""

    id: int
    path: str
    marks: Marks
    git_dir: str
    default_branch: str | None
    origin: str | None
    changed_at: int
    renames: list[Rename]
    former_paths: list[str]


class Entry(Struct, frozen=True, array_like=True):
    """An entry of a branch's reflog."""

    repository: int
    branch: str
    entry: BranchEntry


class Parcel(Struct, omit_defaults=True):
    """Some facts of one machine, in that machine's own terms, with all that they refer to.

    So parcels can be taken in alone, twice and in any order.
    """

    machine: str
    heard_at: int
    homes: dict[str, str]
    repositories: list[Clone] = []
    scopes: dict[int, Scope] = {}
    tariffs: dict[int, Tariff] = {}
    requests: list[Request] = []
    actions: list[Action] = []
    links: list[Link] = []
    readings: list[Reading] = []
    titles: list[Title] = []
    threads: list[Thread] = []
    compactions: list[Compaction] = []
    context_windows: list[ContextWindow] = []
    routes: list[Route] = []
    limit_reports: list[LimitReport] = []
    retractions: list[Retraction] = []
    parts: list[Part] = []
    spans: list[Span] = []
    branch_entries: list[Entry] = []
    own_links: list[OwnLink] = []
