"""Running bills that do not split their cache writes, as Claude Code 2.1.270 and 2.1.302 write them."""

import pytest

from burnline.sources import SOURCES
from burnline.sources.claude import running_bill as parsing
from support.logs import cached_response, claude_path, running_bill, user_says

OPUS, UNLISTED = "claude-opus-4-7", "claude-opus-9"


def at(minute):
    return f"2026-05-04T12:{minute:02}:00Z"


def bill(short, long, *, read=0, is_split=False, model=OPUS, **more):
    counts = {"cacheCreationInputTokens": short + long, "cacheReadInputTokens": read}
    counts |= {"cacheCreationEphemeral1hInputTokens": long} if is_split else {}
    more.setdefault("usd", (6.25 * short + 10 * long + 0.5 * read) / 1e6)
    return running_bill(0, 0, model=model, **counts, **more)


def writes(home):
    tokens = home.totals()["tokens"]
    return tokens["cacheWrite5m"], tokens["cacheWrite1h"]


@pytest.mark.parametrize("split", [(0, 9000), (0, 12_000), (3000, 9000), (1234, 10_766)])
def test_the_rest_is_split_as_the_cost_shows(home, split):
    home.write(claude_path(), cached_response(1, at(0), 100, 9000), bill(*split, read=5000))
    assert (writes(home), home.totals()["tokens"]["cacheRead"]) == (split, 5000)


@pytest.mark.parametrize("usd", [0, 1.0])
def test_else_it_is_split_as_the_requests_are(home, usd):
    requests = cached_response(1, at(0), 0, 6000), cached_response(2, at(1), 0, 2000, hour=False)
    home.write(claude_path(), *requests, bill(0, 12_000, usd=usd))
    assert writes(home) == (3000, 9000)


@pytest.mark.parametrize("is_first_split", [False, True])
def test_a_session_can_go_on_in_another_version(home, is_first_split):
    first = cached_response(1, at(0), 0, 9000), bill(1000, 9000, is_split=is_first_split)
    second = cached_response(2, at(6), 0, 500), bill(1300, 9700, is_split=not is_first_split)
    home.write(claude_path(), *first, user_says("go on", at(5), cwd="/code/shop"), *second)
    assert writes(home) == (1300, 9700)


def test_a_record_that_lacks_a_killed_run_still_has_no_rest(home):
    home.write(claude_path(), cached_response(1, at(0), 0, 9000), bill(0, 4000, read=5000))
    assert home.totals()["tokens"]["total"] == 9000


def test_an_upgrade_finds_the_rest(home, monkeypatch):
    home.write(claude_path(), cached_response(1, at(0), 0, 9000), bill(3000, 9000))
    with monkeypatch.context() as older:
        older.setattr(SOURCES["claude"], "revision", 3)
        older.setattr(parsing, "_SPLIT", "inputTokens")  # so that no split counts as missing
        assert home.ask("session", id="one")["tokens"]["total"] == 9000
    assert writes(home) == (3000, 9000)


@pytest.mark.parametrize("rests", [[(0, 0)], [(0, 2000)], [(0, 0), (4000, 0)]])
def test_prices_are_learned_from_the_splits_that_are_surest(home, rests):
    for number, (short, long) in enumerate(rests):
        name, start = f"s{number}", f"2026-05-04T11:00:0{number}Z"
        request = cached_response(number, at(number), 50_000, 9000, model=UNLISTED, sessionId=name)
        record = bill(short, 9000 + long, read=50_000, model=UNLISTED, session=name, start=start)
        home.write(claude_path(session=name), request, record)
    (prices,) = (row["prices"] for row in home.json("prices")["models"] if row["model"] == UNLISTED)
    assert (prices["input"], prices["cacheRead"], prices["cacheWrite1h"]) == (5, 0.5, 10)
