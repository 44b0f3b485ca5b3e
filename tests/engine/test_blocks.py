import pytest

from support.logs import claude_path, pi_message, pi_path, response


def blocks(home, *times, **params):
    home.write(claude_path(), *(response(at, f"2026-05-04T{at}Z") for at in times))
    found = home.ask("blocks", **params)["blocks"]
    return [(b["start"][11:16], b["end"][11:16], "gap" if b["gap"] else b["requests"], b["basis"]) for b in found]


def test_a_request_at_the_very_end_stays_and_the_next_opens_a_block(home):
    assert blocks(home, "01:40:00", "06:00:00", "06:00:00.001") == [
        ("01:00", "06:00", 2, "estimated"),
        ("06:00", "11:00", 1, "estimated"),
    ]


def test_a_gap_needs_more_than_five_idle_hours(home):
    assert [block[:3] for block in blocks(home, "01:00:00", "04:00:00", "09:00:00", "15:30:00")] == [
        ("01:00", "06:00", 2),
        ("09:00", "14:00", 1),
        ("14:00", "15:00", "gap"),
        ("15:00", "20:00", 1),
    ]


def test_a_date_filter_does_not_move_the_blocks(home):
    home.write(claude_path(session="night"), response(0, "2026-05-03T22:10:00Z"))
    assert blocks(home, "02:00:00", "04:00:00", since="2026-05-04") == [
        ("22:00", "03:00", 2, "estimated"),
        ("04:00", "09:00", 1, "estimated"),
    ]


def test_a_date_filter_keeps_the_gap_that_it_begins_in_and_no_earlier_block(home):
    streak = ("09:10", "13:10", "15:10", "19:30")
    home.write(claude_path(session="streak"), *(response(at, f"2026-05-03T{at}:00Z") for at in streak))
    assert blocks(home, "04:00:00", since="2026-05-04") == [
        ("20:00", "04:00", "gap", "estimated"),
        ("04:00", "09:00", 1, "estimated"),
    ]


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ("12:30", [("08:00", "10:00", 1, "estimated"), ("10:00", "15:00", 1, "manual")]),
        ("15:00", [("08:00", "13:00", 2, "estimated")]),
    ],
)
def test_block_start_is_a_local_hour_that_lasts_five_hours(home, now, expected):
    home.now = f"2026-05-04T{now}:00Z"
    assert blocks(home, "08:30:00", "11:00:00", blockStart=12, timezone="Europe/Rome") == expected


def test_each_source_has_its_own_active_block_and_the_last_used_leads(home):
    home.write(claude_path(), response(1, "2026-05-04T08:10:00Z"), response(2, model="claude-opus-4-6"))
    home.write(pi_path("a"), pi_message("2026-05-04T12:10:00Z"))
    home.now = "2026-05-04T12:59:59Z"
    pi, claude = home.ask("status")["blocks"]
    assert (pi["source"], claude["source"]) == ("pi", "claude")
    assert [row["tokens"]["weighted"] for row in claude["models"]] == [5500, 1100]
    home.now = "2026-05-04T13:00:00Z"
    assert [block["source"] for block in home.ask("status")["blocks"]] == ["pi"]
