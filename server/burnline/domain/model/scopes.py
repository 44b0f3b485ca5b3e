"""Where an event belongs, and who pays for it."""

from enum import IntEnum, StrEnum

from msgspec import Struct, msgpack
from msgspec.structs import replace

from burnline.domain.model.ids import digest
from burnline.domain.model.machines import THIS_MACHINE

MAIN_THREAD = ""
UNKNOWN_THREAD = "?"  # of subagents that the log does not tell apart
COMPACTION_CALLS = "compact"  # as Claude Code names these side calls
UNLOGGED_CALLS = "unlogged"  # the side calls that show only in a total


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
    machine: str = THIS_MACHINE

    @property
    def key(self) -> int:
        # SQLite gives these back as integers.
        flags = replace(self, subagent=bool(self.subagent), copied=bool(self.copied), delegated=bool(self.delegated))
        return digest(msgpack.encode(flags))

    def is_placed_as_well_as(self, other: "Scope") -> bool:
        return self.placement != Placement.PENDING and (
            other.placement == Placement.PENDING or self.placement <= other.placement
        )


class Route(Struct, array_like=True):
    """Who pays for a session's requests from this time on."""

    session: str
    since: int
    billing: str | None
