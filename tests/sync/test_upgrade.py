"""A ledger that synced in an earlier format. Its triggers name the tables and columns that it had then."""

import re
import sqlite3
import subprocess
from contextlib import closing

from support import release
from support.machines import on

WITH_FORMAT_4 = "4e8e38b"  # the first format that syncs


def watched(machine):
    """Lists the columns that each trigger compares."""
    with closing(sqlite3.connect(machine.ledger)) as db:
        triggers = db.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'")
        return {name: set(re.findall(r"old\.(\w+)", sql)) for name, sql in triggers}


def test_an_upgrade_watches_all_that_a_new_ledger_does(home, tmp_path):
    with on(home, "desktop") as desktop:
        desktop.sync()
        wanted = watched(desktop)
    with on(home, "laptop") as laptop:
        subprocess.run([*release.unpack(tmp_path / "earlier", WITH_FORMAT_4), "sync"], check=True, capture_output=True)
        assert {} != watched(laptop) != wanted
        laptop.totals()
        found = watched(laptop)
    assert [name for name, columns in wanted.items() if name not in found or columns - found[name]] == []
