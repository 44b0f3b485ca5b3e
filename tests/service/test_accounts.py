"""Whose limits are shown, and how old each reading is."""

import pytest

from burnline.claude_code import statusline
from burnline.engine.accounts import accounts_of
from burnline.sources.claude.limits import from_status_line
from support.home import settle
from support.logs import (
    NOON,
    claude_path,
    codex_line,
    codex_path,
    codex_reading,
    codex_start,
    encode,
    refusal,
    response,
    seconds,
    token_count,
    window,
)

WEEK = 10_080
FRIDAY = "2026-05-08T00:00:00Z"


def at(clock):
    return f"2026-05-04T{clock}:00Z"


def answer(home, session, clock, root=".claude", cwd="/code/shop"):
    log = claude_path(cwd, session).replace(".claude", root, 1)
    return home.append(log, response(f"{session} {clock}", at(clock), cwd=cwd, sessionId=session))


def report(home, clock, log, **windows):
    """As Claude Code's status line does, for the log's session."""
    home.now = at(clock)
    limits = {name: {"used_percentage": percent, "resets_at": seconds(end)} for name, (percent, end) in windows.items()}
    given = {"session_id": log.stem, "transcript_path": str(log), "rate_limits": limits}
    (status, *_), _ = statusline.catch_up_and_report(home.service(), from_status_line(encode(given)))
    return status


def figures(home, *names):
    return [tuple(limit[name] for name in names or ["usedPercent"]) for limit in home.ask("status")["limits"]]


@pytest.fixture
def two(home):
    home.configure('roots.claude = ["~/.claude", "~/.claude-work"]')
    return answer(home, "a", "11:10", cwd="/code/blog"), answer(home, "b", "11:20", ".claude-work")


@pytest.mark.parametrize(
    ("resets", "names", "expected"),
    [
        ({}, {}, {"default": None}),
        ({"/h/.claude-a": [0]}, {}, {"claude-a": None}),
        ({"/h/.claude": [0, 9**9], "/h/.claude-a": [60_000]}, {}, {"default": None}),
        ({"/h/.claude": [0], "/h/b/.claude": [60_001]}, {}, {"b": "b", "default": "da"}),
        ({"/h/.claude-a": [0], "/h/b/.claude": [9**9]}, {}, {"b": "b", "claude-a": "da"}),
        ({}, {"/h/.claude-a": "work"}, {"default": "db", "work": "a"}),
        ({"/h/.claude-a": [0], "/h/b/.claude": [0]}, {"/h/b/.claude": "work"}, {"default": "d", "work": "ab"}),
        ({"/h/.claude": [0], "/h/.claude-a": [0]}, {"/h/.claude": "x", "/h/.claude-a": "y"}, {"x": "db", "y": "a"}),
    ],
)
def test_roots_are_grouped_by_their_weekly_resets(resets, names, expected):
    roots = {"/h/.claude": "d", "/h/.claude-a": "a", "/h/b/.claude": "b"}
    found = accounts_of("claude", roots, resets, "/h/.claude", names)
    assert {each.name: each.roots and "".join(roots[root] for root in each.roots) for each in found} == expected


def test_each_account_has_its_own_limit_block_and_windows(home, two):
    own = report(home, "11:30", two[0], five_hour=(95, at("13:00")))
    other = report(home, "11:31", two[1], five_hour=(5, at("15:00")))
    assert [[limit.used_percent for limit in each.limits] for each in (own, other)] == [[95], [5]]
    blocks = [(b["account"], b["end"][11:16], b["requests"]) for b in home.ask("blocks")["blocks"]]
    assert blocks == [("default", "13:00", 1), ("claude-work", "15:00", 1)]
    for folder, severity, percent in (
        ("/code/blog", "critical", "95%"),
        ("/code/shop", "ok", "5%"),
        ("/new", "ok", "5%"),
    ):
        status = home.ask("status", folder=folder)
        assert (status["severity"], percent in status["text"].split()) == (severity, True)


def test_each_account_gets_its_own_alert_once(home, two):
    report(home, "11:30", two[0], seven_day=(92, FRIDAY))
    follower = home.follow()
    report(home, "11:31", two[1], seven_day=(99, "2026-05-06T00:00:00Z"))
    settle(follower)
    assert ["92%" in text for _, text in follower.heard] == [True, False]


def test_a_refusal_makes_an_account_only_until_it_resets(home, two):
    report(home, "11:30", two[0], seven_day=(1, FRIDAY))
    home.append(two[1], refusal(f"Claude AI usage limit reached|{seconds(at('13:00'))}", at("11:30")))
    assert len(home.ask("status")["accounts"]) == 2
    home.now = at("13:01")
    assert len(home.ask("status")["accounts"]) == 1


def test_the_setting_names_accounts_that_have_no_readings(home, two):
    home.now = NOON
    assert [block["requests"] for block in home.ask("status")["blocks"]] == [2]
    home.append("config/config.toml", b'\naccounts.job = "~/.claude-work"')
    assert [block["account"] for block in home.ask("status")["blocks"]] == ["job", "default"]


def test_a_report_is_as_old_as_its_sessions_last_response_unless_it_has_changed(home):
    log = answer(home, "a", "10:00")
    for clock, percent, observed in (("10:30", 40, "10:00"), ("10:40", 40, "10:00"), ("10:50", 3, "10:50")):
        report(home, clock, log, seven_day=(percent, FRIDAY))
        assert figures(home, "usedPercent", "observedAt") == [(percent, at(observed))]
    report(home, "11:10", answer(home, "a", "11:00"), seven_day=(3, FRIDAY))
    report(home, "11:20", answer(home, "idle", "09:00"), seven_day=(70, FRIDAY))
    assert figures(home, "usedPercent", "observedAt") == [(3, at("11:00"))]


def test_with_no_response_known_a_report_never_lowers_the_figure(home):
    for minute, (percent, held) in enumerate([(40, 40), (10, 40), (50, 50)]):
        report(home, f"10:0{minute}", home.write(claude_path(session=percent)), seven_day=(percent, FRIDAY))
        assert figures(home) == [(held,)]


def test_a_codex_snapshot_replaces_all_windows_of_its_own_limit(home):
    spark = codex_reading(at("10:00"), window(7, FRIDAY, WEEK), limit_id="spark")
    home.write(codex_path("a"), spark, codex_reading(at("10:00"), window(99, "2026-05-30T00:00:00Z", 43_200)))
    home.append(codex_path("a"), codex_reading(at("11:00"), window(20, FRIDAY, WEEK)), codex_reading(at("11:30"), None))
    home.append(codex_path("a"), codex_reading(at("13:00"), window(1, FRIDAY, WEEK)))
    home.now = NOON
    assert figures(home) == [(20,), (7,)]
    home.now = at("13:00")
    assert figures(home) == [(1,), (7,)]


@pytest.mark.parametrize(("reached", "fullest"), [(None, 100), ("workspace_owner_credits_depleted", 96)])
def test_a_codex_refusal_fills_the_fullest_window_even_from_a_new_thread(home, reached, fullest):
    home.write(codex_path("a"), codex_reading(at("10:00"), window(96, at("13:00")), secondary=window(40, FRIDAY, WEEK)))
    refused = codex_line("event_msg", NOON, type="task_complete", error={"codex_error_info": "usage_limit_exceeded"})
    home.write(codex_path("b"), codex_reading(NOON, None, rate_limit_reached_type=reached), refused)
    home.now = NOON
    assert figures(home) == [(fullest,), (40,)]
    home.now = at("13:01")
    assert figures(home) == [(40,)]
    assert ["has reset" in text for _, text in home.follow().heard] == [True] * (fullest == 100)


def test_an_idle_account_has_no_forecast_or_alert_and_no_colour_beside_one_in_use(home):
    home.write(codex_path("a"), token_count(5, 5, at("01:00"), rate_limits={"primary": window(97, FRIDAY, WEEK)}))
    home.now = NOON
    assert (home.ask("status")["severity"], figures(home, "idle", "hitsAt")) == ("critical", [(True, None)])
    assert home.follow().heard == []
    answer(home, "a", "11:00", cwd="/code/blog")
    status = home.ask("status", folder="/code/shop")
    assert (status["severity"], "97" in status["text"], "97" in status["tooltip"]) == ("ok", False, True)


@pytest.mark.parametrize(("later_reset", "accounts"), [("15:03", 1), ("16:00", 2), ("20:00", 1)])
def test_roots_with_one_weekly_reset_are_two_accounts_if_their_short_windows_overlap(home, later_reset, accounts):
    home.configure('[roots]\ncodex = ["~/.codex", "~/work"]')
    for root, at, reset in ((".codex", "12:00", "15:00"), ("work", "15:01", later_reset)):
        windows = window(10, f"2026-05-04T{reset}:00Z"), window(5, "2026-05-08T00:00:00Z", 10_080)
        reading = codex_reading(f"2026-05-04T{at}:00Z", windows[0], secondary=windows[1])
        home.write(codex_path(root).replace(".codex", root, 1), *codex_start(root), reading)
    home.now = "2026-05-04T15:02:00Z"
    assert len(home.ask("status")["accounts"]) == accounts
