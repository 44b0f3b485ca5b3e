"""The events that every agent's log is reduced to.

Times are whole milliseconds since the epoch. Ids are 64-bit hashes, so that any process can make them unaided.
"""

from datetime import UTC, datetime
from enum import IntEnum

from msgspec import Struct, field, msgpack
from msgspec.structs import astuple, replace
from xxhash import xxh3_64_intdigest

SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
END_OF_TIME = 2_300_000 * DAY  # in the year 8267: far enough from 9999 for any date arithmetic


FIVE_HOUR_MINUTES = 300
WEEK_MINUTES = 7 * 24 * 60
UNNAMED_WINDOW = 0  # the length of the window in a refusal that does not say which limit is hit

CLOCK_SKEW = 5 * MINUTE  # what lies further in the future waits for its time

COUNT_LIMIT = 10**12
UNKNOWN_MODEL = "unknown"
DEFAULT_ACCOUNT = "default"
MAIN_THREAD = ""
UNKNOWN_THREAD = "?"  # of subagents that the log does not tell apart
LONG_CONTEXT = 200_000
OPUS_WEIGHT = 5


class Placement(IntEnum):
    """How a scope's project was found."""

    PENDING = 0  # not yet: the project is the directory, for now
    FOUND = 1  # the directory was there
    INFERRED = 2  # it was gone, but its path tells
    LOST = 3  # it was gone, and stands for itself


class Scope(Struct, frozen=True, array_like=True):
    """Where events happened. `copied` and `started` decide which session owns an event that several hold."""

    source: str
    root: str
    session: str
    project: str | None
    branch: str | None
    subagent: bool
    copied: bool
    started: int
    revision: int  # of the parser that made them
    log: int = 0  # the `log_id` of the log that gave them, if that is known
    directory: str | None = None  # where the agent was started
    logged_branch: str | None = None  # empty if the log says that there was none
    placement: int = Placement.PENDING.value
    repository: int = 0
    thread: str = MAIN_THREAD  # or a subagent's id
    agent_type: str | None = None
    skill: str | None = None
    directory_hash: str | None = None  # the SHA-256 of a directory that the log does not name

    @property
    def key(self) -> int:
        # SQLite gives these two back as integers.
        return digest(msgpack.encode(replace(self, subagent=bool(self.subagent), copied=bool(self.copied))))


class Rename(Struct, frozen=True, array_like=True):
    """A branch's new name, for its usage from `since` up to but not including `until`."""

    old: str
    new: str
    since: int
    until: int


class Marks(Struct, frozen=True):
    """What a clone is recognised by after a move. 0 is no mark."""

    first_entry: int = 0
    birth: int = 0

    def match(self, other: "Marks") -> bool:
        return any(own and own == theirs for own, theirs in zip(astuple(self), astuple(other), strict=True))


class Tariff(Struct, frozen=True, array_like=True):
    """What decides a request's rates, besides its time and size. A standard option is an empty string."""

    provider: str | None
    model: str | None
    service_tier: str = ""
    speed: str = ""
    region: str = ""

    @property
    def weight(self) -> int:
        return OPUS_WEIGHT if "opus" in (self.model or "").lower() else 1


class Prices(Struct, frozen=True, rename="camel"):
    """Dollars per million tokens, and per thousand searches."""

    input: float
    output: float
    cache_read: float
    cache_write_5m: float = field(name="cacheWrite5m")
    cache_write_1h: float = field(name="cacheWrite1h")
    search: float

    @classmethod
    def complete(
        cls,
        input: float,
        output: float,
        cache_read: float | None,
        cache_write_5m: float | None,
        cache_write_1h: float | None,
        search: float,
    ) -> "Prices":
        """Tokens of a kind with no price of its own cost as much as the wider kind that they belong to."""
        write = input if cache_write_5m is None else cache_write_5m
        read = input if cache_read is None else cache_read
        return cls(input, output, read, write, write if cache_write_1h is None else cache_write_1h, search)

    @property
    def per_million(self) -> tuple[float, ...]:
        return self.input, self.output, self.cache_read, self.cache_write_5m, self.cache_write_1h

    def times(self, factor: float) -> "Prices":
        """Multipliers apply to tokens, never to searches."""
        input, output, read, write_5m, write_1h = (price * factor for price in self.per_million)
        return Prices(input, output, read, write_5m, write_1h, self.search)

    def per_unit(self) -> tuple[float, ...]:
        return *(price / 1e6 for price in self.per_million), self.search / 1e3


class Role(IntEnum):
    """Whether a request can turn out to be a replay of another one in its family."""

    PLAIN = 0
    SIDECHAIN = 1  # a replay if its family has a plain member
    FORKED = 2  # a replay if an ancestor session has a member of its family
    FORK_BURST = 3  # the same, and also if the parent session is unknown
    WITNESS = 4  # never counted: it only shows that its session had such a member
    SUMMARY = 5  # the sum of other logs: a replay once all of those are counted
    # For an agent that logs one request in several ways, which share no id: see ledger/overlaps.py.
    RECORDED = 6  # in full, in its session's log
    MIRRORED = 7  # in full, in another place
    PARTIAL = 8  # its output alone
    TOTAL = 9  # never counted: the sum of a model's requests from the time in `member` to its own
    REST = 10  # what a total holds beyond the requests that are known


class Trait:
    """The bits of a request's `traits`."""

    KNOWN = 1  # the others were looked for, as they were not for format 1
    CALLS_TOOL = 2
    ASIDE = 4  # it is billed, but is no step of the conversation: advice, a declined attempt, a summary
    PROMPT_CHANGED = 8  # the provider says that the start of the prompt was not the cached one
    LOWER_BOUND = 16  # the agent does not log all that was spent with it
    PAID = 32  # its cost is in a total's rest


class Request(Struct, array_like=True, gc=False):
    """One API response. Sightings with the same `family` and `member` are merged."""

    family: int
    member: int
    at: int
    scope: int
    tariff: int
    role: int
    input: int = 0
    output: int = 0
    cache_read: int = 0
    cache_write: int = 0
    cache_write_1h: int = 0  # a part of cache_write
    reasoning: int = 0  # a part of output
    declared_total: int = 0
    searches: int = 0
    logged_cost: float = 0.0
    traits: int = 0

    @property
    def prompt(self) -> int:
        return self.input + self.cache_read + self.cache_write


class Action(Struct, array_like=True, gc=False):
    """A tool call or, with no tool, an interruption."""

    id: int
    at: int
    scope: int
    tariff: int
    tool: str | None


class Title(Struct, array_like=True):
    session: str
    text: str
    custom: bool
    at: int


class Thread(Struct, array_like=True):
    """A session of an agent whose forks replay their parent's requests."""

    session: str
    parent: str | None


class Compaction(Struct, array_like=True):
    session: str
    thread: str
    at: int
    tokens: int = 0  # the size of the context after it, if the log tells


class ContextWindow(Struct, array_like=True):
    """As the agent reported it."""

    session: str
    tokens: int
    at: int


class Reading(Struct, frozen=True, array_like=True):
    """The provider's own figure for one limit. A `reporter` is a session that passed it on, perhaps long after."""

    source: str
    root: str
    model: str | None
    window_minutes: int
    used_percent: float
    resets_at: int
    observed_at: int
    reporter: str = ""
    revision: int = 1  # of the parser that made it

    @property
    def key(self) -> int:
        """Repeats of one figure for one window share it."""
        window = self.source, self.root, self.model, self.window_minutes, self.resets_at // MINUTE
        return identity(*window, float(self.used_percent), self.reporter)


class Account(Struct, frozen=True):
    """One subscription to an agent, and the roots whose logs it pays for."""

    source: str
    name: str = DEFAULT_ACCOUNT
    roots: tuple[str, ...] | None = None  # None if it is the agent's only one, and so has them all

    @property
    def label(self) -> str:
        """Its name, where that is needed."""
        return "" if self.roots is None else self.name


class Retraction(Struct, array_like=True):
    """Says that an event is none, if a parser before `revision` made it.

    An action is named by its id and 0, and a reading by its key and its time.
    """

    family: int
    member: int
    revision: int
    session: str = ""  # if one is named, the same event in any other session stands


class Part(Struct, array_like=True):
    """A log that the summary with this family sums up or, with none, a log that is counted."""

    name: int
    family: int = 0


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


def digest(data: bytes) -> int:
    return xxh3_64_intdigest(data) - 2**63  # SQLite's integers are signed


def identity(*parts: object) -> int:
    """The id of a list of values. Ledgers store these, so the recipe can never change."""
    return digest("\0".join(map(str, parts)).encode("utf-8", "surrogatepass"))


def log_id(source: str, path: bytes) -> int:
    """Roots can overlap, so one file can be a log of several sources."""
    return digest(b"%b\0%b" % (source.encode(), path))


def to_datetime(at: int) -> datetime:
    return datetime.fromtimestamp(at / SECOND, UTC)


def to_instant(moment: datetime) -> int:
    return round(moment.timestamp() * SECOND)


def valid_text(text: str) -> str:
    """Replace the lone surrogates that odd file names and JSON escapes can hold, and that nothing can store."""
    return text if text.isascii() else text.encode("utf-8", "replace").decode()
