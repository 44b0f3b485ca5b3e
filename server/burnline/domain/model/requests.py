"""Requests to a model and the actions beside them, with what decides whether they count."""

from enum import IntEnum

from msgspec import Struct

COUNT_LIMIT = 10**12
UNKNOWN_MODEL = "unknown"
LONG_CONTEXT = 200_000
OPUS_WEIGHT = 5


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
    FORKED = 2  # a replay if an ancestor session, or an earlier log of its own, has a member of its family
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
    TURN = 64  # it is an agent's sum over a turn, so its input is no context size
    UNSPLIT = 128  # a total that does not split its cache writes by life, or a rest whose split is a guess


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
    stands_for: int = 1  # how many requests it counts as, which differs only for a turn, a total and its rest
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


class Action(Struct, array_like=True, gc=False):
    """A tool call or, with no tool, an interruption."""

    id: int
    at: int
    scope: int
    tariff: int
    tool: str | None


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
