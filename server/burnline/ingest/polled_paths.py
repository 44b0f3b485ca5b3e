"""Finds the logs in a folder that holds much else, such as an editor's storage: by their patterns' steps alone."""

import os
import re
from collections import defaultdict
from collections.abc import Callable
from functools import cache

from burnline.ingest import patterns
from burnline.sources import SOURCES

_SEPARATOR = os.fsencode(os.sep)

_Step = bytes | re.Pattern[bytes]


def logs(source: str, folder: bytes, start: bytes, names_in: Callable[[bytes], list[bytes]]) -> list[bytes]:
    """List the paths at or below `start` at which a log may be. Only a step with a `*` has its folder listed."""
    taken, found = start[len(folder) :].split(_SEPARATOR)[1:], []
    for route in _routes(source):
        if len(taken) > len(route) or not all(map(_fits, route, taken)):
            continue
        paths = [start]
        for step in route[len(taken) :]:
            if isinstance(step, bytes):
                paths = [path + _SEPARATOR + step for path in paths]
            else:
                paths = [path + _SEPARATOR + name for path in paths for name in names_in(path) if step.fullmatch(name)]
        found += paths
    return found


def _fits(step: _Step, name: bytes) -> bool:
    return step == name if isinstance(step, bytes) else bool(step.fullmatch(name))


@cache
def _routes(source: str) -> list[list[_Step]]:
    """Turn an agent's patterns into steps. Those that differ in the last share a route, to list no folder twice."""
    names = defaultdict(list)
    for pattern in SOURCES[source].polled_patterns:
        *folders, name = pattern.split("/")
        names[tuple(folders)].append(name)
    return [[*(_step([each]) for each in folders), _step(last)] for folders, last in names.items()]


def _step(names: list[str]) -> _Step:
    return os.fsencode(names[0]) if len(names) == 1 and "*" not in names[0] else patterns.of_names(names)
