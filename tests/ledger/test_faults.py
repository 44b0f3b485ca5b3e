import os
import sqlite3
from contextlib import closing

import pytest

from burnline.ledger import schema, store
from burnline.ledger.safety import salvage
from burnline.ledger.store import Store
from burnline.params import ReportParams
from support import git
from support.home import eventually, settle
from support.logs import claude_path, fresh_response, minutes_ago, pr_link, response, titled
from support.processes import limited
from support.systems import IS_WINDOWS

LOG = claude_path()


@pytest.fixture
def remembered(home):
    """A ledger with 3,000 requests whose log is gone, and a log with one more that it has not read."""
    old = home.write(claude_path(session="old"), *map(response, range(3000)))
    home.totals()
    old.unlink()
    home.write(LOG, fresh_response("new"))
    return home


def requests_and_warning(home, **options):
    done = home.run("report", "--by", "source", "--csv", **options)
    assert done.returncode == 0, done.stderr
    return int(done.stdout.splitlines()[1].split(",")[1]), done.stderr


def leaf_pages(home, table):
    """Where the pages that hold a table's rows start, by following its root page."""
    with closing(sqlite3.connect(home.ledger)) as db:
        (size,) = db.execute("PRAGMA page_size").fetchone()
        (root,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,)).fetchone()
    page = home.ledger.read_bytes()[(root - 1) * size :]
    if page[0] not in (2, 5):  # the root is the only page
        return [(root - 1) * size]
    cells = (int.from_bytes(page[12 + 2 * n : 14 + 2 * n]) for n in range(int.from_bytes(page[3:5])))
    return [(int.from_bytes(page[cell : cell + 4]) - 1) * size for cell in cells]


def scribble(home, *offsets):
    with home.ledger.open("r+b") as file:
        for offset in offsets:
            file.seek(offset)
            file.write(b"\xff" * 4096)


def test_a_damaged_ledger_is_set_aside_and_what_is_readable_is_recovered(remembered):
    scribble(remembered, leaf_pages(remembered, "requests")[3], *leaf_pages(remembered, "daily"))
    damaged = remembered.ledger.read_bytes()
    requests, warning = requests_and_warning(remembered)
    assert 2800 < requests < 3001
    assert "was damaged and is set aside" in warning
    (aside,) = remembered.ledger.parent.glob("ledger.damaged-*.sqlite3")
    assert len(aside.read_bytes()) >= len(damaged)
    assert [problem["file"] for problem in remembered.ask("doctor")["problems"]] == [str(aside)]


@pytest.mark.parametrize(
    ("table", "source"),
    [
        ("scopes", "the log"),
        ("projects", "the ledger"),
        *((table, "the backup") for table in ("scopes", "tariffs", "titles", "repositories", "branch_entries")),
    ],
)
def test_a_lost_table_comes_back(home, table, source):
    def reports():
        return [home.ask("report", by=by, folder=str(shop)) for by in ("commit", "pullRequest", "session", "model")]

    shop = home.repository(at=minutes_ago(9))
    home.git(shop, "switch", "-c", "topic", at=minutes_ago(8))
    work = response(1, minutes_ago(7), cwd=shop, gitBranch="topic")
    log = home.write(claude_path(shop), work, pr_link(42, minutes_ago(6)), titled("Work"))
    home.commit(shop, "Work")
    before = reports()
    home.output("backup", "saved")
    if source != "the log":
        log.unlink()
    if source == "the backup":
        git.delete(shop)
    scribble(home, *leaf_pages(home, table))
    with closing(Store(home.ledger.parent)) as damaged:
        assert damaged.db
        damaged.repair()
    if source == "the backup":
        assert "the ledger lacks" in home.run("backup", "saved").stderr
        home.output("import", "saved")
    assert reports() == before
    home.output("backup", "saved")


@pytest.mark.windows("only Windows refuses to rename an open file")
def test_a_damaged_ledger_that_is_held_open_names_the_step_and_is_repaired_after_it(remembered):
    scribble(remembered, *leaf_pages(remembered, "daily"))
    with closing(sqlite3.connect(remembered.ledger)) as other:
        other.execute("SELECT count(*) FROM requests").fetchall()
        requests, warning = requests_and_warning(remembered)
        assert (requests, "Close every editor" in warning) == (3001, True)
        reasons = " ".join(problem["reason"] for problem in remembered.ask("doctor")["problems"])
        assert ("has it open" in reasons, "was kept" in reasons) == (True, False)
        assert not list(remembered.ledger.parent.glob("ledger.damaged-*"))
    assert "was damaged and is set aside" in remembered.run("doctor").stderr
    assert requests_and_warning(remembered) == (3001, "")


def test_a_damaged_ledger_that_cannot_be_moved_keeps_its_journal(home, monkeypatch):
    def rename(source, target, rename=os.rename):
        if source == str(home.ledger):
            raise PermissionError
        rename(source, target)

    home.write(home.ledger, b"not a database " * 1000)
    damaged = Store(home.ledger.parent)
    with pytest.raises(sqlite3.DatabaseError):
        damaged.version()
    journal = home.write(f"{home.ledger}-wal", b"the newest events")
    monkeypatch.setattr(os, "rename", rename)
    monkeypatch.setattr(salvage, "copy_history", lambda *_: 0)  # SQLite would drop a journal that is made up
    damaged.repair()
    damaged.close()
    assert "cannot be replaced" in damaged.obstacle
    assert (journal.read_bytes(), list(journal.parent.glob("ledger.damaged-*"))) == (b"the newest events", [])


def test_a_ledger_that_was_cut_short_keeps_its_start(remembered):
    cut = leaf_pages(remembered, "requests")[-2]
    remembered.ledger.write_bytes(remembered.ledger.read_bytes()[:cut])
    assert requests_and_warning(remembered)[0] > 2000


@pytest.mark.posix("Windows cannot delete an open ledger")
def test_running_windows_are_told_once_and_move_to_the_new_ledger(home):
    home.write(LOG, fresh_response(1))
    home.write("data/ledger.sqlite3", b"not a database " * 1000)
    editors = [home.editor() for _ in range(3)]
    for editor in editors:
        editor.block_with(1)
        editor.request("burnline/report")
    assert eventually(lambda: sum("damaged" in text for editor in editors for text in editor.shown())) == 1
    for file in home.ledger.parent.glob("ledger.sqlite3*"):
        file.unlink()
    home.append(LOG, fresh_response(2))
    for editor in editors:
        editor.block_with(2)
    assert eventually(home.ledger.exists)


def test_a_ledger_from_a_newer_version_is_read_but_never_written(remembered):
    with closing(sqlite3.connect(remembered.ledger)) as db:
        db.execute(f"PRAGMA user_version = {schema.VERSION + 1}")
    before = remembered.ledger.read_bytes()
    requests, warning = requests_and_warning(remembered)
    assert (requests, "newer burnline" in warning) == (3001, True)
    remembered.output("statusline", input="{}")
    assert "newer burnline" in remembered.editor().status()["tooltip"]
    assert remembered.ledger.read_bytes() == before


@pytest.mark.posix("a resource limit stands in for the full disk")
def test_a_full_disk_costs_nothing(remembered):
    remembered.append(LOG, *map(response, range(3000, 9000)))
    full = limited("FSIZE", 100_000)
    requests, warning = requests_and_warning(remembered, **full)
    assert (requests, "cannot be written" in warning) == (9001, True)
    assert requests_and_warning(remembered) == (9001, "")


def test_a_data_folder_that_cannot_be_made_still_gives_a_report(home, monkeypatch):
    monkeypatch.setenv("BURNLINE_DATA_DIR", str(home.write("a-file") / "data"))
    monkeypatch.setenv("BURNLINE_CACHE_DIR", str(home.path / "a-file" / "cache"))
    home.write(LOG, response(1))
    requests, warning = requests_and_warning(home)
    assert (requests, "cannot be written" in warning) == (1, True)
    assert IS_WINDOWS or "Not a directory" in warning
    assert home.output("statusline", input="{}").strip()


def test_a_locked_ledger_is_stood_in_for_until_it_is_free(remembered, monkeypatch):
    monkeypatch.setattr(store, "_FIRST_RETRY_SECONDS", 0)
    service = remembered.service(store=Store(remembered.ledger.parent, patience=0.05))
    with closing(sqlite3.connect(remembered.ledger, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert service.report(ReportParams()).totals.requests == 3001
        assert "locked" in service.store.obstacle
        assert not service.store.reconnect()
    assert service.store.reconnect()
    service.index()
    (remembered.path / LOG).unlink()
    assert (service.store.obstacle, remembered.spent()[0]) == (None, 3001)


def test_logs_are_polled_where_no_file_events_come(home, monkeypatch):
    def watch(*_, stop_event, **__):
        while not stop_event.is_set():
            yield from ()

    monkeypatch.setattr("watchfiles.watch", watch)
    home.write(LOG, fresh_response(1))
    follower = home.follow()
    settle(follower)
    for count, name in ((2, LOG), (3, claude_path(session="two")), (4, claude_path("/code/new"))):
        home.append(name, fresh_response(count))
        assert eventually(lambda count=count: follower.status.today.requests == count)
