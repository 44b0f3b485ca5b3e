"""Ledgers that the first release itself wrote."""

import gzip
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given

from burnline.ledger import schema
from support.logs import claude_path, estimate, pi_copy, pi_message, pi_path, pi_start, response, without
from support.strategies import everything, log_files, seeded, start_afresh

FORMAT_1 = Path(__file__).parent / "formats" / "1.sqlite3.gz"

# Runs a report, and dies as in a power cut at the given statement on the ledger.
DIE_AT = """
import os, sqlite3, sys
prefix, left, connect = sys.argv.pop(1), int(sys.argv.pop(1)), sqlite3.connect
def trace(statement):
    global left
    left -= statement.strip().startswith(prefix)
    if not left:
        os._exit(9)
def traced(*arguments, **options):
    db = connect(*arguments, **options)
    db.set_trace_callback(trace)
    return db
sqlite3.connect = traced
from burnline.cli import main
main()
"""


@pytest.fixture
def overcounted(home, first_release):
    """The first release counted 5 requests here. 3 are right, and the log of one of those is gone."""
    gone = home.write(claude_path(session="old"), response("old", sessionId="old"))
    home.write(claude_path(), *(without(line, "requestId") for line in (estimate(1), response(1))))
    home.write(pi_path("child"), pi_start("child"), pi_message())
    home.write(pi_path("transcript"), pi_copy(pi_message("2026-05-04T12:00:01Z")))
    assert b'"totals":{"requests":5' in first_release("report", "--json").stdout
    gone.unlink()
    return home


@seeded
@given(files=log_files())
def test_an_upgraded_ledger_equals_a_fresh_one(home, first_release, files):
    start_afresh(home, files)
    fresh = everything(home)
    start_afresh(home, files)
    first_release("report", "--json")
    assert everything(home) == fresh


def test_what_was_overcounted_is_corrected_and_the_rest_is_kept(overcounted, first_release):
    assert overcounted.spent() == (3, 3300)
    overcounted.append(claude_path(), {"type": "system"})
    assert b"newer burnline" in first_release("report").stderr
    assert overcounted.spent() == (3, 3300)


def test_without_its_logs_it_opens_as_it_was(overcounted):
    for agent in (".claude", ".pi"):
        shutil.rmtree(overcounted.path / agent)
    assert overcounted.spent() == (5, 56_400)


def test_a_copy_with_the_same_key_does_not_take_a_deleted_childs_request_along(home, first_release):
    child = home.write(pi_path("child"), pi_start("child"), pi_message())
    home.write(pi_path("transcript"), pi_copy(pi_message()))
    first_release("report", "--json")
    child.unlink()
    assert home.tokens_by("session") == {"child": 1100}


@pytest.mark.parametrize(
    ("statement", "count"),
    [("ALTER TABLE", 1), ("CREATE TABLE files", 1), ("PRAGMA user_version =", 1), ("DELETE FROM requests", 2)],
)
def test_a_migration_that_is_killed_half_way_is_done_again(overcounted, statement, count):
    killed = subprocess.run([sys.executable, "-c", DIE_AT, statement, str(count), "report"], capture_output=True)
    assert killed.returncode == 9
    assert overcounted.spent() == (3, 3300)
    assert overcounted.ask("doctor")["problems"] == []


def test_importing_the_old_ledger_brings_no_overcount_back(overcounted):
    saved = shutil.copy(overcounted.ledger, overcounted.path / "saved")
    shutil.rmtree(overcounted.path / "data")
    assert "3 of them were new" in overcounted.output("import", saved)
    assert overcounted.spent() == (3, 3300)


def test_an_import_twice_is_as_once_and_leaves_the_file_alone(home):
    data = gzip.decompress(FORMAT_1.read_bytes())
    file = home.write("from laptop/ledger #1.sqlite3", data)
    home.write(claude_path(), response(1), response(3))
    home.output("import", file)
    once = everything(home), home.output("export", "--tools")
    assert home.tokens_by("source") == {"claude": 3300, "codex": 130, "pi": 1100}
    assert "0 of them were new" in home.output("import", file)
    assert (everything(home), home.output("export", "--tools")) == once
    assert ([*file.parent.iterdir()], file.read_bytes()) == ([file], data)


def test_an_import_brings_no_messages_or_claims(home):
    file = home.write("other", gzip.decompress(FORMAT_1.read_bytes()))
    with closing(sqlite3.connect(file)) as other, other:
        other.execute("INSERT INTO outbox (target, body, created_at, due_at) VALUES (1, x'00', 1, 1)")
        other.execute("INSERT INTO claims VALUES ('refresh', 1)")
    home.output("import", file)
    with closing(sqlite3.connect(home.ledger)) as db:
        assert db.execute("SELECT 1 FROM outbox UNION ALL SELECT 1 FROM claims WHERE key = 'refresh'").fetchall() == []


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (b"", "no format version"),
        (b"some text" * 100, "not a database"),
        ("DROP TABLE actions", "no such table"),
        ("UPDATE requests SET input = 'many'", "wrong type"),
        (f"PRAGMA user_version = {schema.VERSION + 1}", "newer burnline"),
        (None, "not there"),
    ],
)
def test_a_file_that_is_no_ledger_is_refused_by_name(home, change, reason):
    file = home.path / "notes.db"
    if change is not None:
        file.write_bytes(change if isinstance(change, bytes) else gzip.decompress(FORMAT_1.read_bytes()))
    if isinstance(change, str):
        with closing(sqlite3.connect(file)) as db, db:
            db.execute(change)
    done = home.run("import", file)
    assert (done.returncode, str(file) in done.stderr, reason in done.stderr) == (1, True, True)
    assert home.spent() == (0, 0)
