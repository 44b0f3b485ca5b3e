"""Each file in formats/ is a ledger as a released version wrote it. Add one with each format; never change one."""

import gzip
from pathlib import Path

import pytest

from burnline.ledger.schema import VERSION
from support.logs import NOON, claude_path, response

FORMATS = Path(__file__).parent / "formats"


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_it_opens_whole_and_knows_its_events_again(home, version):
    home.write("data/ledger.sqlite3", gzip.decompress((FORMATS / f"{version}.sqlite3.gz").read_bytes()))
    home.now = NOON
    assert home.tokens_by("source") == {"claude": 2200, "codex": 130, "pi": 1100}
    assert home.totals()["costUsd"] == pytest.approx(0.0045 + 2 + 0.000325 + 0.25)
    session = home.ask("session", id="one")
    assert (session["title"], session["toolCalls"], session["interrupted"]) == ("Fix login", 1, 1)
    assert home.ask("status")["limits"][0]["usedPercent"] == 40
    assert home.ask("doctor")["problems"] == []

    home.write(claude_path(), response(1), response(3))
    assert home.tokens_by("source")["claude"] == 3300


def test_format_2_keeps_what_format_1_did_not_know(home):
    home.write("data/ledger.sqlite3", gzip.decompress((FORMATS / "2.sqlite3.gz").read_bytes()))
    home.now = NOON
    assert [row["key"] for row in home.ask("explain", session="one")["skills"]] == ["review"]
    assert home.ask("session", id="one")["context"]["compacted"]
    assert home.tokens_by("directory")["/code/shop"] == 3430
