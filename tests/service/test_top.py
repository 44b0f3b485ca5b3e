"""The sessions in use, and what each burns now."""

import pytest

from burnline.lsp.methods import REQUESTS
from burnline.render.writers.layout import width_of
from support.logs import (
    NOON,
    cached_usage,
    claude_path,
    codex_path,
    codex_start,
    iso,
    response,
    route,
    seconds,
    spawned_by,
    titled,
    token_count,
    window,
)


def ago(minutes):
    return iso(seconds(NOON) - round(60 * minutes))


def spend(home, session, minutes, usd, **more):
    home.now = NOON
    line = response(f"{session}{minutes}", ago(minutes), sessionId=session, costUSD=usd, **more)
    home.append(claude_path(session=session), line)


def rows(home, *names):
    return [tuple(row[name] for name in names) for row in home.ask("top")["sessions"]]


def view(home, **given):
    return REQUESTS["burnline/view"]({"of": "top", **given})(home.service())


def test_the_highest_rate_of_the_last_ten_minutes_leads_and_then_the_latest(home):
    for session, minutes, usd in [
        *(("rich", 10.1, 50), ("idle", 89, 1), ("gone", 91, 9), ("future", -60, 9)),
        *(("busy", 9.9, 2), ("busy", 300, 7), ("slow", 1, 0.5)),
    ]:
        spend(home, session, minutes, usd)
    wanted = [("busy", 12, 9), ("slow", 3, 0.5), ("rich", 0, 50), ("idle", 0, 1)]
    assert rows(home, "id", "usdPerHour", "costUsd") == wanted
    assert home.ask("top")["summary"] == "4 sessions in the last 90 minutes · $15.00/h"


def test_a_subagent_adds_to_the_rate_but_neither_moves_its_session_nor_is_its_context(home):
    for minutes in (200, 201):
        spend(home, "one", minutes, 1, gitBranch="earlier")
    spend(home, "one", 100, 1, gitBranch="topic")
    spend(home, "one", 2, 3, gitBranch="aside", isSidechain=True, agentId="helper", usage={"input_tokens": 9})
    (row,) = home.ask("top")["sessions"]
    assert (row["usdPerHour"], row["branch"], row["context"]["tokens"]) == (18, "topic", 1000)
    assert row["description"] == "$18.00/h · shop ⎇ topic · Claude · 2m"


@pytest.mark.parametrize(("minutes", "mark"), [(300, "~24  "), (10_080, "~24 wk")])
def test_points_are_those_of_the_leading_limit_once_a_rate_is_learned(home, minutes, mark):
    def turn(number, minutes_ago, percent):
        limits = {"primary": window(percent, ago(-60), minutes)}
        return token_count(number * 100_000, 100_000, ago(minutes_ago), rate_limits=limits)

    home.now = NOON
    home.write(codex_path("one"), *codex_start("one", model="gpt-5"), turn(1, 30, 10))
    assert rows(home, "pointsPerHour") == [(None,)]
    home.append(codex_path("one"), turn(2, 5, 14))
    assert rows(home, "pointsPerHour", "windowMinutes") == [(24, minutes)]
    assert mark in view(home, format="text")["text"]

    start = codex_start("child", ago(3), model="gpt-5", source=spawned_by("one"))
    home.write(codex_path("child"), *start, token_count(50_000, 50_000, ago(1)))
    assert rows(home, "label", "pointsPerHour") == [("one", 24), ("subagent child", 12)]


def test_what_is_billed_takes_no_points(home):
    for minutes, percent in ((30, 10), (4, 20)):
        spend(home, "plan", minutes, 5)
        home.write(".claude.json", cached_usage(percent, ago(-60), ago(minutes - 1)))
        home.ask("status")
    home.write(claude_path(session="key"), route("key", "key"))
    spend(home, "key", 1, 1)
    assert rows(home, "id", "pointsPerHour") == [("plan", 60), ("key", None)]


def test_a_rate_with_no_price_is_not_shown_as_nothing(home):
    home.now = NOON
    home.write(claude_path(), response(1, ago(1), model="made-up"))
    assert rows(home, "description") == [("unpriced · shop ⎇ main · Claude · 1m",)]


@pytest.mark.parametrize("given", [{"format": "markdown"}, *({"format": "text", "width": n} for n in (20, 80, 160))])
def test_each_session_has_one_line_that_the_view_names(home, given):
    assert view(home, **given)["firstLine"] is None
    for number in range(10):
        spend(home, f"s{number}", 1, number + 1, gitBranch="feature/" + "long-" * 9)
        home.append(claude_path(session=f"s{number}"), titled(f"T{number} 日本語\n| [a](b) " * 9, f"s{number}"))
    shown = view(home, **given)
    lines = shown["text"].splitlines()
    assert shown["sessions"] == [f"s{number}" for number in reversed(range(10))]
    for line, session in zip(lines[shown["firstLine"] - 1 :], shown["sessions"], strict=False):
        assert f"T{session[1]}" in line
    if given.get("width", 0) >= 80:
        assert len(lines) <= 22
        assert max(map(width_of, lines)) <= given["width"]
    (row, *_) = home.ask("top")["sessions"]
    assert "\n" not in row["label"]
    assert "[a](b)" not in row["tooltip"]
