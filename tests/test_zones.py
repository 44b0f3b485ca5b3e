from datetime import UTC, datetime
from importlib.resources import files

import pytest

from burnline.system.zones import system_zone
from support.logs import claude_path, response

ROME = files("tzdata") / "zoneinfo" / "Europe" / "Rome"


def offsets():
    """In hours, in January and in July."""
    zone = system_zone()
    return [
        datetime(2026, month, 15, tzinfo=UTC).astimezone(zone).utcoffset().total_seconds() / 3600 for month in (1, 7)
    ]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (":Europe/Rome", [1, 2]),
        (f":{ROME}", [1, 2]),
        ("CET-1CEST,M3.5.0,M10.5.0/3", [1, 2]),
        ("AEST-10AEDT,M10.1.0,M4.1.0/3", [11, 10]),
        ("ABC6DEF", [-6, -5]),
        ("<+0545>-5:45", [5.75, 5.75]),
    ],
)
def test_tz_is_a_name_a_path_or_a_rule(monkeypatch, given, expected):
    monkeypatch.setenv("TZ", given)
    assert offsets() == expected


def test_a_copied_zone_file_keeps_summer_time_in_a_report(home, monkeypatch):
    monkeypatch.setenv("TZ", str(home.write("localtime", ROME.read_bytes())))
    home.write(claude_path(), response(1, "2026-01-10T22:30:00Z"), response(2, "2026-07-10T22:30:00Z"))
    assert [row["key"] for row in home.json("report")["rows"]] == ["2026-01-10", "2026-07-11"]


@pytest.mark.parametrize("given", ["nonsense", "A-1B,M99", "../x", "/not/there", "é5", __file__])
def test_any_other_value_gives_a_fixed_offset(monkeypatch, given):
    monkeypatch.setenv("TZ", given)
    winter, summer = offsets()
    assert winter == summer
