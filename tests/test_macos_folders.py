"""An earlier release obeyed XDG_* on macOS. The system is simulated."""

import json
import sqlite3
from contextlib import closing

import pytest

from burnline import config
from burnline.claude_code import plugin_files, plugin_setup, upgrade
from burnline.ingest import importing
from burnline.system import locations, own_folders
from support.logs import claude_path, response

pytestmark = pytest.mark.posix("macOS has symbolic links")


@pytest.fixture
def mac(home, monkeypatch):
    for kind in ("CONFIG", "DATA"):
        monkeypatch.delenv(f"BURNLINE_{kind}_DIR")
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(home.path / "xdg" / kind.lower()))
    monkeypatch.setattr(own_folders, "IS_MACOS", True)
    home.old = home.path / "xdg/data/burnline"
    home.new = home.path / "Library/Application Support/burnline"
    return home


def as_before(home, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BURNLINE_DATA_DIR", str(home.old))
        return home.output(*arguments)


def store_as_before(home, key):
    log = home.write(claude_path(session=key), response(key))
    as_before(home, "report")
    log.unlink()


def from_the_dock(monkeypatch):
    monkeypatch.delenv("XDG_CONFIG_HOME")
    monkeypatch.delenv("XDG_DATA_HOME")


def test_a_terminal_and_the_dock_share_all_history(mac, monkeypatch):
    store_as_before(mac, "a")
    before = (mac.old / "ledger.sqlite3").read_bytes()
    assert (mac.spent(), locations.data_dir()) == ((1, 1100), mac.new)
    from_the_dock(monkeypatch)
    assert (mac.spent(), locations.data_dir()) == ((1, 1100), mac.new)
    assert (mac.old / "ledger.sqlite3").read_bytes() == before


def test_the_dock_finds_the_usual_xdg_folder_unaided(mac, monkeypatch):
    mac.old = mac.path / ".local/share/burnline"
    store_as_before(mac, "a")
    from_the_dock(monkeypatch)
    assert mac.spent() == (1, 1100)


def test_it_is_merged_again_only_after_an_older_window_wrote(mac, monkeypatch):
    merges, merge = [], importing.merge
    monkeypatch.setattr(importing, "merge", lambda *given: merges.append(merge(*given)))
    store_as_before(mac, "a")
    with closing(sqlite3.connect(mac.old / "ledger.sqlite3")) as window:
        window.execute("SELECT * FROM requests").fetchall()  # later writes stay in the journal
        assert [mac.spent(), mac.spent(), len(merges)] == [(1, 1100), (1, 1100), 1]
        store_as_before(mac, "b")
        assert [mac.spent(), mac.spent(), len(merges)] == [(2, 2200), (2, 2200), 2]


def test_a_ledger_that_cannot_be_merged_is_named(mac):
    ledger = mac.write("xdg/data/burnline/ledger.sqlite3", b"not a database" * 100)
    assert [each["file"] for each in mac.ask("doctor")["problems"]] == [str(ledger)]


def test_a_folder_that_was_chosen_takes_nothing_over(mac, monkeypatch):
    store_as_before(mac, "a")
    monkeypatch.setenv("BURNLINE_DATA_DIR", str(mac.path / "chosen"))
    assert mac.spent() == (0, 0)


def test_the_settings_reach_the_dock_and_are_still_edited_in_place(mac, monkeypatch):
    file = mac.write("xdg/config/burnline/config.toml", b"blockStart = 9")
    assert config.load().settings.block_start == 9
    upgrade.finish()
    assert mac.ask("doctor")["problems"] == []
    from_the_dock(monkeypatch)
    file.write_text("blockStart = 7")
    assert config.load().settings.block_start == 7


def test_a_second_settings_file_is_kept_and_named(mac):
    file = mac.write("xdg/config/burnline/config.toml", b"blockStart = 9")
    mac.write(mac.new / "config.toml", b"blockStart = 7")
    upgrade.finish()
    assert (config.load().settings.block_start, file.read_text()) == (7, "blockStart = 9")
    assert [each["file"] for each in mac.ask("doctor")["problems"]] == [str(file)]


@pytest.mark.parametrize("is_in_both", [False, True])
def test_the_installed_plugin_reports_to_the_one_folder(mac, monkeypatch, is_in_both):
    as_before(mac, "install", "claude")
    mac.write(mac.old / "reports/claude/waiting.json", {})
    if is_in_both:
        plugin_files.write()
    upgrade.finish()
    from_the_dock(monkeypatch)
    mac.write(mac.old / "reports/claude/running.json", {})
    assert sorted(file.name for file in (mac.new / "reports/claude").iterdir()) == ["running.json", "waiting.json"]
    assert str(mac.new / "reports") in (mac.old / "claude-plugin/hooks/register.js").read_text()
    assert "already" in plugin_setup.apply(config.load().settings).message
    plugin_setup.apply(config.load().settings, remove=True)
    assert json.loads((mac.path / ".claude/settings.json").read_bytes()) == {}


def test_a_folder_that_the_user_has_linked_is_left_alone(mac):
    as_before(mac, "install", "claude")
    mac.new.parent.mkdir(parents=True)
    mac.new.symlink_to(mac.old)
    upgrade.finish()
    assert (mac.old / "claude-plugin/hooks/register.js").is_file()
