"""Plans with no 5-hour limit: how they are told, and what leads for them."""

import json
import time

import pytest

from burnline.params import Filters, PageParams
from burnline.render.status.statusline_text import fallback_part
from burnline.service import dashboard
from burnline.sources.claude.limits import from_status_line
from support.home import eventually, settle
from support.logs import (
    NOON,
    cached_usage,
    claude_path,
    codex_path,
    codex_reading,
    codex_start,
    fresh_response,
    iso,
    refusal,
    response,
    seconds,
    token_count,
    window,
)

HOUR, DAY = 60, 24 * 60
WEEK, MONTH = 7 * DAY, 30 * DAY


def at(minutes):
    return iso(seconds(NOON) + 60 * minutes)


def week(percent=48, reset=3 * DAY):
    return window(percent, at(reset), WEEK)


def turn(number, minute, primary, **more):
    """A Codex request of a million tokens, with its reading."""
    return token_count(number * 1_000_000, 1_000_000, at(minute), rate_limits={"primary": primary, **more})


def codex(home, *lines):
    home.now = NOON
    home.write(codex_path("one"), *codex_start("one", at(-20 * DAY), model="gpt-5"), *lines)


def claude(home, *lines, read_at=None):
    home.now = NOON
    home.write(claude_path(), *lines)
    if read_at is not None:
        seven_day = {"utilization": 48, "resets_at": at(3 * DAY)}
        home.write(".claude.json", cached_usage(None, fetched_at=at(read_at), seven_day=seven_day))


def is_weekly(home):
    (account,) = home.ask("status")["accounts"]
    return account["onlyLongerLimits"]


def busy_week(home):
    codex(home, turn(1, -DAY, week(30)), *(turn(2 + n, -30 + 10 * n, week(46 + n)) for n in range(3)))


@pytest.mark.parametrize(("delay", "expected"), [(-1, False), (0, True), (5, True), (6, False)])
def test_only_a_reading_within_five_minutes_after_a_request_tells(home, delay, expected):
    claude(home, response(1, at(-20)), read_at=-20 + delay)
    assert is_weekly(home) is expected


def test_a_refusal_tells_nothing(home):
    quota = {"status": "rejected", "resetsAt": seconds(at(DAY)), "rateLimitType": "seven_day"}
    claude(home, response(1, at(-2)), refusal("You've hit your limit", at(-1), quotaLimits=quota))
    assert [limit["usedPercent"] for limit in home.ask("status")["limits"]] == [100]
    assert not is_weekly(home)


BOTH = turn(1, -6 * HOUR, window(10, at(-2 * HOUR)), secondary=week(40))
ONE_MODEL = {"limit_id": "spark", "limit_name": "Spark"}
HISTORIES = {
    "a later report drops the window that has reset": ([BOTH, codex_reading(at(-1), week())], False),
    "an earlier window still covers the request": ([BOTH, turn(2, -3 * HOUR, week())], False),
    "the plan has changed": ([BOTH, turn(2, -HOUR, week())], True),
    "it has changed back": ([turn(1, -DAY, week()), turn(2, -1, window(1, at(4 * HOUR)), secondary=week(49))], False),
    "later reports and requests do not undo it": (
        [turn(1, -DAY, week()), token_count(2_000_000, 1_000_000, at(-HOUR)), codex_reading(at(-1), week(50))],
        True,
    ),
    "one model's 5-hour limit is not the account's": (
        [turn(1, -2, week()), turn(2, -1, window(5, at(HOUR)), **ONE_MODEL)],
        True,
    ),
    "nor is one model's week": ([turn(1, -1, week(), **ONE_MODEL)], False),
    "the week has reset since": ([turn(1, -20, week(reset=-10))], True),
}


@pytest.mark.parametrize(("lines", "expected"), HISTORIES.values(), ids=HISTORIES)
def test_the_newest_request_with_a_longer_reading_decides(home, lines, expected):
    codex(home, *lines)
    assert is_weekly(home) is expected


def test_the_week_leads_and_the_json_keeps_its_block(home):
    busy_week(home)
    home.configure("blockLimitUsd = 0.01")
    status = home.ask("status")
    assert (status["text"], status["severity"]) == ("wk 48% · 3d0h", "ok")
    assert "17 points a day left until the reset" in status["tooltip"]
    assert "84% is used by then" in status["tooltip"]
    assert "block" not in status["tooltip"].lower()
    (block,), (limit,) = status["blocks"], status["limits"]
    assert (block["requests"], bool(block["forecast"])) == (3, True)
    assert (limit["lead"]["totals"]["requests"], limit["lead"]["pointsPerDay"]) == (4, 17.33)


@pytest.mark.parametrize(
    ("reading", "text", "said"),
    [
        (week(80), "wk 80% · 3d0h", "6.6 points a day left until the reset. At the pace so far, it is full at"),
        (week(48, 5 * HOUR), "wk 48% · 5h00m", "52 points left until the reset, in 5h00m"),
        (week(3), "wk 3% · 3d0h", "Too little data for a forecast"),
        (week(100), "wk 100% · 3d0h", "The limit is full"),
        (window(20, at(20 * DAY), MONTH), "mo 20% · 20d0h", "4 points a day"),
    ],
)
def test_what_is_said_of_the_window(home, reading, text, said):
    codex(home, turn(1, -1, reading))
    status = home.ask("status")
    assert [item["text"] for item in status["items"]] == [text]
    assert said in status["tooltip"].replace("\\", "")


def test_no_block_stands_in_after_the_week_has_reset(home):
    codex(home, turn(1, -20, week(reset=-10)))
    status = home.ask("status")
    assert status["text"].endswith(" today")
    assert "has no 5-hour limit" in status["tooltip"].replace("\\", "")


def test_a_template_of_ones_own_gets_the_week_beside_another_agents_block(home):
    home.write(claude_path(), response(1, at(-HOUR)))
    busy_week(home)
    home.configure('statusTemplate = "{limit} · {left} · {tokens}"')
    assert home.ask("status")["text"] == "48% weekly (10m ago) · 3d0h left · 4.0M"


def test_explain_defaults_to_the_week_and_still_has_the_block(home):
    busy_week(home)
    found = [home.ask("explain", **given) for given in ({}, {"period": "block"})]
    assert [(each["period"], each["totals"]["requests"]) for each in found] == [("week", 4), ("block", 3)]


def test_explain_covers_a_monthly_window(home):
    month = window(20, at(10 * DAY), MONTH)
    codex(home, turn(1, -15 * DAY, month), turn(2, -1, month))
    found = home.ask("explain")
    assert (found["since"], found["totals"]["requests"]) == (at(-20 * DAY), 2)
    assert "Codex month from" in dashboard.live_page(home.service(), PageParams(view="explain")).html


def test_the_dashboard_forecasts_the_week_and_no_block(home):
    busy_week(home)
    service = home.service()
    page = dashboard.html(service, Filters())
    assert "Codex week:" in page
    assert "17 points a day" in page
    assert "Burning" not in page
    block = dashboard.live_page(service, PageParams(view="block", source="codex", at=1000 * seconds(at(-5)))).html
    assert "Spent so far" in block
    assert "forecast." not in block


def test_the_week_leads_a_webhooks_summary(home):
    server = home.web((200, {}, b"{}"))
    home.configure(f'[[webhooks]]\nkind = "slack"\nurl = "{server.url}"')
    busy_week(home)
    follower = home.follow()
    home.now = at(5 * HOUR)
    settle(follower)
    (message,) = eventually(lambda: server.posts)
    assert message["text"].startswith("Codex weekly limit is at 48%")
    assert "points a day" in json.dumps(message)


def test_the_status_line_its_fallback_and_the_terminal_lead_with_the_week(home):
    log = home.write(claude_path(), fresh_response(1))
    seven_day = {"used_percentage": 48, "resets_at": int(time.time()) + 60 * (3 * DAY + 30)}
    given = json.dumps({"session_id": "one", "transcript_path": str(log), "rate_limits": {"seven_day": seven_day}})
    assert home.output("statusline", input=given).startswith("wk 48% · 3d0h")
    assert fallback_part(from_status_line(given.encode())) == "wk 48%"
    shown = home.output("status")
    assert "17 points a day" in shown
    assert "block" not in shown.lower()
