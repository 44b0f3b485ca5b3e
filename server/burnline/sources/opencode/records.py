"""The parts of OpenCode's records that are decoded, in all three layouts."""

from msgspec import Struct, field

from burnline.domain.values import count
from burnline.sources.decoding import Count, Name, Time


class Cache(Struct, gc=False):
    read: Count = 0
    write: Count = 0


class Tokens(Struct, gc=False):
    input: Count = 0
    output: float = 0  # it can be negative
    reasoning: Count = 0
    cache: Cache = field(default_factory=Cache)
    total: Count = 0

    @property
    def counts(self) -> tuple[int, ...]:
        return self.input, count(self.output), self.reasoning, self.cache.read, self.cache.write

    @property
    def billed_output(self) -> int:
        """Count the output with the reasoning.

        OpenCode subtracts that from the output, even where a provider reports more of it.
        """
        output = count(self.output) - count(-self.output)
        left = self.total - self.input - self.cache.read - self.cache.write
        is_overdrawn = output < 0 or (output == 0 and self.reasoning > 0)
        # Before 1.3.16 the output could include the reasoning, which only the total shows.
        if self.total and left >= 0 and (is_overdrawn or left == output):
            return left
        return max(0, output + self.reasoning)


class Times(Struct, gc=False):
    created: Time = None
    updated: Time = None
    completed: Time = None


class Model(Struct, gc=False):
    id: Name | None = None
    provider: Name | None = field(default=None, name="providerID")


class Error(Struct, gc=False):
    name: str | None = None
    type: str | None = None


class Path(Struct, gc=False):
    cwd: Name | None = None


class Message(Struct, gc=False):
    role: str | None = None
    provider: Name | None = field(default=None, name="providerID")
    model_id: Name | None = field(default=None, name="modelID")
    model: Model = field(default_factory=Model)
    agent: Name | None = None
    path: Path = field(default_factory=Path)
    time: Times = field(default_factory=Times)
    tokens: Tokens | None = None
    cost: float | None = None
    error: Error = field(default_factory=Error)
    status: str | None = None
    summary: bool | float | None = None  # SQLite has no booleans


class Part(Struct, gc=False):
    type: str | None = None
    tool: Name | None = None
    call: Name | None = field(default=None, name="callID")
    tokens: Tokens | None = None
    cost: float | None = None


class Parts(Struct):
    parts: list[Part] = []


class Session(Struct):
    id: Name = ""
    parent: Name | None = field(default=None, name="parentID")
    directory: Name | None = None
    title: str | None = None
    time: Times = field(default_factory=Times)
