"""Months as filters, and filters that are given twice."""

import json
from datetime import UTC, date, datetime, timedelta

import pytest

from burnline import params
from burnline.cli import arguments
from burnline.params import BadParameterError, BlocksParams, Filters, ReportParams
from burnline.render.documents.reports import describe_filters
from burnline.render.writers import markdown
from burnline.service.views import QUERIES
from support.logs import claude_path, response

TIMES = ("2025-11-30T23:30", "2025-12-01T12:00", "2025-12-31T12:00", "2025-12-31T23:30", "2026-01-01T00:10")


@pytest.fixture
def new_year(home):
    """The requests cost 1, 2, 4, 8 and 16, and it is 00:30 on the first of January in UTC."""
    home.write(claude_path(), *(response(at, f"{at}:00Z", costUSD=2**n) for n, at in enumerate(TIMES)))
    home.now = "2026-01-01T00:30:00Z"
    return home.service()


def typed(*words):
    options = arguments.parser(words[0]).parse_args(words)
    return options, arguments.parameters(options, Filters)


def test_a_month_is_that_of_the_querys_time_zone(home, new_year):
    for given, usd in [
        ({"month": "2025-12"}, 14),
        ({"month": "Last"}, 14),
        ({"month": "this"}, 16),
        ({"month": "last", "timezone": "Europe/Rome"}, 7),
        ({"month": "last", "timezone": "America/New_York"}, 1),
        ({"month": "this", "timezone": "America/New_York"}, 30),
        ({"since": "2025-12", "until": "2025/12"}, 14),
        ({"month": "last", "since": "2025-12-15"}, 12),
        ({"month": "last", "since": "2025-01", "until": "2025-12-15"}, 2),
    ]:
        assert home.ask_of(new_year, "report", **given)["totals"]["costUsd"] == usd, given


def test_every_query_with_dates_takes_a_month_from_python_too(new_year):
    assert new_year.report(ReportParams(month="last")).totals.cost_usd == 14
    assert new_year.explain(params.ExplainParams(month="last")).totals.cost_usd == 14
    assert [event.cost_usd for event in new_year.events(Filters(month="2025-11"), with_actions=False)] == [1]
    assert [block.cost_usd for block in new_year.blocks(BlocksParams(month="2025-11")).blocks if not block.gap] == [1]
    with pytest.raises(BadParameterError, match="not a month"):
        new_year.report(ReportParams(month="December"))
    with pytest.raises(BadParameterError, match="2025-12 is before since, 2026-01-01"):
        new_year.report(ReportParams(month="last", since=date(2026, 1, 1)))


def test_a_months_report_names_it_and_shows_all_its_days(home):
    home.write(claude_path(), *(response(day, f"2026-05-{day:02}T12:00:00Z") for day in range(1, 32)))
    home.now = "2026-06-30T12:00:00Z"
    text = markdown.write(QUERIES["report"].document(home.service(), ReportParams(month="last")))
    assert text.startswith("## Usage by day, month 2026-05\n")
    assert text.count("| 2026-05-") == 31
    assert describe_filters(Filters(month="last", until=date(2026, 5, 9))) == "last month, until 2026-05-09"


@pytest.mark.parametrize(
    ("month", "end"), [("2024-02", "2024-02-29"), ("2026-2", "2026-02-28"), ("9999-12", "8000-01-01")]
)
def test_until_takes_in_the_whole_month(month, end):
    assert str(params.parse({"until": month}, Filters).until) == end


@pytest.mark.parametrize("name", ["month", "since", "until"])
@pytest.mark.parametrize("value", ["2026-13", "2026-00", "0000-01", "next", "", 11, ["2026-11"]])
def test_what_is_no_month_is_refused(name, value):
    with pytest.raises(BadParameterError, match=f"^{name}: "):
        params.parse({name: value}, Filters)


def test_the_command_line_takes_last_and_this_for_dates(home):
    end = datetime.now(UTC).date().replace(day=1) - timedelta(days=1)
    _, filters = typed("export", "--since", "last", "--until", "last", "--timezone", "UTC")
    assert (filters.since, filters.until) == (end.replace(day=1), end)


def test_abbreviations_keep_their_meaning(home):
    for flag in ("--m", "--ma"):
        assert typed("report", flag)[0].format == "markdown"
        assert arguments.parser("blocks").parse_args(["blocks", flag]).format == "markdown"
        assert [typed(command, flag, "laptop")[1].machine for command in ("export", "dashboard")] == ["laptop"] * 2
    assert typed("report", "--mo", "this")[1].month == "this"


def test_a_filter_that_is_given_twice_keeps_the_last_and_says_so(home, new_year, capsys):
    done = home.run("report", "--month", "2025-11", "--month=2025-12", "--json")
    assert json.loads(done.stdout)["totals"]["costUsd"] == 14
    assert done.stderr == "burnline: --month is given twice: the last counts, '2025-12', and not '2025-11'\n"
    assert typed("export", "--project", "shop", "--folder", "/code/other")[1].folder == "/code/other"
    assert typed("export", "--pr", "a", "--provider", "b")[1].provider == "b"
    assert [line.split()[1] for line in capsys.readouterr().err.splitlines()] == ["--project", "--provider"]
