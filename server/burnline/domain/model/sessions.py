"""What a log tells of a session besides its requests."""

from msgspec import Struct


class Link(Struct, array_like=True):
    """A session's mention of a pull request. Its scope tells the branch that the session was on."""

    hosted_as: str  # such as "acme/app"; empty if the log does not say
    number: int
    at: int
    is_created: bool
    url: str | None
    scope: int


class RunningCost(Struct, array_like=True):
    """What an agent says that a session has cost so far."""

    session: str
    usd: float
    at: int
    is_guess: bool = False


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
