import json
import sqlite3
from contextlib import closing

import pytest

from burnline.params import ReportParams
from burnline.system import locations
from support.editor_storage import START, added, chat_path, turn, whole

TURNS = turn("copy", START, modelState={"completedAt": START}), turn("own")


def as_an_earlier_release_left_it(home, title):
    """The title is in its table, in the cursor, and in pages that are free."""
    log = home.write(chat_path(), whole(*TURNS, customTitle=title))
    home.write(chat_path("c2"), whole(turn("other"), customTitle="Totals"))
    home.totals()
    ledger = locations.data_dir() / "ledger.sqlite3"
    state = json.dumps({"chat": whole(*TURNS, customTitle=title)["v"]}).encode()
    with closing(sqlite3.connect(ledger, isolation_level=None)) as db:
        db.executescript("PRAGMA secure_delete = OFF; DELETE FROM titles WHERE session = 'c1'")
        if not title.startswith("Forked: "):
            db.execute("INSERT INTO titles VALUES ('c1', ?, 1, ?)", (title, START))
        for each in (state * 1000, state):
            db.execute("UPDATE files SET revision = 1, state = ? WHERE instr(path, CAST('c1.j' AS BLOB))", (each,))
    return log, ledger


def titles(home):
    return {row["key"]: row["title"] for row in home.ask("report", by="session")["rows"]}


@pytest.mark.parametrize("is_deleted", [False, True])
@pytest.mark.parametrize("title", ["Kopie: private", "Forked: private"])
def test_an_upgrade_wipes_a_forks_title_from_the_file(home, title, is_deleted):
    log, ledger = as_an_earlier_release_left_it(home, title)
    if is_deleted:
        log.unlink()
    with closing(sqlite3.connect(ledger)) as window:  # while it is open, the journal stays
        window.execute("SELECT count(*) FROM titles").fetchall()
        rows = home.json("report", "session")["rows"]
        assert {row["key"]: row["title"] for row in rows} == {"c1": None, "c2": "Totals"}
        assert home.files_holding(b"private") == ["c1.jsonl"] * (not is_deleted)


@pytest.mark.parametrize("is_new", [False, True])
def test_an_earlier_backup_does_not_bring_it_back(home, is_new):
    log, ledger = as_an_earlier_release_left_it(home, "Kopie: private")
    backup = home.write("backup.sqlite3")
    backup.write_bytes(ledger.read_bytes())
    home.totals()
    log.unlink()
    if is_new:
        ledger.unlink()
    home.output("import", backup)
    assert (titles(home), home.files_holding(b"private")) == ({"c1": None, "c2": "Totals"}, ["backup.sqlite3"])


def test_an_open_window_carries_on_after_the_file_is_rebuilt(home):
    home.write(chat_path(), whole(customTitle="Kopie: private"))
    window = home.service()
    window.report(ReportParams())
    home.append(chat_path(), added(*TURNS))
    assert (titles(home), home.files_holding(b"private")) == ({"c1": None}, ["c1.jsonl"])
    assert window.report(ReportParams()).totals.requests == 1
    assert home.ask("doctor")["problems"] == []
    assert not [*locations.data_dir().glob("ledger.*-*.*")]  # nothing was set aside
