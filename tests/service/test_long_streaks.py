"""Work with no pause of five hours, as a bot's: the latest blocks are found without going back to its start."""

import random

import pytest

from burnline.params import StatusParams
from support.logs import (
    NOON,
    claude_path,
    codex_path,
    codex_reading,
    codex_start,
    codex_usage,
    iso,
    response,
    seconds,
    token_count,
    window,
)

HOUR, DAY = 3600, 86_400


@pytest.mark.parametrize("seed", range(12))
def test_the_latest_blocks_equal_those_of_the_whole_history(home, seed):
    chance, at, lines = random.Random(seed), seconds(NOON) - 9 * DAY, []
    while (at := at + chance.choice([600, HOUR, HOUR + 1, 2 * HOUR, 4 * HOUR])) < seconds(NOON):
        lines.append(token_count(codex_usage(len(lines) + 1), codex_usage(1), iso(at)))
        if chance.random() < 0.02 * (seed % 3):
            lines.append(codex_reading(iso(at), window(10, iso(at + chance.randrange(5 * HOUR)))))
    home.write(codex_path("t"), codex_start("t", iso(seconds(NOON) - 10 * DAY)), *lines)
    home.now = NOON
    whole = home.ask("blocks")["blocks"]
    for since in ("2026-05-04", "2026-05-02"):
        assert home.ask("blocks", since=since)["blocks"] == [
            each for each in whole if each["end"] > f"{since}T00:00:00Z"
        ]
    bounds = ("start", "end", "requests")
    active = [[each[name] for name in bounds] for each in whole if each["active"]]
    assert [[each[name] for name in bounds] for each in home.ask("status")["blocks"]] == active


def test_a_status_takes_no_more_queries_after_more_days(home):
    def queries_after(days):
        times = (seconds(NOON) - n * 2 * HOUR for n in range(12 * days))
        home.write(claude_path(), *(response(at, iso(at)) for at in times))
        service, statements = home.service(), []
        service.status(StatusParams())
        service.store.db.set_trace_callback(statements.append)
        service.status(StatusParams())
        return len(statements)

    home.now = NOON
    assert queries_after(40) >= queries_after(120) - 5
