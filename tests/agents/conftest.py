import os
from contextlib import closing
from functools import partial

import psutil
import pytest

from support.logs import encode
from support.programs import PROGRAMS, ClaudeRun, Programs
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


@pytest.fixture
def claude_among(provider):
    """Sets Claude Code up in the home of some `Programs`, and gives the way to start it there."""

    def set_up(programs):
        trusted = {str(programs.folder): {"hasTrustDialogAccepted": True}}
        programs.home.write(".claude.json", encode({"hasCompletedOnboarding": True, "projects": trusted}))
        programs.environment |= {
            "ANTHROPIC_BASE_URL": provider.url,
            "CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC": "1",
            "DISABLE_AUTOUPDATER": "1",
        }
        return partial(ClaudeRun, programs)

    return set_up
