import os
from contextlib import closing

import psutil
import pytest

from support.programs import PROGRAMS, Programs
from support.provider import Provider


def pytest_collection_modifyitems(config, items):
    """Only `-m agents` selects these tests: `-m "not slow"` must not."""
    if config.option.markexpr != "agents":
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("agents")])
        items[:] = [item for item in items if not item.get_closest_marker("agents")]


@pytest.fixture
def provider():
    with closing(Provider()) as stand_in:
        yield stand_in


@pytest.fixture
def programs(provider, home, monkeypatch):
    """It asks for the provider first, so that the agents end before it does."""
    interfaces = [name for name, stats in psutil.net_if_stats().items() if "up" in stats.flags.split(",")]
    assert interfaces == ["lo"], "a real agent must have no network: use tests/run --agents"
    monkeypatch.setenv("PATH", str(PROGRAMS), prepend=os.pathsep)  # burnline, too, must not find the machine's agents
    return Programs(home)
