"""Which files below a log folder an adapter may have opened."""

import os
import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from burnline.sources import SOURCES

_SEPARATOR = re.escape(os.sep)
_ANY_NAME = rf"(?!\.\.(?:{_SEPARATOR}|\Z))[^{_SEPARATOR}]*"
_ANYTHING = ".*"


class Patterns(NamedTuple):
    """An agent's patterns, compiled for paths from its log folder."""

    logs: re.Pattern[bytes]
    folders: re.Pattern[bytes]  # that can lead to a log
    side_files: re.Pattern[bytes]


@cache
def of(source: str) -> Patterns:
    agent = SOURCES[source]
    side_files = _any_of(_expression(pattern.split("/")) for pattern in agent.side_patterns)
    if not agent.log_patterns:
        return Patterns(
            _any_of(_ANYTHING + re.escape(each) for each in agent.suffixes), _any_of([_ANYTHING]), side_files
        )
    logs = [pattern.split("/") for pattern in agent.log_patterns]
    folders = (_expression(steps[:depth]) for steps in logs for depth in range(len(steps)))
    return Patterns(_any_of(map(_expression, logs)), _any_of(folders), side_files)


def of_names(names: Iterable[str]) -> re.Pattern[bytes]:
    """Compile wildcards for the names in one folder."""
    return _any_of(".*".join(map(re.escape, name.split("*"))) for name in names)


def _expression(steps: list[str]) -> str:
    return _SEPARATOR.join(_ANY_NAME.join(map(re.escape, step.split("*"))) for step in steps)


def _any_of(expressions: Iterable[str]) -> re.Pattern[bytes]:
    return re.compile(os.fsencode("|".join(expressions) or "(?!)"), re.IGNORECASE | re.DOTALL)
