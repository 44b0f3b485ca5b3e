"""The bundles in which events travel from a log to the ledger."""

from msgspec import Struct

from burnline.domain.model.ids import log_id
from burnline.domain.model.limits import LimitReport, Overrun, Reading
from burnline.domain.model.requests import Action, Part, Request, Retraction, Span, Tariff
from burnline.domain.model.scopes import Route, Scope
from burnline.domain.model.sessions import Compaction, ContextWindow, Link, Thread, Title


class Problem(Struct, array_like=True):
    line: int  # 0 for the whole log, and minus its id for a row
    reason: str


class Batch(Struct, array_like=True):
    """All that a stretch of one log holds."""

    scopes: dict[int, Scope] = {}
    tariffs: dict[int, Tariff] = {}
    requests: list[Request] = []
    actions: list[Action] = []
    titles: list[Title] = []
    threads: list[Thread] = []
    readings: list[Reading] = []
    problems: list[Problem] = []
    retractions: list[Retraction] = []
    parts: list[Part] = []
    compactions: list[Compaction] = []
    context_windows: list[ContextWindow] = []
    spans: list[Span] = []
    routes: list[Route] = []
    overruns: list[Overrun] = []
    workdirs: dict[int, str] = {}  # by scope, where the agent has left its directory; only placing needs them
    links: list[Link] = []
    limit_reports: list[LimitReport] = []


class Cursor(Struct, array_like=True):
    """How far a log has been read."""

    revision: int
    offset: int = 0
    line: int = 0
    tail_hash: int = 0
    skipping: bool = False  # the offset is inside a line that is too long
    state: bytes = b""
    size: int = -1  # with `modified`, the file as it was when read to its end
    modified: int = 0

    @property
    def stamp(self) -> tuple[int, int, int]:
        return self.size, self.modified, self.revision


class Chunk(Struct, array_like=True):
    """A batch with the cursor behind it: the two are stored together or not at all."""

    path: bytes
    batch: Batch
    cursor: Cursor
    restarted: bool
    source: str = ""
    rewritten: bool = False  # the log may no longer hold what was read from it before
    is_held: bool = True  # whether a later reading that lacks an event shows it to be none; not so in a database

    @property
    def log(self) -> int:
        return log_id(self.source, self.path)

    @property
    def is_last(self) -> bool:
        return self.cursor.size >= 0
