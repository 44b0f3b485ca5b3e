import pytest

from support.logs import cached_usage, claude_path, response

RESET = "2026-05-04T15:00:00Z"


def spend(home, *times, usd=1, day=4):
    home.append(claude_path(), *(response((day, at), f"2026-05-{day:02}T{at}:00Z", costUSD=usd) for at in times))


def status_at(home, time, reading=None):
    home.now = f"2026-05-04T{time}:00Z"
    if reading is not None:
        home.write(".claude.json", cached_usage(reading, RESET, home.now))
    return home.ask("status")


def test_the_burn_rate_needs_some_data_and_then_covers_the_last_hour(home):
    spend(home, "10:00", "10:02", "10:04")
    assert status_at(home, "10:05")["blocks"][0]["forecast"] is None
    (block,) = status_at(home, "10:30")["blocks"]
    assert block["burnRate"] == {"tokensPerMinute": 110, "usdPerHour": 6}
    assert block["forecast"] == {"costUsd": 30, "tokens": 33_000}
    assert home.ask("blocks")["blocks"][0]["forecast"] == block["forecast"]
    assert status_at(home, "11:30")["blocks"][0]["forecast"]["costUsd"] == 3


def test_a_reading_is_carried_forward_at_the_learned_rate(home):
    status_at(home, "10:10", reading=10)
    spend(home, "10:15", "10:20")
    assert status_at(home, "10:21")["limits"][0]["estimatedPercent"] is None  # no rate is known yet
    status_at(home, "10:30", reading=30)
    spend(home, "10:35", "10:40")
    status = status_at(home, "10:45")
    (limit,) = status["limits"]
    assert (limit["usedPercent"], limit["estimatedPercent"], limit["hitsAt"]) == (30, 50, "2026-05-04T11:23:00Z")
    assert status["text"] == "5h ~50% · 4h15m · full ~38m"

    spend(home, "10:46", usd=500)
    status = status_at(home, "10:47")
    assert (status["limits"][0]["estimatedPercent"], status["severity"]) == (99, "critical")


def test_no_hit_time_is_given_if_the_reset_comes_first(home):
    spend(home, "13:00", "13:10", "13:20")
    assert status_at(home, "13:30", reading=20)["limits"][0]["hitsAt"] is None
    assert status_at(home, "13:31", reading=90)["limits"][0]["hitsAt"] == "2026-05-04T13:54:00Z"


def test_without_a_reading_a_block_is_compared_with_past_blocks_or_the_users_limit(home):
    home.now = "2026-05-20T12:30:00Z"
    spend(home, "12:00", usd=9.5, day=20)
    for day in range(1, 12):
        assert (home.ask("status")["blocks"][0]["yardstick"] is None) == (day <= 10)
        spend(home, "09:00", usd=day, day=day)
    status = home.ask("status")
    assert status["blocks"][0]["yardstick"]["usd"] == pytest.approx(10)
    assert status["severity"] == "ok"
    assert "9 in 10 of your past blocks cost up to $10.00. This one has cost $9.50." in status["tooltip"]
    assert "%" not in status["tooltip"]

    home.configure("blockLimitUsd = 12")
    status = home.ask("status")
    assert (status["severity"], status["text"].split(" · ")[0]) == ("warning", "$9.50/$12")
