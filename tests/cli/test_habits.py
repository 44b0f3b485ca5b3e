"""What people type, and what they expect to read."""

import os
import subprocess
from datetime import timedelta

import pytest

from burnline.render.writers import layout
from support.home import BURNLINE
from support.logs import claude_path, codex_path, codex_reading, minutes_ago, response, token_count, user_says, window
from support.midday import local_now
from support.untidy import BRANCHES, UNPRICED, untidy


@pytest.fixture
def days(home):
    home.write(claude_path(), *(response(n, minutes_ago(1440 * n)) for n in (0, 1, 7, 20)))


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("daily --limit 2", "report --limit 2"),
        ("weekly", "report --by week"),
        ("report branch", "report --by branch"),
        ("session one", "session --id one"),
        ("explain week", "explain --period week"),
        ("report --project Shop", "report --folder /code/shop"),
        ("report --pro openai", "report --provider openai"),
    ],
)
def test_short_forms(home, days, short, long):
    assert home.json(*short.split()) == home.json(*long.split())


@pytest.mark.parametrize(("since", "requests"), [("today", 1), ("Yesterday", 2), ("7d", 3), ("3 weeks", 4)])
def test_days_can_be_named_from_today(home, days, since, requests):
    at_midday = f"Etc/GMT{-local_now().utcoffset() // timedelta(hours=1):+}"
    assert home.json("report", "--since", since, "--timezone", at_midday)["totals"]["requests"] == requests


@pytest.mark.parametrize(
    ("typed", "answer"),
    [
        ("reprot", "did you mean report?"),
        ("montly", "did you mean monthly?"),
        ("report --sinse 3d", "did you mean --since?"),
        ("report brnch", "did you mean branch?"),
        ("report --project shp", "did you mean shop?"),
        ("session 019ff", "019ff could be 019ff-1, 019ff-2"),
        ("report --session nope", "no session's id starts with nope"),
        ("report --folder no-such", "no-such does not exist"),
    ],
)
def test_mistakes_are_named(home, typed, answer):
    home.write(claude_path(), *(response(n, sessionId=f"019ff-{n}") for n in (1, 2)))
    assert answer in home.run(*typed.split()).stderr


def test_a_folder_that_is_gone_but_has_a_history_is_no_mistake(home, days):
    assert home.run("report", "--folder", "/code/shop").stderr == ""


def test_people_get_the_recent_blocks_and_programs_all(home):
    home.write(claude_path(), *(response(n, minutes_ago(1440 * n)) for n in range(15)))
    assert "3 more blocks are left out" in home.output("blocks")
    assert [block["gap"] for block in home.json("blocks", "--limit", 2)["blocks"]] == [False, True, False]
    assert len(home.json("blocks")["blocks"]) == 29


def test_a_request_just_before_a_reported_block_makes_no_block_of_its_own(home):
    reading = codex_reading("2026-05-04T12:01:00Z", window(1, "2026-05-04T17:00:20Z"))
    home.write(codex_path("a"), token_count(5, 5, "2026-05-04T12:00:05Z"), reading)
    assert [(block["basis"], block["requests"]) for block in home.ask("blocks")["blocks"]] == [("reported", 1)]


def test_a_row_of_zeros_is_only_in_the_json(home):
    home.write(claude_path(), user_says("[Request interrupted by user]"), response(1))
    assert None in home.tokens_by("model")
    assert "(none)" not in home.output("report", "model")


def test_prices_takes_a_part_of_a_name(home):
    models = [row["model"] for row in home.json("prices", "opus")["models"]]
    assert "claude-opus-4-7" in models
    assert all("opus" in model for model in models)


def test_every_view_of_an_untidy_home_fits_80_columns_with_one_line_a_row(home):
    shop = untidy(home)
    views = [["report", by] for by in ("session", "project", "branch", "projectBranch", "directory", "model", "tool")]
    for view in (*views, ["status"], ["blocks"], ["session"], ["explain", "week"], ["doctor"]):
        assert max(map(layout.width_of, home.output(*view, cwd=shop).splitlines())) <= 80
    lines = home.output("report", "session", "--order", "cost", "--limit", 3).splitlines()
    assert all("-" in line.split()[1] and "$" in line for line in lines[3:6])
    assert any(line.startswith("These are the costliest. With 26 more, all 29 cost $") for line in lines)
    assert all(
        name[-8:] in home.output("report", by) for name, by in ((BRANCHES[1], "projectBranch"), (UNPRICED, "model"))
    )


@pytest.mark.parametrize(
    ("text", "width", "lines"),
    [
        ("a long-name here", 10, ["a", "long-name", "here"]),
        ("in /very/long/path", 12, ["in", "/very/long/", "path"]),
        ("日本語 です", 7, ["日本語", "です"]),
    ],
)
def test_text_wraps_between_words(text, width, lines):
    assert layout.wrapped(text, width) == lines


@pytest.mark.posix("a pseudo-terminal")
def test_q_ends_the_live_view(home):
    import pty

    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*BURNLINE, "status", "--watch"], stdin=theirs, stdout=theirs, env=os.environ | {"TERM": "xterm"}
    ) as watch:
        seen = b""
        while b"usage yet" not in seen:
            seen += os.read(ours, 4096)
        os.write(ours, b"q")
        assert watch.wait(30) == 0
