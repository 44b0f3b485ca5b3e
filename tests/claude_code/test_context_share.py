"""The status line, the editors and `session` show the context as one share of one window."""

import json
from itertools import count

import pytest

from support.logs import cached_response, claude_path, minutes_ago
from support.plugin import measure

MODEL, LARGE_MODEL = "claude-sonnet-4-6", "claude-sonnet-4-6[1m]"


@pytest.fixture
def report(home):
    """Logs a response and runs the status line. Returns the percentage there, and the session's window."""
    keys = count()

    def run(tokens, percent, size=1_000_000, model=MODEL):
        key = next(keys)
        log = home.append(claude_path(), cached_response(key, minutes_ago(20 - key), tokens, 0, model=MODEL))
        usage = {"cache_read_input_tokens": tokens - 10, "cache_creation_input_tokens": 10, "output_tokens": 9000}
        fullness = {"context_window_size": size, "used_percentage": percent, "current_usage": usage}
        given = {"session_id": "one", "transcript_path": str(log), "model": {"id": model}, "context_window": fullness}
        shown = home.output("statusline", input=json.dumps(given)).split()[-1]
        session = home.ask("session", id="one")
        assert f"{shown} of" in session["markdown"]
        return shown, session["context"]["window"]

    return run


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((320_000, 80), ("80%", 400_000)),
        ((240_714, 47), ("47%", 512_157)),
        ((40_000, 10), ("10%", 400_000)),
        ((396_000, 99), ("99%", 400_000)),
        ((36_000, 9), ("3%", 1_000_000)),
        ((410_000, 100), ("41%", 1_000_000)),
        ((320_000, 34), ("32%", 1_000_000)),
        ((320_000, None), ("32%", 1_000_000)),
        ((320_000, 80, 1_000_000, LARGE_MODEL), ("80%", 400_000)),
        ((120_000, 80, 1_000_000, LARGE_MODEL), ("80%", 150_000)),
        ((150_000, 75, 200_000, LARGE_MODEL), ("15%", 1_000_000)),
        ((150_000, 75, 200_000), ("75%", 200_000)),
        ((240_000, 100, 200_000), ("24%", 1_000_000)),
        ((250_000, 50, 500_000), ("50%", 500_000)),
    ],
)
def test_one_report(report, given, expected):
    assert report(*given) == expected


def test_the_size_outlasts_percentages_that_cannot_tell_but_not_one_that_can(report):
    report(320_000, 80)
    assert report(400_000, 100) == ("100%", 400_000)
    assert report(20_000, 5) == ("5%", 400_000)
    assert report(120_000, 80) == ("80%", 150_000)
    assert report(130_000, 13) == ("13%", 1_000_000)


@pytest.mark.parametrize(
    ("given", "window"), [((120_000, 30, 1_000_000), 400_000), ((120_000, 60, 200_000, LARGE_MODEL), 1_000_000)]
)
def test_the_plugin_changes_the_window_only_with_another_size(home, report, given, window):
    home.output("install", "claude")
    report(*given)
    for size, expected in ((given[2], window), (300_000, 300_000)):
        measure(home, "one", [], {"tokens": 120_000, "window": size})
        assert home.ask("session", id="one")["context"]["window"] == expected


def test_leaving_the_large_model_brings_the_small_window_back(report):
    assert report(10_000, 5, 200_000, LARGE_MODEL) == ("1%", 1_000_000)
    assert report(12_000, 6, 200_000) == ("6%", 200_000)
