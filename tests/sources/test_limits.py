import pytest

from burnline.domain.model import to_datetime
from burnline.sources.claude.limits import Quota, from_message
from support.logs import (
    NOON,
    cached_usage,
    claude_path,
    codex_path,
    codex_reading,
    codex_start,
    refusal,
    response,
    seconds,
    token_count,
    window,
)

WEEK = 10_080


def limits(home):
    found = home.ask("status")["limits"]
    return [(limit["model"], limit["windowMinutes"], limit["usedPercent"], limit["resetsAt"][5:16]) for limit in found]


@pytest.mark.parametrize(
    ("text", "quota", "expected"),
    [
        ("You've hit your limit · resets 4:50pm (Europe/Rome)", None, (None, 300, "05-04 14:50")),
        ("5-hour limit reached ∙ resets 12am (Asia/Tokyo)", None, (None, 300, "05-04 15:00")),
        ("Session limit reached, will reset at 16:30 (UTC)", None, (None, 300, "05-04 16:30")),
        (f"Claude AI usage limit reached|{seconds(NOON) + 3600}", None, (None, 300, "05-04 13:00")),
        ("You've hit your limit · resets 9am (UTC)", None, (None, WEEK, "05-05 09:00")),
        ("Weekly limit reached ∙ resets 1pm (UTC)", None, (None, WEEK, "05-04 13:00")),
        ("Opus weekly limit reached ∙ resets May 7 at 10am (UTC)", None, ("Opus", WEEK, "05-07 10:00")),
        ("", Quota("rejected", seconds(NOON) + 60, "seven_day"), (None, WEEK, "05-04 12:01")),
        ("", Quota("allowed", seconds(NOON) + 60, "five_hour"), None),
        ("You've hit your limit · resets 12pm (UTC)", None, None),
        ("You've hit your limit · resets 4pm (Mars/Base)", None, None),
        ("You've hit your limit · resets 99:99", None, None),
        ("API Error: the connection reset at 1pm", None, None),
    ],
)
def test_limit_messages(text, quota, expected):
    found = from_message("root", 1000 * seconds(NOON), quota, text)
    described = [(r.model, r.window_minutes, f"{to_datetime(r.resets_at):%m-%d %H:%M}") for r in found]
    assert described == ([expected] if expected else [])


def test_a_message_without_a_zone_is_in_local_time(home, monkeypatch):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    home.write(claude_path(), response(1), refusal("5-hour limit reached ∙ resets 1am"))
    (block,) = home.json("blocks")["blocks"]
    assert (block["end"], block["basis"]) == ("2026-05-04T16:00:00Z", "reported")


def test_codex_windows_go_by_their_length_and_a_reading_that_has_reset_is_gone(home):
    relative = {"used_percent": 7, "window_minutes": 300, "resets_in_seconds": 600}
    own = codex_reading(NOON, window(3, "2026-05-04T13:00:00Z"), limit_id="codex_x", limit_name="Spark")
    home.write(codex_path("a"), codex_reading(NOON, window(40, "2026-05-08T00:00:00Z", WEEK), secondary=relative), own)
    home.now = NOON
    week, spark = (None, WEEK, 40, "05-08T00:00"), ("Spark", 300, 3, "05-04T13:00")
    assert limits(home) == [(None, 300, 7, "05-04T12:10"), spark, week]
    home.now = "2026-05-04T12:10:00Z"
    assert limits(home) == [spark, week]


def test_a_fork_does_not_make_old_readings_new(home):
    reset, forked = "2026-05-04T15:00:00Z", "2026-05-04T12:30:00Z"
    home.write(codex_path("p"), *codex_start("p"), codex_reading(NOON, window(60, reset)))
    home.write(codex_path("c"), *codex_start("c", forked, forked_from_id="p"), codex_reading(forked, window(5, reset)))
    home.now = forked
    assert home.ask("status")["text"].startswith("5h 60% (30m ago) · ")


def test_the_cached_reading_is_the_only_thing_taken_from_the_account_file(home):
    home.now = NOON
    scoped = [{"kind": "weekly_scoped", "percent": 9, "scope": {"model": {"display_name": "Opus"}}}, {"kind": "x"}]
    week = {"utilization": 80, "resets_at": "2026-05-08T00:00:00.240293+00:00"}
    file = home.write(".claude.json", cached_usage(12.5, "2026-05-04T14:00:00Z", NOON, seven_day=week, limits=scoped))
    expected = [(None, 300, 12.5, "05-04T14:00"), (None, WEEK, 80, "05-08T00:00"), ("Opus", WEEK, 9, "05-08T00:00")]
    assert limits(home) == expected
    assert home.ask("status")["text"] == "wk 80% · 3d12h · 5h 12% · 2h00m"
    file.write_bytes(b'{"cachedUsageUtilization": {"fetch')
    assert limits(home) == expected
    assert home.files_holding(b"secret") == []


def test_another_config_folder_has_its_own_account_file(home, monkeypatch):
    monkeypatch.setenv("CLAUDE_CONFIG_DIR", "~/work")
    home.write(".claude.json", cached_usage(1))
    assert limits(home) == []
    home.write("work/.claude.json", cached_usage(2))
    assert limits(home)[0][2] == 2


def test_reported_blocks_cut_their_neighbours_and_the_newest_of_close_resets_counts(home):
    def at(time):
        return f"2026-05-04T{time}Z"

    requests = [token_count(n + 1, 1, at(f"{time}:00")) for n, time in enumerate(["03:10", "06:30", "09:30", "14:20"])]
    readings = [("06:30:00", "11:20:00"), ("09:30:00", "14:10:40"), ("09:31:00", "14:10:00")]
    home.write(codex_path("a"), *requests, *(codex_reading(at(seen), window(1, at(reset))) for seen, reset in readings))
    assert [(b["start"][11:19], b["end"][11:19], b["basis"], b["requests"]) for b in home.ask("blocks")["blocks"]] == [
        ("03:00:00", "06:20:00", "estimated", 1),
        ("06:20:00", "09:10:00", "reported", 1),
        ("09:10:00", "14:10:00", "reported", 1),
        ("14:10:00", "19:00:00", "estimated", 1),
    ]


@pytest.mark.parametrize(
    ("kind", "text", "models"),
    [
        ("seven_day_overage_included", "You've hit your limit", ["Fable"]),
        ("seven_day_next_years", "You've hit your Opus limit", ["Opus"]),
        ("seven_day_next_years", "You've hit your limit", []),
    ],
)
def test_the_type_of_a_limit_is_never_taken_for_a_model(home, kind, text, models):
    quota = {"status": "rejected", "rateLimitType": kind, "resetsAt": seconds("2026-05-06T00:00:00Z")}
    home.write(claude_path(), refusal(text, quotaLimits=quota))
    home.now = NOON
    assert [model for model, *_ in limits(home)] == models
