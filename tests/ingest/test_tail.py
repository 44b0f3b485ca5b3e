import json

import pytest
import zstandard

from burnline.ingest.readers.streams import BLOCK_BYTES
from support.logs import claude_path, encode, response, tool_use, user_says

LOG = claude_path()
TWO = encode(response(1), response(2))
ONE, OTHER = TWO.splitlines()


def problems(home):
    return [(problem["line"], problem["reason"]) for problem in home.ask("doctor")["problems"]]


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(b"\xef\xbb\xbf" + TWO, id="byte-order mark"),
        pytest.param(TWO.replace(b"\n", b"\r\n\r\n"), id="CRLF and blank lines"),
        pytest.param(ONE + OTHER + b"\n", id="glued"),
        pytest.param(ONE + b"\n\0\0\0" + OTHER, id="zeros after a crash"),
        pytest.param(TWO.rstrip(), id="no last newline"),
        pytest.param(TWO.replace(b"[]", b'[{"type":"text","text":"\xff\xfe"}]'), id="invalid UTF-8"),
        pytest.param(TWO.replace(b'"main"', b'"\\ud83d"'), id="half a surrogate pair"),
        pytest.param(encode(*(json.dumps(response(n), sort_keys=True).encode() + b"\n" for n in (1, 2))), id="sorted"),
        pytest.param(TWO.replace(b"1000", b'"1000"').replace(b": 100}", b": 100.7}"), id="odd numbers"),
        *(pytest.param(TWO.decode().encode(name), id=name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
    ],
)
def test_a_log_reads_the_same_however_it_was_saved(home, data):
    home.write(LOG, data)
    assert home.spent() == (2, 2200)
    assert problems(home) == []


def test_a_bad_line_costs_only_itself_and_is_named(home):
    home.write(LOG, response(1), ONE[:-30] + b"\n", b"not json\n", response(3, "yesterday"), response(4))
    assert home.spent() == (2, 2200)
    (json_line, json_reason), timeless = problems(home)
    assert (json_line, json_reason.startswith("invalid JSON")) == (2, True)
    assert timeless == (4, "usage without a valid timestamp")


def test_usage_under_an_odd_type_is_named(home):
    home.write(LOG, response(1, type="Assistant"))
    assert problems(home) == [(1, 'usage on a line whose type is not "assistant"')]


def test_a_repaired_or_deleted_file_has_no_problems_left(home):
    broken = ONE[:-30] + b"\n"
    home.write(LOG, broken)
    gone = home.write(claude_path(session="two"), broken)
    assert len(problems(home)) == 2
    home.write(LOG, TWO)
    gone.unlink()
    assert problems(home) == []


def test_an_unfinished_line_waits_for_its_rest(home):
    home.write(LOG, TWO[:-25])
    assert (home.spent(), problems(home)) == ((1, 1100), [])
    home.append(LOG, TWO[-25:])
    assert (home.spent(), problems(home)) == ((2, 2200), [])


def test_only_new_bytes_are_read(home):
    home.write(LOG, response(1), user_says("x" * 2000))
    home.totals()
    with (home.path / LOG).open("r+b") as file:  # too far back to be noticed as a rewrite
        file.write(encode(response(9)))
    home.append(LOG, response(2))
    assert home.spent() == (2, 2200)


@pytest.mark.parametrize("keys", [[3], [3, 4, 5]])
def test_a_rewritten_file_is_read_again_and_old_events_stay(home, keys):
    home.write(LOG, TWO)
    home.totals()
    home.write(LOG, *map(response, keys))
    assert home.spent()[0] == 2 + len(keys)


def test_lines_may_span_blocks(home):
    padding = [{"type": "text", "text": "x" * (BLOCK_BYTES * 3 // 2)}]
    home.write(LOG, *(response(n, content=padding) for n in range(3)))
    assert home.spent() == (3, 3300)


def test_moving_and_compressing_a_log_counts_nothing_twice(home):
    file = home.write(LOG, TWO)
    home.totals()
    file.unlink()
    home.write(claude_path(session="moved") + ".zst", zstandard.compress(TWO), zstandard.compress(encode(response(3))))
    assert home.spent() == (3, 3300)


def test_a_broken_archive_is_named(home):
    home.write(LOG + ".zst", zstandard.compress(TWO)[:6] + b"garbage" * 50)
    assert "cannot be decompressed" in problems(home)[0][1]


def test_history_outlives_the_logs_and_holds_no_conversation(home):
    talk = [{"type": "text", "text": "a secret reply"}, tool_use("t", "Bash")]
    file = home.write(LOG, user_says("a secret prompt"), response(1, content=talk), b'{"usage": "a secret\n')
    home.totals()
    file.unlink()
    assert home.files_holding(b"secret") == []
    assert home.spent() == (1, 1100)
