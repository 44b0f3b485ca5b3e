"""Signals, backups, replaced files and the ledger's check."""

import os
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing

import pytest

from burnline.ledger.connection import connect
from burnline.ledger.safety import salvage
from burnline.params import ReportParams
from support.home import BURNLINE, eventually
from support.logs import claude_path, fresh_response, response
from support.systems import PRIVATE_MODE

LOG = claude_path()


def remember(home, numbers):
    log = home.write(claude_path(session=f"old{numbers[0]}"), *map(response, numbers))
    home.totals()
    log.unlink()


def change(file, script):
    with closing(sqlite3.connect(file)) as db:
        db.executescript(script)


def journals(home):
    return list(home.ledger.parent.glob("ledger.sqlite3-*"))


def reasons(home):
    return [problem["reason"] for problem in home.ask("doctor")["problems"]]


def window_with_a_journal(home):
    editor = home.editor()
    log = home.write(LOG, fresh_response("new"))
    editor.block_with(1)
    log.unlink()
    editor.request("burnline/report")  # it has dealt with that
    return editor


@pytest.mark.posix("Windows ends a process without a signal")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT"])
def test_windows_that_are_stopped_together_leave_one_whole_file(home, name):
    number = getattr(signal, name)
    server = window_with_a_journal(home).process
    with subprocess.Popen([*BURNLINE, "status", "--watch", "--json"], stdout=subprocess.PIPE) as watch:
        watch.stdout.readline()
        for process in (server, watch):
            process.send_signal(number)
        assert [server.wait(30), watch.wait(30)] == [128 + number] * 2
    assert (journals(home), home.spent()[0]) == ([], 1)


@pytest.mark.posix("Windows ends a process without a signal")
@pytest.mark.parametrize("command", ["report", "serve"])
def test_a_long_index_can_be_stopped(home, command):
    for part in range(8):
        lines = (response(5000 * part + n, padding="x" * 500) for n in range(5000))
        os.utime(home.write(claude_path(session=f"s{part}"), *lines), (0, 0))
    process = home.editor().process if command == "serve" else subprocess.Popen([*BURNLINE, command])
    eventually((home.ledger.parent / "index.lock").exists)
    process.terminate()
    assert (process.wait(30), journals(home)) == (143, [])
    assert (home.spent()[0], reasons(home)) == (40_000, [])


@pytest.mark.posix("Windows cannot replace an open ledger")
@pytest.mark.parametrize("put", [shutil.copyfile, os.replace])
@pytest.mark.parametrize("window", ["killed", "open", "stopped after"])
@pytest.mark.parametrize("saved_by", ["backup", "cp"])
def test_an_old_journal_is_never_applied_to_a_restored_ledger(home, put, window, saved_by):
    remember(home, range(2000))
    home.output("backup", "saved") if saved_by == "backup" else shutil.copyfile(home.ledger, "saved")
    remember(home, range(2000, 2300))
    editor = window_with_a_journal(home)
    if window == "killed":
        editor.process.kill()
        editor.process.wait()
    put("saved", home.ledger)
    if window == "open":
        assert editor.request("burnline/report")["totals"]["requests"] == 2000
    elif window == "stopped after":
        editor.process.terminate()
        editor.process.wait(30)
    assert home.spent()[0] == 2000
    (reason,) = reasons(home)
    assert "set aside unapplied" in reason


@pytest.mark.posix("Windows cannot replace an open ledger")
def test_a_window_that_has_written_nothing_notices_a_copy(home):
    remember(home, range(200))
    shutil.copyfile(home.ledger, "saved")
    remember(home, range(200, 300))
    service = home.service()
    assert service.report(ReportParams()).totals.requests == 300
    subprocess.run(["cp", "saved", home.ledger], check=True)
    home.write(LOG, response("new"))
    home.output("report")
    assert service.report(ReportParams()).totals.requests == 201


def test_a_journal_still_counts_after_a_kill_and_a_move_of_the_folder(home, monkeypatch):
    editor = window_with_a_journal(home)
    editor.process.kill()
    editor.process.wait()
    monkeypatch.setenv("BURNLINE_DATA_DIR", str(shutil.copytree(home.ledger.parent, home.path / "moved")))
    assert (home.spent()[0], reasons(home)) == (1, [])


def test_checkpoints_are_not_taken_for_a_replacement(home):
    services = [home.service(), home.service()]
    connections = [service.store.db for service in services]
    for n in range(200):
        home.append(LOG, response(n))
        services[n % 2].index()
    assert [service.store.db for service in services] == connections
    assert reasons(home) == []


def test_a_backup_is_one_private_file_with_everything(home):
    window_with_a_journal(home)
    (home.path / "out").mkdir()
    for count in (2, 3):
        home.append(claude_path(session="two"), response(count))
        assert f"Backed up {count} requests" in home.output("backup", "out/saved")
    with closing(sqlite3.connect("out/saved")) as db:
        assert db.execute("SELECT count(*) FROM requests").fetchone() == (3,)
        assert [(file.name, file.stat().st_mode & 0o777) for file in home.path.glob("out/*")] == [
            ("saved", PRIVATE_MODE)
        ]


@pytest.mark.parametrize(
    ("target", "reason"),
    [
        ("data/ledger.sqlite3", "the ledger itself"),
        ("data/ledger.sqlite3-wal", "the ledger itself"),
        ("data", "is a folder"),
        ("missing/saved", "no folder"),
        ("notes.txt", "no burnline ledger"),
    ],
)
def test_a_backup_refuses_a_bad_target(home, target, reason):
    remember(home, range(3))
    notes = home.write("notes.txt", b"mine")
    before = notes.read_bytes()
    done = home.run("backup", target)
    assert (done.returncode, reason in done.stderr, notes.read_bytes(), home.spent()[0]) == (1, True, before, 3)


@pytest.mark.parametrize(
    ("fault", "requests"),
    [
        ("DELETE FROM daily", 10),
        ("UPDATE rollups SET output = output + 1", 10),
        ("UPDATE daily SET tool_calls = 7", 10),
        ("DELETE FROM requests", 0),
        ("DELETE FROM requests; DELETE FROM rollups", 0),
    ],
)
def test_doctor_counts_wrong_sums_again(home, fault, requests):
    remember(home, range(10))
    change(home.ledger, fault)
    assert reasons(home) == ["the sums of 1 day did not agree with the events, and were counted again."]
    assert (home.spent()[0], reasons(home)) == (requests, [])


def test_doctor_repairs_damage_that_no_query_trips_over(home):
    remember(home, range(10))
    index = "CREATE INDEX suspects_by_scope ON requests (scope)"
    widen = f"UPDATE sqlite_master SET sql = '{index}' WHERE sql LIKE '{index}%'"
    change(home.ledger, f"PRAGMA writable_schema = ON; {widen}")
    assert "burnline doctor" in home.run("backup", "saved").stderr
    assert "SQLite's check found damage" in reasons(home)[0]
    assert "Backed up 10 requests" in home.output("backup", "saved")


def test_history_is_copied_into_a_format_with_more_columns(home):
    remember(home, range(10))
    change(home.ledger, "DROP TABLE titles")
    with closing(connect(None, 0)) as db:
        db.execute("ALTER TABLE requests ADD COLUMN later INTEGER NOT NULL DEFAULT 0")
        assert salvage.copy_history(home.ledger, db) == 10
