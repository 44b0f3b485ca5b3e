"""Each list in released/ holds a release's Python names, as list_names.py printed them. Never change one."""

import pkgutil
import subprocess
import sys
from enum import EnumType
from functools import partial
from pathlib import Path

import pytest

from burnline.ledger import locks
from burnline.ledger.store import Store
from released.list_names import parameters
from support.release import LAST, unpack


def still_takes(before, now):
    """Whether each call that was valid still is."""

    def positional(found):
        return [name.strip("=") for name in found if not name.startswith("*")]

    def names(found):
        return {name.strip("*=") for name in found}

    def required(found):
        return names(name for name in found if not name.endswith("="))

    keeps_order = positional(now)[: len(positional(before))] == positional(before)
    return keeps_order and names(before) <= names(now) and required(now) <= required(before)


def is_kept(name, before):
    thing = pkgutil.resolve_name(name)
    # An enumeration's parameters are the standard library's, and differ between versions of Python.
    return isinstance(thing, EnumType) or still_takes(before, parameters(thing))


each_release = pytest.mark.parametrize(
    "release", sorted((Path(__file__).parent / "released").glob("*.txt")), ids=lambda file: file.stem
)


@each_release
def test_released_names_keep_their_place_and_parameters(release):
    released = [line.split() for line in release.read_text().splitlines()]
    assert len(released) > 300
    assert [name for name, *before in released if not is_kept(name, before)] == []


@each_release
def test_released_names_come_with_a_star_import(release):
    released = {tuple(line.split()[0].split(":")) for line in release.read_text().splitlines()}
    imported = {module: {} for module, _ in released}
    for module, names in imported.items():
        exec(f"from {module} import *", names)
    assert [(module, name) for module, name in released if "." not in name and name not in imported[module]] == []


def test_a_moved_name_is_the_same_object():
    from burnline.live import follower as new
    from burnline.service import follower as old

    assert old.Follower is new.Follower
    assert not hasattr(old, "Unheard")


# A window of a release. It stops while it closes the ledger, which it does in its turn, until its input ends.
SLOW_TO_CLOSE = """
import pathlib, sys
sys.path.insert(0, sys.argv[1])
from burnline.ledger import store
assert store.__file__.startswith(sys.argv[1])

window = store.Store(pathlib.Path(sys.argv[2]))
close = window.db.close

def close_slowly():
    print("closing", flush=True)
    sys.stdin.read()
    close()

window.db.close = close_slowly
window.close()
"""


@pytest.mark.system
def test_windows_of_two_releases_take_turns_at_the_journal_by_one_lock(home, tmp_path, monkeypatch):
    unpack(tmp_path / "release", LAST)
    window = Store(home.ledger.parent)
    command = [sys.executable, "-c", SLOW_TO_CLOSE, tmp_path / "release" / "server", home.ledger.parent]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as earlier:
        assert earlier.stdout.readline() == "closing\n"
        window.version()  # opens the ledger
        # The earlier window goes on only once this one has had to wait for it.
        monkeypatch.setattr(locks, "exclusive", partial(locks.exclusive, while_waiting=earlier.stdin.close))
        window.close()
        assert earlier.stdin.closed
    assert earlier.returncode == 0
    assert not home.ledger.with_name(f"{home.ledger.name}-wal").exists()
