"""What the ledger keeps of a repository, since git forgets it."""

from enum import StrEnum

from msgspec import Struct
from msgspec.structs import astuple

USUAL_DEFAULT_BRANCHES = "main", "master"


class Rename(Struct, frozen=True, array_like=True):
    """A branch's new name, for its usage from `since` up to but not including `until`."""

    old: str
    new: str
    since: int
    until: int


class Move(StrEnum):
    """What an entry of a branch's reflog did, or what git has said of that. Those of one turn go in this order."""

    MADE = "made"  # also anew, as by `switch -C`
    FETCHED = "fetched"  # made from the remote's branch of the same name, which it carries on
    OLDEST = "oldest"  # nothing: it is the first that git has kept
    COMMIT = "commit"
    AMEND = "amend"
    REBASE = "rebase"
    PULL = "pull"
    FORWARD = "forward"  # a clean merge, a cherry-pick or a revert
    RESET = "reset"
    OTHER = "other"

    # Git's answers have the time and turn of their move, and `new` is the commit that they are about.
    HEIR = "heir"  # has the subject and time of a commit that a move gave work
    REGAINED = "regained"
    REPLACED = "replaced"  # by `heir`
    UNDONE = "undone"
    HELD = "held"  # it left the default branch, and another has it
    RESTACKED = "restacked"  # the branch seems made anew, but has copies of its commits
    EXAMINED = "examined"  # git has said all about the move
    STOP = "stop"  # a rebase waited at it, from `began` to the end of the second `at`


COMMITS = Move.COMMIT, Move.AMEND, Move.HEIR
ANSWERS = frozenset([*Move][[*Move].index(Move.HEIR) :])


class BranchEntry(Struct, frozen=True, array_like=True, gc=False):
    at: int  # a whole second
    move: str
    old: str  # the commit before, and after
    new: str
    subject: str = ""
    turn: int = 0  # its place in that second, from 1. Lower ones are from format 3, and give way to a new reading.
    heir: str = ""
    began: int = 0  # an heir's author time, or the start of a stop


class Bookmark(Struct, frozen=True, array_like=True):
    """How far a branch's reflog has been read."""

    size: int = -1
    modified: int = 0
    offset: int = 0
    tail_hash: int = 0


class Mention(Struct, frozen=True):
    """All links to one pull request from one branch."""

    hosted_as: str
    number: int
    is_created: bool
    branch: str | None
    repository: int
    at: int  # of the first
    url: str | None
    count: int
    is_by_hand: bool = False

    @property
    def key(self) -> str:
        return f"{self.hosted_as}#{self.number}"


class Marks(Struct, frozen=True):
    """What a clone is recognised by after a move. 0 is no mark."""

    first_entry: int = 0  # of its reflog, which every copy has too
    birth: int = 0  # a file's inode and time, which a copy can get as well once the original is deleted
    instance: int = 0  # that file's inode and the time at which this disk made it, which no copy has

    def match(self, other: "Marks") -> bool:
        return any(own and own == theirs for own, theirs in zip(astuple(self), astuple(other), strict=True))
