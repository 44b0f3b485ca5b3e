import subprocess
import sys

import pytest

from burnline.ledger.safety import surroundings
from burnline.ledger.store import Store
from burnline.system import wsl

ON_OLD_SQLITE = """
import sqlite3
sqlite3.sqlite_version, sqlite3.sqlite_version_info = "3.26.0", (3, 26, 0)
from burnline.cli import main
main()
"""


@pytest.mark.parametrize("command", ["report", "serve", "statusline"])
def test_an_old_sqlite_is_named(home, command):
    done = subprocess.run(
        [sys.executable, "-c", ON_OLD_SQLITE, command], input="", capture_output=True, text=True, timeout=120
    )
    assert "this Python has SQLite 3.26.0, and the ledger needs 3.31" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.posix("it reads Linux's table of mounts")
@pytest.mark.parametrize(("folder", "warns"), [("my net/data", True), ("my net/disk/data", False), ("my nets", False)])
def test_a_ledger_on_a_network_drive_gets_a_warning(home, monkeypatch, folder, warns):
    share = rf"{home.path}/my\040net"
    table = f"/dev/sda / ext4 rw 0 0\nnas:/home {share} nfs4 rw 0 0\n/dev/sdb {share}/disk ext4 rw 0 0\n"
    monkeypatch.setattr(wsl, "MOUNT_TABLE", str(home.write("mounts", table.encode())))
    monkeypatch.setattr(sys, "platform", "linux")
    assert ["on a network drive" in notice for notice in Store(home.path / folder).notices] == [True] * warns


@pytest.mark.windows("only it has shares in its paths")
def test_a_share_on_windows_is_a_network_drive(home):
    assert surroundings._is_on_network(r"\\nas\homes\burnline")
    assert not surroundings.network_warning(home.path)
