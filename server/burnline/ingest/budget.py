"""How much one pass over the logs may do."""

from msgspec import Struct


class Budget(Struct, frozen=True):
    is_brief: bool = False  # it stops after a few megabytes, and leaves git's history alone
    may_queue: bool = True  # it waits for other writers for as long as they make progress
    is_interim: bool = False  # a longer pass is under way or comes next, and does the work that follows reading
    written_since: int | None = None  # in nanoseconds; older logs are left out


UNLIMITED = Budget()
STATUS_LINE = Budget(is_brief=True, may_queue=False)
FIRST_LOOK = Budget(is_interim=True)


def meanwhile(since: int) -> Budget:
    """Make the budget for the logs that are written in the middle of a long index."""
    return Budget(is_brief=True, is_interim=True, written_since=since)
