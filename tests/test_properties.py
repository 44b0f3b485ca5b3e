"""Laws that hold for any logs."""

import sqlite3
from contextlib import closing
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from burnline.params import GROUPINGS
from support.agent_strategies import databases_in, histories
from support.billed_histories import ClaudeHistory, KimiHistory, spent_by_session
from support.strategies import everything, log_files, seeded, seeded_and_fewer, start_afresh


@seeded
@given(files=log_files(), rng=st.randoms(use_true_random=True))
def test_any_split_order_and_repetition_give_the_same_results(home, files, rng):
    start_afresh(home, files)
    expected = everything(home)

    start_afresh(home)
    service, unwritten = home.service(), dict(files)
    while unwritten:
        name = rng.choice(sorted(unwritten))
        cut = rng.randint(0, 2 * len(files[name]))
        home.append(name, unwritten[name][:cut])
        if not (rest := unwritten.pop(name)[cut:]):
            home.write(f"{name[:-6]}-copy.jsonl", files[name] * rng.randint(0, 1))
        else:
            unwritten[name] = rest
        service.index()
    service.close()
    assert everything(home) == expected


def check_any_order_of_writes(home, logs, rng, open_databases=lambda home: None):
    """Check that reading after each write, and then all again, gives what one reading at the end gives."""

    def write_all(unwritten, after_each):
        home.close()  # the agents' connections
        start_afresh(home)
        databases, service = open_databases(home), home.service()
        while unwritten := [writes for writes in unwritten if writes]:
            rng.choice(unwritten).pop(0)(home, databases)
            after_each(service)
        return everything(home)

    def look(service):
        service.look_for_roots()
        service.index()

    expected = write_all([[*writes] for writes in logs], lambda service: None)
    assert write_all([[*writes] for writes in logs], look) == expected
    with closing(sqlite3.connect(home.ledger)) as db, db:
        db.execute("DELETE FROM files")
    assert everything(home) == expected


@seeded
@given(logs=histories(), rng=st.randoms(use_true_random=True))
def test_so_do_databases_and_documents_and_the_logs_beside_them(home, logs, rng):
    check_any_order_of_writes(home, logs, rng, databases_in)


@seeded_and_fewer
@given(rng=st.randoms(use_true_random=True))
def test_so_do_claudes_running_bills_and_each_session_equals_its_bill(home, rng):
    history = ClaudeHistory(rng)
    check_any_order_of_writes(home, history.writes(), rng)
    assert spent_by_session(home) == {session.name: session.knowable for session in history.sessions}


@seeded_and_fewer
@given(rng=st.randoms(use_true_random=True))
def test_so_do_kimis_logs_and_each_session_equals_its_bill(home, rng):
    history = KimiHistory(rng)
    check_any_order_of_writes(home, history.writes(), rng)
    assert spent_by_session(home) == {session.name: session.billed for session in history.sessions}


@seeded
@given(files=log_files(), zone=st.sampled_from(["UTC", "Asia/Kathmandu", "America/St_Johns"]))
def test_rows_sum_to_totals_and_blocks_hold_every_request_once(home, files, zone):
    start_afresh(home, files)
    totals = home.totals()
    for by in set(GROUPINGS) - {"tool"}:
        rows = home.ask("report", by=by, timezone=zone)["rows"]
        for field in ("requests", "costUsd", "toolCalls"):
            assert sum(row[field] for row in rows) == pytest.approx(totals[field])
    for source, tokens in home.tokens_by("source").items():
        blocks = home.ask("blocks", source=source)["blocks"]
        assert sum(block["tokens"]["total"] for block in blocks) == tokens
        assert all(block["start"] < block["end"] for block in blocks)
        assert all(earlier["end"] <= later["start"] for earlier, later in pairwise(blocks))
