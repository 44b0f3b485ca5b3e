"""Input past a limit is refused by name, in little memory, and costs only itself."""

import json
import os

import pytest
import zstandard

from burnline.sources.decoding import MAX_LINE_BYTES
from support.logs import cached_usage, claude_path, encode, response, user_says
from support.processes import limited
from support.systems import IS_WINDOWS


def problems_under_a_memory_cap(home):
    cap = {} if IS_WINDOWS else limited("DATA", 250 << 20)
    return json.loads(home.output("doctor", "--json", **cap))["problems"]


@pytest.mark.parametrize(
    "line", [b"\n", b"{}" * 5000 + b"\n", b"x" * 100_000 + b"\n"], ids=["lines", "objects", "text"]
)
def test_an_archive_that_unpacks_beyond_reason(home, line):
    home.write(claude_path() + ".zst", zstandard.compress(encode(response(1), line * (10**8 // len(line)))))
    (problem,) = problems_under_a_memory_cap(home)
    assert "unpacks to more than" in problem["reason"]
    assert home.spent() == (1, 1100)


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        (".claude.json", "32 MiB"),
        ("config/config.toml", "4 MiB"),
        (".claude/settings.json", None),
        (".pi/agent/settings.json", None),
    ],
)
@pytest.mark.posix("a named pipe in a folder, and sparse files")
def test_a_huge_side_file_or_a_pipe_in_its_place(home, name, limit):
    home.write(claude_path(), response(1))
    os.truncate(file := home.write(name, cached_usage(5)), 1 << 30)
    found = [(each["file"], f"larger than {limit}" in each["reason"]) for each in problems_under_a_memory_cap(home)]
    assert found == ([(str(file), True)] if limit else [])
    file.unlink()
    os.mkfifo(file)
    done = home.run("report", "--json")
    assert (json.loads(done.stdout)["totals"]["requests"], "not a regular file" in done.stderr) == (1, bool(limit))


def test_nesting_at_every_depth_around_the_limit(home):
    line = encode(response("@", usage={"iterations": "@@"}, gitBranch=5))
    depths = [*range(900, 1010), *range(1010, 20_000, 97)]
    lines = (line.replace(b'"@@"', b"[" * n + b"]" * n).replace(b"@", b"%d" % n) for n in depths)
    home.write(claude_path(), *lines)
    assert 0 < home.json("report")["totals"]["requests"] <= len(depths)


def test_deep_nesting_in_a_variable(home, monkeypatch):
    monkeypatch.setenv("BURNLINE_BUDGETS", "[" * 30_000)
    done = home.run("report")
    assert (done.returncode, done.stderr.startswith("burnline: BURNLINE_BUDGETS: ")) == (0, True)


def test_too_many_records_on_one_line(home):
    home.write(claude_path(), *(encode(response(n)).strip() for n in range(150)), b"\n", response("next"))
    assert home.spent()[0] == 101
    assert "more than 100 records" in home.ask("doctor")["problems"][0]["reason"]


@pytest.mark.parametrize(
    ("piece", "times", "reason"),
    [
        (b"x", 3 * MAX_LINE_BYTES, "longer than 32 MiB"),
        (b"{},", 5_000_000, "more than 500,000 values"),
        (b"[", 200_000, "nested too deeply"),
    ],
    ids=["long", "crowded", "deep"],
)
def test_a_line_past_a_limit(home, piece, times, reason):
    home.write(
        claude_path(), response(1), b'{"message":{"usage":{},"content":[' + piece * times + b"{}]}}\n", response(2)
    )
    (problem,) = problems_under_a_memory_cap(home)
    assert (problem["line"], reason in problem["reason"]) == (2, True)
    assert home.spent() == (2, 2200)


def test_a_long_line_that_arrives_in_parts_is_skipped_as_a_whole(home):
    long = encode(user_says("x" * (MAX_LINE_BYTES + (1 << 20))))
    for part in (long[:-500], long[-500:-200], long[-200:] + encode(response(1))):
        home.append(claude_path(), part)
        home.totals()
    assert (home.spent(), len(home.ask("doctor")["problems"])) == ((1, 1100), 1)
