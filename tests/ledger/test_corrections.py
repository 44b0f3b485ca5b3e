"""A newer parser corrects all that the logs still hold, and nothing else."""

import shutil
from pathlib import Path

import pytest
import zstandard
from hypothesis import given

from burnline.ingest.discovery import logs_in
from burnline.ingest.jobs import Job
from burnline.ingest.readers import by_kind
from burnline.ledger import write
from burnline.sources import SOURCES
from burnline.system.locations import extended
from support.logs import claude_path, encode, pi_message, pi_start, response, tool_use
from support.older_parsers import Older, blind, other_keys, phantoms, too_high
from support.strategies import everything, log_files, seeded, start_afresh

LOG, OTHER = claude_path(), claude_path(session="two")


@pytest.fixture
def older():
    return Older


FAULTS = [too_high, other_keys, phantoms, blind]


@pytest.mark.parametrize("fault", FAULTS)
@seeded
@given(files=log_files())
def test_an_upgraded_ledger_equals_a_fresh_one(home, older, fault, files):
    start_afresh(home, files)
    fresh = everything(home)
    start_afresh(home, files)
    with older(fault):
        home.totals()
    assert everything(home) == fresh


def test_what_a_deletion_or_a_rewrite_took_out_stays_as_it_was(home, older):
    gone = home.write(OTHER, response("deleted"))
    home.write(LOG, response("undone"), response("kept"))
    with older(too_high):
        home.totals()
        home.write(LOG, response("kept"))
        home.totals()
    gone.unlink()
    assert home.spent() == (3, 6100 + 6100 + 1100)


def test_a_rewrite_that_the_older_parser_never_saw_loses_nothing(home, older):
    home.write(LOG, response("undone"), response("kept"))
    with older(too_high):
        home.totals()
    home.write(LOG, response("kept"), response("new"))
    assert home.spent() == (3, 6100 + 1100 + 1100)


def test_an_event_is_corrected_through_any_log_that_still_holds_it(home, older):
    original = home.write(LOG, response(1, content=[tool_use("t", "Read")]))
    home.write(OTHER + ".zst", zstandard.compress(original.read_bytes()))
    with older(other_keys):
        home.totals()
    original.unlink()
    assert (home.spent(), home.totals()["toolCalls"]) == ((1, 1100), 1)


@pytest.mark.parametrize("session", ["short", "long" * 55], ids=["short path", "long path"])
def test_an_imported_ledger_is_corrected_by_the_logs_that_are_still_there(home, older, short_paths_only, session):
    log = Path(extended(str(home.path / claude_path(session=session))))
    log.parent.mkdir(parents=True)
    log.write_bytes(encode(response(1)))
    with older(phantoms):
        assert home.spent() == (2, 2200)
    earlier = Path(shutil.move(home.ledger.parent, home.path / "earlier"), home.ledger.name)
    assert home.spent() == (1, 1100)
    home.service().import_from(earlier)
    assert home.spent() == (1, 1100)


def test_a_copy_that_a_better_parser_skips_does_not_take_a_deleted_original_along(home, older, monkeypatch):
    original = home.write(LOG, response(1))
    home.write(OTHER, response(1, sessionId="two", forkedFrom={}))
    with older():
        home.totals()
    original.unlink()
    monkeypatch.setattr(SOURCES["claude"], "read", lambda parser, line: None)
    assert home.tokens_by("session") == {"one": 1100}


def test_an_older_parser_leaves_a_newer_ones_logs_alone_and_says_so(home, older):
    home.write(LOG, response(1))
    home.totals()
    with older(too_high):
        home.append(LOG, response(2))
        home.write(OTHER, response(1))
        assert home.spent() == (1, 1100)
        assert "newer burnline" in home.ask("doctor")["problems"][0]["reason"]
    assert home.spent() == (2, 2200)


def test_an_older_window_that_was_reading_meanwhile_stores_nothing(home, older):
    home.write(LOG, response(1))
    service = home.service()
    with older(other_keys):
        (file,) = (file for root in service.indexer.roots for file in logs_in(root, {}))
        late = [step.chunk for step in by_kind.read(Job(file, None))]
    service.index()
    with write.opened(service.store.db) as change:
        change.add_logs(late)
    assert home.spent() == (1, 1100)


def test_a_retracted_event_does_not_come_back_with_an_older_parsers_copy(home, older):
    home.write(LOG, response(1))
    with older(phantoms):
        assert home.spent()[0] == 2
    assert home.spent()[0] == 1
    with older(phantoms):
        home.write(OTHER, response(1))
        assert home.spent()[0] == 1


def test_a_root_that_is_too_wide_hides_no_other_agents_logs(home):
    home.write("sync/claude/projects/p/one.jsonl", response(1))
    home.write("sync/pi/a.jsonl", encode(pi_start("a"), pi_message()))
    home.configure('[roots]\npi = ["~/sync"]')
    assert home.tokens_by("source") == {"pi": 1100}
    home.configure('[roots]\npi = ["~/sync"]\nclaude = ["~/sync/claude"]')
    assert home.tokens_by("source") == {"claude": 1100, "pi": 1100}
