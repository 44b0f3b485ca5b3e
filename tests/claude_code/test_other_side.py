"""An agent on the other side of WSL. The mounts, the shares and wsl.exe are simulated."""

import json
import os
import sys

import pytest

from burnline import config
from burnline.claude_code import plugin_setup, statusline_setup
from burnline.errors import CommandError
from burnline.ingest import other_side
from burnline.sources.claude.settings import PLUGINS_VARIABLE, plugin_folder
from burnline.system import children, programs, wsl
from support.logs import claude_path, fresh_response, response

IS_WINDOWS = sys.platform == "win32"
THEIR_LIST = "/opt/one:/opt/two" if IS_WINDOWS else r"C:\one;D:\two"
THEIR_FOLDER = "/home/me/.local/share/burnline" if IS_WINDOWS else r"C:\Users\me\AppData\Local\burnline"
THEIR_PLUGIN = THEIR_FOLDER + ("/" if IS_WINDOWS else "\\") + "claude-plugin"
THEIR_SEPARATOR = ":" if IS_WINDOWS else ";"


@pytest.fixture
def profile(home, monkeypatch):
    """The user's folder on the other side."""
    far = home.path / "far"
    monkeypatch.setenv("BURNLINE_DATA_DIR", str(home.path / "burnline"))
    if IS_WINDOWS:
        monkeypatch.setattr(wsl, "split_share", lambda path: ("Ubuntu", path) if path.startswith(str(far)) else None)
        with_distributions(monkeypatch, far, "Ubuntu\r\n".encode("utf-16-le"))
    else:
        monkeypatch.setattr(wsl, "is_inside", lambda: True)
        monkeypatch.setattr(wsl, "drives", lambda: {"C": str(far)})
    folder = far / ("Ubuntu/home/me" if IS_WINDOWS else "Users/me")
    (folder / ".claude").mkdir(parents=True)
    return folder


def with_distributions(monkeypatch, share, listing, status=0):
    def run(command, timeout):
        assert command[1:] == ["--list", "--running", "--quiet"]
        return status, listing

    monkeypatch.setattr(wsl, "is_inside", lambda: False)
    monkeypatch.setattr(other_side, "_SHARES", [str(share)])
    monkeypatch.setattr(other_side, "_has_distributions", lambda: True)
    monkeypatch.setattr(programs, "find", lambda name: name)
    monkeypatch.setattr(children, "run", run)


def their_settings(home, profile, values, *own_roots):
    home.configure(f"roots.claude = {json.dumps([str(profile / '.claude'), *own_roots])}")
    return home.write(profile / ".claude/settings.json", values)


def install(**options):
    return plugin_setup.apply(config.load().settings, **options)


def listed_in(file):
    return json.loads(file.read_bytes()).get("env", {}).get(PLUGINS_VARIABLE, "")


@pytest.mark.parametrize("values", [{}, {"env": {PLUGINS_VARIABLE: THEIR_LIST}}])
@pytest.mark.parametrize("own_roots", [[], ["~/.claude"]])
def test_the_plugin_is_installed_on_this_side_only(home, profile, values, own_roots):
    own, theirs = home.write(".claude/settings.json", {}), their_settings(home, profile, values, *own_roots)
    before, result = theirs.read_bytes(), install()
    assert (theirs.read_bytes(), result.ok, bool(listed_in(own))) == (before, bool(own_roots), bool(own_roots))
    assert f"Run `burnline install claude` in {other_side.name()}." in result.message


@pytest.mark.parametrize(
    ("first", "later"), [(THEIR_LIST, ""), (THEIR_LIST, THEIR_PLUGIN), ("", THEIR_PLUGIN), ("", "")]
)
def test_remove_mends_a_list_that_an_earlier_release_broke(home, profile, first, later):
    broken = os.pathsep.join(filter(None, [first, str(plugin_folder())]))
    theirs = their_settings(
        home, profile, {"env": {PLUGINS_VARIABLE: THEIR_SEPARATOR.join(filter(None, [broken, later]))}}
    )
    assert install(remove=True).ok
    assert listed_in(theirs) == THEIR_SEPARATOR.join(filter(None, [first, later]))


def test_install_mends_this_sides_list_that_the_other_side_broke(home, profile):
    other = str(home.path / "other")
    own = home.write(".claude/settings.json", {"env": {PLUGINS_VARIABLE: other + THEIR_SEPARATOR + THEIR_PLUGIN}})
    assert install().ok
    assert listed_in(own).split(os.pathsep) == [other, str(plugin_folder())]


@pytest.mark.posix("it needs a symbolic link")
@pytest.mark.parametrize(("target", "is_installed"), [("Users/me/.claude", False), ("dotfiles/claude", True)])
def test_a_home_that_links_to_a_drive_is_left_only_if_windows_shares_it(home, profile, target, is_installed):
    file = home.write(f"far/{target}/settings.json", {})
    (home.path / ".claude").symlink_to(file.parent)
    assert (install().ok, bool(listed_in(file))) == (is_installed, is_installed)


@pytest.mark.parametrize("change", [statusline_setup.install, statusline_setup.remove])
def test_their_status_line_is_left_alone(home, profile, change):
    program = "/usr/bin/python" if IS_WINDOWS else "C:/Python/python.exe"
    theirs = their_settings(home, profile, {"statusLine": {"command": f"{program} -P -m burnline statusline"}})
    before = theirs.read_bytes()
    with pytest.raises(CommandError, match="Run `burnline install statusline"):
        change()
    assert theirs.read_bytes() == before


def test_remove_gives_them_their_status_line_back(home, profile, monkeypatch):
    theirs = their_settings(home, profile, {"statusLine": {"type": "command", "command": "date"}})
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(other_side, "owns", lambda *_: False)
        statusline_setup.install()
    statusline_setup.remove()
    assert json.loads(theirs.read_bytes())["statusLine"]["command"] == "date"


@pytest.mark.parametrize("own", [".claude", "work"])
def test_doctor_gives_the_setting_that_counts_both_sides(home, profile, own):
    home.configure('roots.claude = ["~/work"]' if own == "work" else "")
    home.write(f"{own}/projects/shop/one.jsonl", response("a"))
    home.write(profile / claude_path(), fresh_response("b"))
    (advice,) = [line for line in home.ask("doctor")["setup"] if "not counted" in line]
    home.configure("[roots]\n" + advice.split("config.toml: ")[1])
    assert home.spent() == (2, 2200)
    assert not [line for line in home.ask("doctor")["setup"] if "not counted" in line]


def test_doctor_asks_for_no_install_that_would_be_refused(home, profile):
    their_settings(home, profile, {})
    home.write(profile / claude_path(), fresh_response("a"))
    assert home.ask("doctor")["setup"] == []


@pytest.mark.parametrize(("encoding", "status"), [("utf-16-le", 0), ("utf-8", 0), ("utf-16-le", 1)])
def test_only_running_distributions_are_looked_at(home, monkeypatch, encoding, status):
    with_distributions(monkeypatch, home.path / "share", "Ubuntu-24.04\r\n".encode(encoding), status)
    for distribution in ("Ubuntu-24.04", "Stopped"):
        home.write(f"share/{distribution}/home/me/{claude_path()}", response("a"))
    found = {"claude": [str(home.path / "share/Ubuntu-24.04/home/me/.claude")]}
    assert other_side.unread_homes([]) == ({} if status else found)
