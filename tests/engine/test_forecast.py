import pytest

from burnline.params import Filters
from burnline.service import dashboard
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
    assert block["forecast"] == {"costUsd": 30, "tokens": 33_000, "usedPercent": None, "costWhenFullUsd": None}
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
    assert status_at(home, "13:31", reading=90)["limits"][0]["hitsAt"] == "2026-05-04T13:34:00Z"


@pytest.mark.parametrize(
    ("reading", "level", "when_full", "words"),
    [(10, 40, None, "~$12.00 and ~40% of the limit by the end"), (50, 100, 6, "when this block reaches ~$6.00")],
)
def test_the_cost_and_the_limit_are_one_forecast(home, reading, level, when_full, words):
    spend(home, "13:00", "13:10", "13:20")
    status = status_at(home, "13:30", reading)
    forecast = status["blocks"][0]["forecast"]
    assert (forecast["usedPercent"], forecast["costWhenFullUsd"]) == (level, when_full)
    assert status["limits"][0]["hitsAt"] == (when_full and "2026-05-04T14:00:00Z")
    assert words in status["tooltip"].replace("\\", "")


@pytest.mark.parametrize(("reading", "end"), [(10, "15:00: ~$12.00"), (50, "14:00: ~$6.00")])
def test_the_dashboards_forecast_ends_where_the_limit_fills(home, reading, end):
    spend(home, "13:00", "13:10", "13:20")
    status_at(home, "13:30", reading)
    assert f"{end}, a forecast" in dashboard.html(home.service(), Filters())


def test_a_block_that_was_moved_by_hand_does_not_stand_for_the_limits_window(home):
    spend(home, "10:00", usd=20)
    spend(home, "13:00", "13:10", "13:20")
    home.configure("blockStart = 13")
    status = status_at(home, "13:30", reading=50)
    assert (status["limits"][0]["hitsAt"], status["blocks"][0]["forecast"]["usedPercent"]) == (None, None)
    assert "~$30.00 by the end" in status["tooltip"]


def test_no_rate_is_learned_from_usage_that_is_mostly_unpriced(home):
    status_at(home, "10:10", reading=10)
    spend(home, "10:15", usd=0.01)
    home.append(claude_path(), *(response(n, f"2026-05-04T10:2{n}:00Z", model="house-model") for n in range(3)))
    status_at(home, "10:30", reading=30)
    spend(home, "10:35")
    status = status_at(home, "10:40")
    assert (status["limits"][0]["estimatedPercent"], status["severity"]) == (None, "ok")
    assert "~$2.42 + unpriced an hour" in status["tooltip"]


def test_a_full_limit_is_not_burning(home):
    spend(home, "13:00", "13:10", "13:20")
    status = status_at(home, "13:30", reading=100)
    assert (status["blocks"][0]["isStopped"], status["blocks"][0]["forecast"]) == (True, None)
    assert "Burning" not in status["tooltip"]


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
