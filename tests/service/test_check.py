"""Whether there is room, and waiting for it."""

import math

import pytest

from burnline.cli import waiting
from burnline.domain.model import SpendReading
from burnline.ledger import spend_limits
from burnline.params import BadParameterError, CheckParams
from support.logs import (
    NOON,
    cached_usage,
    claude_path,
    codex_line,
    codex_path,
    codex_reading,
    codex_start,
    iso,
    pr_link,
    response,
    seconds,
    token_count,
    window,
)

HOUR, DAY = 60, 24 * 60
WEEK = 7 * DAY


def at(minutes):
    return iso(seconds(NOON) + round(60 * minutes))


def codex(home, *lines):
    home.now = NOON
    home.write(codex_path("one"), *codex_start("one", at(-20 * DAY), model="gpt-5"), *lines)


def turn(number, minute, **windows):
    return token_count(number * 100_000, 100_000, at(minute), **({"rate_limits": windows} if windows else {}))


def both(short, weekly):
    return {"primary": window(short, at(HOUR)), "secondary": window(weekly, at(DAY), WEEK)}


def verdict(home, **given):
    answer = home.ask("check", **given)
    return answer["ok"], answer["retryAt"]


def message(home, **given):
    return home.ask("check", **given)["message"]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, (True, None)),
        ({"need": "20%"}, (True, None)),
        ({"need": 20.5}, (False, at(HOUR))),
        ({"need": 31}, (False, at(DAY))),
        ({"need": 31, "window": "5h"}, (False, at(HOUR))),
        ({"need": 30, "window": "week"}, (True, None)),
        ({"need": 100, "window": "month"}, (True, None)),
        ({"source": "claude"}, (None, None)),
    ],
)
def test_every_limit_must_have_enough_left(home, given, expected):
    codex(home, turn(1, -1, **both(80, 70)))
    assert verdict(home, **given) == expected


def test_the_line_names_the_tightest_limit_its_age_and_the_last_reset(home):
    codex(home, turn(1, -25, **both(90.55, 70)))
    state = "the Codex 5-hour limit has 9.4% left (read 25m ago)."
    assert message(home, need=5) == f"There is room: {state}"
    assert message(home) == f"No room for 10%: {state} It resets in 1h00m, at 13:00."
    assert message(home, need=40).endswith("The Codex weekly limit is short too, and resets in 1d0h, at Tue 12:00.")


def test_a_percentage_is_carried_forward_and_starts_from_nothing_after_a_reset(home):
    codex(home, turn(1, -30, primary=window(10, at(HOUR))), turn(2, -20, primary=window(50, at(HOUR))), turn(3, -1))
    assert verdict(home, need=11) == (False, at(HOUR))
    assert "~10% left" in message(home)
    home.now = at(HOUR)
    assert verdict(home, need=100) == (True, None)
    assert "100% left (read 1h20m ago, and reset since)" in message(home)
    home.now = at(2 * HOUR + 1)
    home.append(codex_path("one"), turn(4, 2 * HOUR))
    assert [verdict(home, need=need) for need in (60, 61)] == [(True, None), (False, at(7 * HOUR))]


def test_a_limit_that_the_plan_has_lost_is_not_carried_on(home):
    earlier = (turn(n, -DAY + n, primary=window(45 * n, at(-DAY + HOUR))) for n in (1, 2))
    codex(home, *earlier, turn(9, -1, primary=window(5, at(DAY), WEEK)))
    assert verdict(home, need=90) == (True, None)
    assert message(home, window="5h") == "There is room: Codex has reported no 5-hour limit."


def test_a_limit_of_one_model_does_not_count(home):
    home.now = NOON
    home.write(claude_path(), response(1, at(-1)))
    opus = {"kind": "weekly_scoped", "percent": 100, "resets_at": at(DAY), "scope": {"model": {"display_name": "Opus"}}}
    home.write(".claude.json", cached_usage(5, at(HOUR), NOON, limits=[opus]))
    assert len(home.ask("status")["limits"]) == 2
    assert verdict(home) == (True, None)


def test_it_takes_the_account_of_the_folder_unless_another_is_named(home):
    shop, blog = home.repository("shop"), home.repository("blog")
    home.now = NOON
    home.write(codex_path("one"), *codex_start("one", cwd=shop), turn(1, -9, **both(99, 1)))
    home.write(claude_path(blog), response(1, at(-1), cwd=blog))
    home.write(".claude.json", cached_usage(5, at(HOUR), NOON))
    assert [verdict(home, folder=str(each))[0] for each in (shop, blog)] == [False, True]
    assert verdict(home, folder=str(shop), account="default")[0] is False
    assert verdict(home, folder=str(shop), source="claude")[0] is True
    with pytest.raises(BadParameterError, match="'work' is not one of the accounts: default"):
        verdict(home, account="work")


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ('period = "day"', (False, "2026-05-05T00:00:00Z")),
        ('period = "total"\nproject = "shop"', (False, None)),
        ('period = "total"\nbranch = "main"', (False, None)),
        ('period = "total"\npullRequest = "42"', (False, None)),
        ('period = "total"\nbranch = "other"', (None, None)),
        ('period = "total"\nproject = "blog"', (None, None)),
    ],
)
def test_the_budgets_of_the_folder_count_unless_a_window_is_named(home, rule, expected):
    shop = home.repository(at=at(-DAY))
    branch = "topic" if "pullRequest" in rule else "main"
    home.git(shop, "switch", "-C", branch, at=at(-HOUR))
    home.now = NOON
    home.write(claude_path(shop), response(1, at(-2), cwd=shop, gitBranch=branch, costUSD=9.5), pr_link(42, at(-1)))
    home.configure(f"[[budgets]]\nusd = 10\n{rule}")
    assert verdict(home, folder=str(shop)) == expected
    assert verdict(home, folder=str(shop), window="week") == (None, None)


def test_a_spend_limit_counts_until_its_reset(home):
    home.now = NOON
    home.write(claude_path(), response(1, at(-1)))
    root, (reset, read) = str(home.path / ".claude"), (1000 * seconds(each) for each in (at(DAY), NOON))
    spend_limits.record(home.service().store.db, [SpendReading("claude", root, 95, reset, read)])
    assert verdict(home) == (False, at(DAY))
    home.now = at(DAY)
    assert verdict(home) == (True, None)


def test_an_account_that_is_out_of_credits_has_no_room(home):
    ended = codex_line("event_msg", NOON, type="task_complete", error={"codex_error_info": "usage_limit_exceeded"})
    refused = codex_reading(NOON, None, rate_limit_reached_type="workspace_member_credits_depleted")
    codex(home, turn(1, -1, **both(20, 20)), refused, ended)
    assert verdict(home) == (False, None)
    assert "credits had run out" in message(home)


def wait(home, patience, meanwhile=lambda naps: None):
    """Waits on the home's clock, which each nap moves on. Returns the answer, and the seconds of the naps."""
    naps = []

    def sleep(length):
        naps.append(length)
        home.now = iso(seconds(home.now) + math.ceil(length))
        meanwhile(len(naps))

    return waiting.until_there_is_room(home.service(), CheckParams(), patience, sleep).ok, sum(naps)


def test_waiting_ends_at_the_reset_or_when_the_time_is_up(home):
    codex(home, turn(1, -1, primary=window(100, at(0.5))))
    ok, slept = wait(home, 5)
    assert (ok, 0 < slept <= 5) == (False, True)
    assert wait(home, math.inf)[0] is True
    assert home.now == at(0.5)


@pytest.mark.parametrize(("patience", "jump", "ok"), [(math.inf, 2 * HOUR, True), (600, 30, False), (1, -3, False)])
def test_waiting_survives_sleep_and_a_clock_that_is_set_back(home, patience, jump, ok):
    codex(home, turn(1, -1, **both(100, 1)))
    assert wait(home, patience, lambda _: setattr(home, "now", at(jump))) == (ok, 1)


def test_waiting_ends_early_with_a_new_reading_or_a_raised_budget(home):
    codex(home, turn(1, -1, **both(100, 1)))
    assert wait(home, 1000, lambda _: home.append(codex_path("one"), codex_reading(NOON, window(0, at(300)))))[0]
    home.configure('[[budgets]]\nperiod = "day"\nusd = 0.01')
    ok, slept = wait(home, 1000, lambda _: home.configure('[[budgets]]\nperiod = "day"\nusd = 100'))
    assert (ok, 0 < slept < 1000) == (True, True)


def test_there_is_no_waiting_where_it_cannot_help(home):
    codex(home, turn(1, -1))
    assert wait(home, math.inf) == (None, 0)
    home.configure('[[budgets]]\nperiod = "total"\nusd = 0.01')
    assert wait(home, math.inf) == (False, 0)


def test_durations():
    typed = {"90": 90, "0": 0, "1.5m": 90, "1h30m": 5400, "2D 1s": 172_801, "forever": math.inf}
    assert {text: waiting.seconds_of(text) for text in typed} == typed
    for text in ("", "soon", "-1", "1h30", "1.2.3", "5ms"):
        with pytest.raises(BadParameterError, match="not a duration"):
            waiting.seconds_of(text)
