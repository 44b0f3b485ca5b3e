"""`plan`: what a plan covered, how full its windows got, and what is said of that."""

from datetime import date

import pytest

from burnline.params import PlanParams
from burnline.render.writers import terminal
from burnline.service.views import QUERIES
from support.logs import (
    NOON,
    claude_path,
    codex_line,
    codex_path,
    codex_reading,
    codex_start,
    iso,
    refusal,
    response,
    route,
    seconds,
    token_count,
    window,
)

HOUR, DAY = 60, 24 * 60
WEEK = 7 * DAY
PRICES = "[prices.mine]\ninput = 10\noutput = 10\n"


def at(minutes):
    return iso(seconds(NOON) + 60 * minutes)


class Rollout:
    """A Codex log whose every request costs $1."""

    def __init__(self, home, name="one", model="mine", folder=".codex"):
        self._home, self._requests, self._path = home, 0, codex_path(name).replace(".codex", folder)
        home.write(self._path, *codex_start(name, at(-400 * DAY), model=model))

    def read(self, minute, primary, **more):
        self._home.append(self._path, codex_reading(at(minute), primary, **more))

    def ask(self, minute, primary, **more):
        self._requests += 1
        limits = {"primary": primary, **more}
        self._home.append(self._path, token_count(self._requests * 100_000, 100_000, at(minute), rate_limits=limits))

    def fill(self, start, peak, minutes=300):
        """A window that rises from 2% with one request, an hour after its start."""
        self.read(start, window(2, at(start + minutes), minutes))
        self.ask(start + HOUR, window(peak, at(start + minutes), minutes))

    def refuse(self, minute):
        self.read(minute, None)
        error = {"codex_error_info": "usage_limit_exceeded"}
        self._home.append(self._path, codex_line("event_msg", at(minute), type="task_complete", error=error))


@pytest.fixture
def log(home):
    home.now = NOON  # May 4
    home.configure(f"{PRICES}[planFees]\ncodex = 2\n")
    return Rollout(home)


def plan(home, **given):
    (found,) = home.ask("plan", **given)["accounts"]
    return found


def windows(home, *fields):
    return [tuple(each[field] for field in fields) for each in plan(home)["windows"]]


def screen(home, **given):
    return terminal.plain(QUERIES["plan"].document(home.service(), PlanParams(**given)), 80)


def text(home, **given):
    return " ".join(screen(home, **given).split())


def test_the_verdict_sets_whole_months_against_the_fee_and_tells_this_one_apart(home, log):
    for day, peak in ((-100, 5), (-60, 22), (-50, 100), (-20, 42), (-19, 82), (-18, 30), (-17, 12), (-1, 10)):
        log.fill(day * DAY, peak)
    assert text(home).startswith(
        "Codex plan, since 2026-03-01 "
        "In March and April the plan covered $6.00 at API prices, 1.5 times their fees of $4.00. "
        "May is not over: so far it has covered $1.00, 50% of its fee of $2.00. "
        "It stopped you once at the 5-hour limit, for up to 4 hours of waiting. "
        "Half of it would have stopped you in 2 of 7 five-hour windows, and a quarter in 4 of 7. Month"
    )
    longer = text(home, since=date(2026, 1, 1))
    assert "2026-01 from Jan 24 $1.00" in longer
    assert "In January, counted only from Jan 24, it covered $1.00, 50% of its fee" in longer
    assert "From February 2026 to April 2026 the plan covered $6.00" in longer


def test_a_month_or_a_last_day_ends_the_range(home, log):
    for day in (-100, -50, -20, -10, -1):
        log.fill(day * DAY, 50)
    april = plan(home, month="last")
    assert ([month["key"] for month in april["months"]], len(april["windows"])) == (["2026-04"], 2)
    assert "In April the plan covered $2.00 at API prices, 1.0 times its fee of $2.00. No" in text(home, month="last")
    assert "In April, counted only to Apr 20, it covered $1.00" in text(home, until=date(2026, 4, 20))


def test_a_whole_window_is_the_cost_up_to_the_first_sighting_of_its_peak_over_the_rise(home, log):
    for minute, percent in ((-290, 10), (-280, 10), (-270, 30), (-260, 30), (-250, 29)):
        log.ask(minute, window(percent, at(-10)))
    assert windows(home, "peakPercent", "costUsd", "wholeUsd") == [(30, 5, 10)]


def test_a_small_rise_unpriced_requests_or_usage_elsewhere_give_no_estimate(home, log):
    log.fill(-4 * DAY, 11.9)
    log.fill(-3 * DAY, 12)
    Rollout(home, "two", "no-such-model").fill(-2 * DAY, 50)
    for minute, percent in ((-DAY, 2), (-DAY + 5, 60)):
        log.read(minute, window(percent, at(-DAY + 300)))
    assert windows(home, "wholeUsd") == [(None,), (10,), (None,), (None,)]


def test_unpriced_usage_is_never_told_as_nothing(home):
    home.now = NOON
    home.configure("planFees.codex = 20")
    Rollout(home, model="no-such-model").fill(-DAY, 50)
    assert ("$0" in (told := text(home)), " 0%" in told, "unpriced" in told) == (False, False, True)


def test_resets_within_a_minute_are_one_window_and_an_unused_one_is_none(home, log):
    for minute in range(-210, -200):
        log.read(minute, window(0, at(minute + 300)))
    log.read(-200, window(0, at(100)))
    log.ask(-190, window(5, at(100.5)))
    log.ask(-180, window(20, at(99.7)))
    log.read(-170, window(90, at(100)), limit_id="spark")
    assert windows(home, "resetsAt", "peakPercent", "wholeUsd", "hasReset") == [("2026-05-04T13:39:42Z", 20, 10, False)]
    assert plan(home)["smaller"] == []
    assert "too early to say" in text(home)


def test_a_window_that_began_early_ends_the_one_before(home, log):
    log.fill(-5 * DAY, 100, WEEK)
    log.fill(-4 * DAY, 30, WEEK)
    assert windows(home, "costUsd", "hasReset", "waitedMinutes") == [(1, True, 23 * HOUR), (1, False, 0)]
    assert "5-hour" not in text(home)
    assert "in 1 of 1 weekly window," in text(home)


def test_waiting_counts_once_and_ends_now_or_when_the_limit_is_cleared(home, log):
    log.ask(-DAY, window(100, at(-DAY + 120)))
    log.read(-DAY + 45, window(0, at(-DAY + 120)))
    log.ask(-90, window(100, at(-30)), secondary=window(99, at(DAY), WEEK))
    log.ask(-60, window(100, at(-30)), secondary=window(100, at(DAY), WEEK))
    assert windows(home, "waitedMinutes") == [(45,), (60,), (60,)]
    assert plan(home)["waitedMinutes"] == 45 + 90


def test_a_refusal_that_names_no_limit_fills_the_fullest_window(home, log):
    week = window(70, at(DAY), WEEK)
    log.ask(-500, window(96, at(-400)), secondary=week)
    log.refuse(-490)
    log.refuse(-480)
    log.ask(-300, window(10, at(-5)), secondary=week)
    assert windows(home, "peakPercent", "fullAt") == [(100, "2026-05-04T03:50:00Z"), (10, None), (70, None)]


def test_extra_usage_is_neither_covered_nor_waiting(home, log):
    for minute, percent, balance in ((-290, 50, 9), (-280, 100, 9), (-200, 100, 8), (-100, 100, 7)):
        log.ask(minute, window(percent, at(-10)), credits={"balance": str(balance)})
    assert windows(home, "costUsd", "billedUsd", "waitedMinutes", "wholeUsd") == [(4, 2, 90, 2)]
    assert "covered $2.00 at API prices, 1.0 times its fee of $2.00. Another $2.00 was billed apart" in text(home)


def test_old_refusals_alone_show_a_plan_and_how_little_is_seen_of_it(home):
    home.now = NOON
    lines = [response(n, at(minute), costUSD=1) for n, minute in enumerate((-3 * DAY, -2 * DAY, -DAY, -DAY + 1))]
    home.write(claude_path(), *lines, refusal(f"Claude AI usage limit reached|{seconds(at(-DAY + 60))}", at(-DAY + 2)))
    home.write(claude_path(session="key"), route("key", "key"), response(9, at(-DAY), costUSD=5, sessionId="key"))
    assert [(month["costUsd"], month["billedUsd"]) for month in plan(home)["months"]] == [(9, 5)]
    assert windows(home, "costUsd") == [(2,)]
    assert "50% of the requests fell in windows with no reading" in text(home)
    assert "add claude = DOLLARS under [planFees]" in text(home)


def test_fees_go_by_account_then_by_agent_and_one_for_no_account_is_named(home, log):
    fees = 'codex = 20\n"codex/work" = 200\n"codex/wrok" = 1\nclaude = 100\n'
    home.configure(f'{PRICES}[accounts]\nwork = ["~/.codex-work"]\n[planFees]\n{fees}')
    log.fill(-DAY, 20)
    Rollout(home, "two", folder=".codex-work").fill(-2 * DAY, 70)
    found = {(each["source"], each["account"]): each["feeUsd"] for each in home.ask("plan")["accounts"]}
    assert found == {("codex", "default"): 20, ("codex", "work"): 200, ("claude", "default"): 100}
    assert [each["peakPercent"] for each in plan(home, account="work")["windows"]] == [70]
    assert "no account matches codex/wrok. The accounts are codex/default and codex/work." in text(home)
    assert "no usage of this plan since 2026-03-01, for a fee of $100.00" in text(home, source="claude")
    assert 'No account is called "home".' in text(home, account="home")


def test_with_no_reading_and_no_fee_it_says_how_to_get_them(home):
    home.write(claude_path(), response(1))
    assert home.ask("plan")["accounts"] == []
    assert "No plan is known" in text(home)


def test_months_of_windows_fit_one_screen(home, log):
    for number in range(1, 100):
        log.fill(-number * 15 * HOUR, 100 if number == 3 else number)
    lines = screen(home).splitlines()
    assert len(lines) < 45
    assert max(map(len, lines)) <= 80
    assert ["2026-04-27", "▁▁▁▁▁▁▁▁▁█▁", "1", "of", "11", "4h00m"] in [line.split()[:6] for line in lines]
