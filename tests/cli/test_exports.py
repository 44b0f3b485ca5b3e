import csv
import io
import json

import pytest

from burnline.render import words
from support.logs import claude_path, fresh_response, pi_message, pi_path, response, titled, tool_use

FORMULAS = ["=1+2", "+1", "-1", "@SUM(A1)", " =1"]


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_the_export_sums_to_the_report_in_both_formats(home):
    late = response(2, "2026-07-01T00:00:00Z", model="house-model", content=[tool_use("t", "Read")])
    home.write(claude_path(), late, response(1), response(1), response(1, requestId="replay", isSidechain=True))
    home.write(pi_path("a"), pi_message("2026-06-01T00:00:00Z"))
    events, totals = [json.loads(line) for line in home.output("export").splitlines()], home.totals()
    assert [event["costBasis"] for event in events] == ["estimated", "logged", "unpriced"]
    assert sum(event["costUsd"] or 0 for event in events) == pytest.approx(totals["costUsd"])
    assert sum(event["total"] for event in events) == totals["tokens"]["total"]

    rows = table(home.output("export", "--csv", "--tools", "--source", "claude", "--since", "2026-06-01"))
    assert [(row["kind"], row["tool"], row["costUsd"]) for row in rows] == [
        ("request", "", ""),
        ("toolCall", "Read", ""),
    ]
    assert list(rows[0]) == list(events[0])


def test_reports_and_blocks_as_csv_and_markdown(home):
    home.write(claude_path(), response(1, costUSD=3), response(2, costUSD=1, gitBranch='a,"b"'))
    rows = table(home.output("report", "--by", "branch", "--csv"))
    assert [(row["branch"], row["costUsd"], row["total"]) for row in rows] == [
        ("main", "3", "1100"),
        ('a,"b"', "1", "1100"),
    ]
    assert table(home.output("blocks", "--csv"))[0]["start"] == "2026-05-04T12:00:00Z"
    assert "| main | 1 | 1.0k | 100 | 0 | 1.1k | $3.00 | 75% | ████████ |" in home.output(
        "report", "--by", "branch", "--markdown"
    )
    assert "| 2026-05-04 12:00–17:00 | Claude |" in home.output("blocks", "--markdown")


def test_a_formula_stays_text(home):
    home.write(claude_path(), *(response(name, gitBranch=name) for name in FORMULAS), titled("=1+2"))
    for command in (["report", "--by", "branch"], ["export"]):
        assert {row["branch"] for row in table(home.output(*command, "--csv"))} == {f"'{name}" for name in FORMULAS}
    assert table(home.output("report", "--by", "session", "--csv"))[0]["title"] == "'=1+2"


@pytest.mark.parametrize(
    "command",
    [
        "session",
        "session --markdown",
        "session --json",
        "report --by branch",
        "report --by session --csv",
        "export",
        "export --csv",
        "dashboard --json",
        "status",
    ],
)
def test_no_output_holds_a_terminal_escape(home, command):
    name = "x\x1b]0;owned\x07\x9b2J"
    home.write(claude_path(home.path), fresh_response(1, home.path, gitBranch=name), titled(name))
    text = home.output(*command.split())
    assert "owned" in text
    assert not {"\x1b", "\x07", "\x9b"} & set(text)


def test_the_tooltip_has_a_sparkline_of_the_last_days(home):
    home.now = "2026-05-06T12:00:00Z"
    home.write(claude_path(), response(1, costUSD=7), response(2, home.now, costUSD=0.1))
    assert f"Last 14 days: {'▁' * 11}█▁▂ up to $7.00 a day" in home.ask("status")["tooltip"]


def test_bars_have_eighths():
    assert [words.bar(share, 2) for share in (0, 0.25, 0.5, 1)] == ["", "▌", "█", "██"]
