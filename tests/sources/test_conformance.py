"""What every adapter owes. Each agent in the registry is held to it, with its sample from `support/samples.py`."""

import json
import os
import shutil
import subprocess
import sys
from glob import glob
from pathlib import Path

import pytest

from burnline.sources import SOURCES, parser_module
from support.samples import PRIVATE, SAMPLES

NOTHING, FIRST, BOTH = (0, 0), (1, 1100), (2, 2200)
JUNK = b'\x00\xff\xfe\n[]\nnull\n7\n{}\n{"type": [], "usage": 1, "message": 2}\n{"usage": {"\n' + b"[" * 5000 + b"\n"


@pytest.fixture(params=SOURCES)
def source(request):
    return request.param


@pytest.fixture
def sample(home, source):
    assert source in SAMPLES, f"add a sample of {source} to tests/support/samples.py"
    return SAMPLES[source](home)


@pytest.fixture
def log(sample):
    """The log of the whole sample."""
    return list(sample)[-1]


def forget(home):
    shutil.rmtree(home.ledger.parent)


def home_of(source, log):
    patterns = [*SOURCES[source].homes(os.environ), *SOURCES[source].other_homes(os.environ)]
    homes = (Path(found).resolve() for pattern in patterns for found in glob(os.path.expanduser(pattern)))
    return next(folder for folder in homes if folder in log.parents)


def test_each_sample_is_of_an_agent():
    assert SAMPLES.keys() == SOURCES.keys()


def test_the_command_counts_the_sample_in_its_default_home(home, source, log):
    (row,) = home.json("report", "--by", "source")["rows"]
    assert (row["key"], row["requests"], row["tokens"]["output"], row["tokens"]["total"]) == (source, 2, 200, 2200)


def test_the_log_is_left_as_it_was_and_none_of_its_text_is_kept(home, log):
    written = log.read_bytes()
    assert PRIVATE.encode() in written
    assert home.spent() == BOTH
    assert log.read_bytes() == written
    assert [
        file for file in home.ledger.parent.rglob("*") if file.is_file() and PRIVATE.encode() in file.read_bytes()
    ] == []


def test_reading_in_pieces_or_twice_gives_what_one_reading_does(home, sample):
    assert [home.spent() for _ in sample] == [FIRST, BOTH]
    in_pieces, again = home.totals(), home.totals()
    forget(home)
    assert in_pieces == again == home.totals()


def test_what_was_spent_outlives_its_log(home, log):
    assert home.spent() == BOTH
    log.unlink()
    assert home.spent() == BOTH


def test_a_copy_of_the_home_counts_once(home, source, log):
    own = home_of(source, log)
    copy = shutil.copytree(own, home.path / "copy" / own.name)
    home.configure(f"[roots]\n{source} = {json.dumps([str(copy)])}")
    assert home.spent() == BOTH
    home.configure(f"[roots]\n{source} = {json.dumps([str(own), str(copy)])}")
    assert home.spent() == BOTH


def test_a_log_that_was_cut_off_counts_whole_once_it_is(home, log):
    whole = log.read_bytes()
    for size in (0, len(whole) // 2, len(whole) - 9):
        log.write_bytes(whole[:size])
        assert home.spent() in (NOTHING, FIRST, BOTH)
    log.write_bytes(whole)
    assert home.spent() == BOTH


def test_junk_adds_nothing_and_takes_nothing(home, log):
    whole = log.read_bytes()
    for text, spent in [(JUNK, NOTHING), (whole, BOTH), (whole + JUNK, BOTH)]:
        log.write_bytes(text)
        assert home.spent() == spent


def test_the_registry_loads_only_the_parsers_of_expected_agents(home):
    script = "import sys, burnline.sources; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "burnline.sources" in loaded
    assert [name for name, agent in SOURCES.items() if parser_module(name) in loaded and not agent.is_expected] == []
