"""The events that every agent's log is reduced to.

Times are whole milliseconds since the epoch. Ids are 64-bit hashes, so that any process can make them unaided.
"""

from datetime import UTC, datetime
from enum import IntEnum, StrEnum

from msgspec import Struct, msgpack
from msgspec.structs import replace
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
COMPACTION_CALLS = "compact"  # as Claude Code names these side calls
UNLOGGED_CALLS = "unlogged"  # the side calls that show only in a total
LONG_CONTEXT = 200_000
OPUS_WEIGHT = 5


class Placement(IntEnum):
    """How a scope's project was found."""

    PENDING = 0  # not yet: the project is the directory, for now
    FOUND = 1  # the directory was there
    INFERRED = 2  # it was gone, but its path tells
    LOST = 3  # it was gone, and stands for itself


class Billing(StrEnum):
    """Who pays for a request."""

    PLAN = "plan"  # a subscription covers it
    METERED = "metered"  # it is billed by the token, and uses up no plan
    EXTRA = "extra"  # it went on past a plan's limit, and is billed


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
    billing: str | None = None  # a subagent or side call with none follows its session's `Route`
    side_call: str | None = None  # what the agent made the call for, if not for the conversation
    delegated: bool = False  # its session works for another one, and so is never a folder's own

    @property
    def key(self) -> int:
        # SQLite gives these back as integers.
        flags = replace(self, subagent=bool(self.subagent), copied=bool(self.copied), delegated=bool(self.delegated))
        return digest(msgpack.encode(flags))

    def is_placed_as_well_as(self, other: "Scope") -> bool:
        return self.placement != Placement.PENDING and (
            other.placement == Placement.PENDING or self.placement <= other.placement
        )


class Link(Struct, array_like=True):
    """A session's mention of a pull request. Its scope tells the branch that the session was on."""

    hosted_as: str  # such as "acme/app"; empty if the log does not say
    number: int
    at: int
    is_created: bool
    url: str | None
    scope: int


class Tariff(Struct, frozen=True, array_like=True):
    """What decides a request's rates, besides its time and size. A standard option is an empty string."""

    provider: str | None
    model: str | None
    service_tier: str = ""
    speed: str = ""
    region: str = ""

    @property
    def is_standard(self) -> bool:
        return not (self.service_tier or self.speed or self.region)

    @property
    def weight(self) -> int:
        return OPUS_WEIGHT if "opus" in (self.model or "").lower() else 1


class Role(IntEnum):
    """Whether a request can turn out to be a replay of another one in its family."""

    PLAIN = 0
    SIDECHAIN = 1  # a replay if its family has a plain member
    FORKED = 2  # a replay if an ancestor session has a member of its family
    FORK_BURST = 3  # the same, and also if the parent session is unknown
    WITNESS = 4  # never counted: it only shows that its session had such a member
    SUMMARY = 5  # the sum of other logs: a replay once all of those are counted
    # For an agent that logs one request in several ways, which share no id: see ledger/counting/session_recount.py.
    RECORDED = 6  # in full, in its session's log
    MIRRORED = 7  # in full, in another place
    PARTIAL = 8  # its output alone
    TOTAL = 9  # never counted: the sum of a model's requests in its `Span`
    REST = 10  # what a total holds beyond the requests that are known
    CHECKPOINT = 11  # never counted: the cost of all requests in its `Span`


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
    stands_for: int = 1  # how many requests it counts as, which differs only for a total and its rest
    shared_cost: float = 0.0  # its share of a total's or a checkpoint's cost
    # Where the counts add up several passes over the conversation, these are of the last one.
    last_prompt: int = 0
    last_cached: int = 0

    @property
    def prompt(self) -> int:
        return self.input + self.cache_read + self.cache_write

    @property
    def context(self) -> int:
        return self.last_prompt or self.prompt

    @property
    def cached(self) -> int:
        """What the cache holds after it."""
        return self.last_cached if self.last_prompt else self.cache_read + self.cache_write

    @property
    def priced_counts(self) -> tuple[int, ...]:
        """In the order of `Prices`."""
        short_writes = self.cache_write - self.cache_write_1h
        return self.input, self.output, self.cache_read, short_writes, self.cache_write_1h, self.searches


class Span(Struct, frozen=True, array_like=True):
    """The time that the total of this family covers: after `since`, up to and including `until`."""

    family: int
    since: int
    until: int
    is_running: bool = False  # its counts take in those of earlier totals with the same `since`
    parent: str | None = None  # the session whose running total it goes on from; empty if the log does not name it


class Route(Struct, array_like=True):
    """Who pays for a session's requests from this time on."""

    session: str
    since: int
    billing: str | None


class Overrun(Struct, array_like=True):
    """The first and the last time at which a session reported a limit as full."""

    session: str
    window_minutes: int
    resets_at: int
    first_at: int
    last_at: int


class RunningCost(Struct, array_like=True):
    """What an agent says that a session has cost so far."""

    session: str
    usd: float
    at: int
    is_guess: bool = False


class SpendReading(Struct, array_like=True):
    """A gateway's figure for its limit on spending, whose window is not known."""

    source: str
    root: str
    used_percent: float
    resets_at: int | None
    observed_at: int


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
    has_readings: bool = False  # then it is a plan, which metered requests do not use up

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
    spans: list[Span] = []
    routes: list[Route] = []
    overruns: list[Overrun] = []
    workdirs: dict[int, str] = {}  # by scope, where the agent has left its directory; only placing needs them
    links: list[Link] = []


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
