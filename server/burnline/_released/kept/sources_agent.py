"""What `sources.agent` had."""

from typing import Any

from burnline import sources
from burnline.sources.collector import Collector


class Agent:
    name: str

    @classmethod
    def parser_of(cls, relative_path: str) -> type[Collector[Any]]:
        """Ask the registry for the parser of a log. A parser of an agent that it lacks is its own."""
        if issubclass(cls, Collector) and cls.name not in sources.SOURCES:
            return cls
        return sources.parser_of(cls.name, relative_path)
