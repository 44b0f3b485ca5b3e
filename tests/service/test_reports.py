from datetime import UTC

import pytest

from burnline.ledger.queries.usage import Selection
from burnline.params import GROUPINGS, StatusParams
from burnline.service.reports import reports
from support.logs import claude_path, codex_path, codex_start, response, token_count, tool_use, user_says


@pytest.fixture
def history(home):
    home.write(
        claude_path(),
        response(1, "2026-03-29T22:30:00Z", content=[tool_use("a", "Read")]),
        response(2, "2026-03-31T23:00:00Z", model="claude-opus-4-6", gitBranch="fix", content=[tool_use("b", "Edit")]),
        response(3, "2026-04-06T08:00:00Z", content=[tool_use("c", "Read")]),
        user_says("[Request interrupted by user]"),
    )
    home.write(codex_path("t"), *codex_start("t"), token_count(50, 50))
    return home


@pytest.mark.parametrize(
    ("by", "zone", "keys"),
    [
        ("day", "UTC", ["2026-03-29", "2026-03-31", "2026-04-06"]),
        ("day", "Europe/Rome", ["2026-03-30", "2026-04-01", "2026-04-06"]),
        ("week", "UTC", ["2026-03-23", "2026-03-30", "2026-04-06"]),
        ("week", "Europe/Rome", ["2026-03-30", "2026-04-06"]),
        ("month", "Asia/Kathmandu", ["2026-03", "2026-04"]),
    ],
)
def test_periods_follow_the_zone(history, by, zone, keys):
    assert list(history.tokens_by(by, timezone=zone, until="2026-04-30")) == keys


@pytest.mark.parametrize("few", [1, 5])
@pytest.mark.parametrize("selection", [Selection(), Selection(branch="fix"), Selection(source="pi")])
def test_the_costliest_sessions_are_the_top_of_the_report(history, selection, few):
    service = history.service()
    whole = service.query(lambda ledger: reports.report(ledger, selection, "session", UTC, few))
    assert service.query(lambda ledger: reports.costliest_sessions(ledger, selection, few)) == whole


@pytest.mark.parametrize("filters", [{}, {"source": "claude"}])
def test_tool_calls_are_counted_up_to_a_day(history, filters):
    for until, calls in {"2026-03-31": {"Edit": 1, "Read": 1}, "2026-04-06": {"Read": 2, "Edit": 1}}.items():
        rows = history.ask("report", by="tool", until=until, **filters)["rows"]
        assert {row["key"]: row["toolCalls"] for row in rows} == calls


@pytest.mark.parametrize("by", GROUPINGS)
def test_rows_sum_to_the_totals(history, by):
    report = history.ask("report", by=by)
    for field in ["toolCalls"] if by == "tool" else ["requests", "costUsd", "toolCalls", "interrupted"]:
        assert sum(row[field] for row in report["rows"]) == pytest.approx(report["totals"][field])
    assert report["totals"] == history.totals()


def test_a_limit_keeps_the_newest_or_costliest_rows_and_all_totals(history):
    assert list(history.tokens_by("day", limit=1)) == ["2026-05-04"]
    assert list(history.tokens_by("day", limit=0)) == []
    assert list(history.tokens_by("branch", limit=1)) == ["main"]
    assert list(history.tokens_by("tool", limit=1)) == ["Read"]
    assert history.spent(limit=1) == (4, 3350)


def test_filters_combine(history):
    assert history.spent(source="claude", branch="main", since="2026/4/1") == (1, 1100)
    assert history.spent(provider="openai", session="t") == (1, 50)
    assert history.tokens_by("tool", branch="fix") == {"Edit": 0}


def test_a_session_is_found_by_its_id_or_a_long_enough_prefix(home):
    home.write(claude_path(), response(1, sessionId="0123456789", usage={"cache_read_input_tokens": 3000}))
    assert home.ask("session", id="01234567")["cacheHitRate"] == 0.75
    assert home.ask("session", id="012") is None


def test_remembered_totals_notice_a_change_to_the_past(home):
    service, params = home.service(), StatusParams(folder="/code/shop")
    for count in (1, 2):
        home.append(claude_path(), response(count))
        home.totals()  # another window
        assert service.status(params).folders[0].branch_totals.requests == count


def test_a_session_whose_id_holds_a_null_character_has_its_row(home):
    home.write(claude_path(), response(1, sessionId="a\0b"))
    assert [(row["key"], row["project"]) for row in home.ask("report", by="session")["rows"]] == [
        ("a\0b", "/code/shop")
    ]
