"""The zone that keeps midnight away from the other tests."""

import io
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from support import midday
from support.logs import NOON, claude_path, iso, response, seconds


@pytest.mark.parametrize("clock", ["00:00:00", "11:59:59", "12:00:00", "23:59:59"])
def test_a_run_starts_at_noon_and_fixed_dates_keep_their_time(clock):
    start = seconds(f"2028-12-31T{clock}Z")  # the last day of a week, a month and a year
    zone = ZoneInfo.from_file(io.BytesIO(midday.zone_file(start)))
    for days in (-60, 0, 7):
        local = datetime.fromtimestamp(start + days * 86_400, zone)
        assert (local.date(), local.hour) == (date(2028, 12, 31) + timedelta(days), 12)
    assert datetime.fromtimestamp(seconds(NOON), zone).isoformat() == "2026-05-04T12:00:00+00:00"


@pytest.mark.system
def test_hours_around_now_are_today_in_this_process_and_in_others(home):
    now = midday.local_now()
    home.write(claude_path(), *(response(hours, iso(int(now.timestamp()) + hours * 3600)) for hours in (-12, 0, 7)))
    for report in (home.ask("report"), home.json("report")):
        assert [(row["key"], row["requests"]) for row in report["rows"]] == [(str(now.date()), 3)]
