"""The search for lines with a marker."""

import runpy
import sys
import tracemalloc

import pytest

from burnline.sources import lines, parser_of
from burnline.sources.lines import SEARCH_BYTES

MARKERS = (b'"usage"', b'Title"')


@pytest.fixture(autouse=True, params=["as installed", "without the optional libraries"])
def _libraries(request, monkeypatch):
    if request.param != "as installed":
        for library in ("ahocorasick_rs", "stringzilla"):
            monkeypatch.setitem(sys.modules, library, None)
        monkeypatch.setattr(lines, "Lines", runpy.run_path(lines.__file__)["Lines"])


def found(text, markers=MARKERS, start=0, end=None):
    searched = lines.Lines(text, start, len(text) if end is None else end)
    return [text[first:last] for first, last in searched.holding(markers, start)]


def test_a_line_is_found_once_and_in_order_however_many_markers_it_has():
    text = b'Title"\nnone\n"usage" Title" "usage"\n\n"usage"'
    assert found(text) == [b'Title"\n', b'"usage" Title" "usage"\n', b'"usage"']


def test_lines_are_numbered_from_the_start_of_the_range():
    assert lines.Lines(b"a\nb\n\nc\n", 2, 7, first_number=10).number_at(5) == 12


def test_lines_outside_the_range_are_left_out():
    assert found(b'"usage"1\n"usage"2\n"usage"3\n', start=9, end=18) == [b'"usage"2\n']


@pytest.mark.parametrize("source", ["claude", "codex", "pi", "copilot", "gemini", "qwen"])
def test_a_marker_is_found_wherever_a_search_ends(source):
    markers = parser_of(source, "a.jsonl").markers
    for marker in markers:
        for before in range(SEARCH_BYTES - len(marker) - 2, SEARCH_BYTES + 2):
            assert found(b"x" * before + b"\n" + marker + b"\nx\n", markers) == [marker + b"\n"]


def test_a_line_full_of_markers_is_searched_in_less_memory_than_it_takes(monkeypatch):
    # Tracing a line of the real proportions is slow.
    monkeypatch.setitem(lines.Lines.holding.__globals__, "SEARCH_BYTES", SEARCH_BYTES // 128)
    text = b'"usage"' * 100_000
    found(text)  # which loads the libraries
    tracemalloc.start()
    spans = lines.Lines(text, 0, len(text)).holding(MARKERS, 0)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert spans == [(0, len(text))]
    assert peak < len(text)
