import builtins
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from burnline.render import currency
from support import git, midday, release
from support.home import Home
from support.systems import IS_WINDOWS, IS_WINE

# Anything else that is inherited could point burnline, or git, at the real user's files.
_INHERITED = ("PATH", "SYSTEMROOT", "COMSPEC", "PATHEXT", "TEMP", "TMP", "TMPDIR", "CI")
_MAX_PATH = 260
_LEFT_OUT_HERE = {
    "posix": IS_WINDOWS,
    "linux": sys.platform != "linux",
    "windows": not IS_WINDOWS,
    "not_under_wine": IS_WINE,
}
# The folders and files whose subject is paths, processes, files, locks, the server or the installers.
_ABOUT_THE_SYSTEM = [
    Path(__file__).parent / place
    for place in (
        *("claude_code", "ingest", "live", "sync/test_folder.py", "windows", "workspace"),
        *("cli/test_first_run.py", "cli/test_pipes.py", "lsp/test_edges.py", "lsp/test_status.py"),
        *("ledger/test_faults.py", "ledger/test_safety.py", "ledger/test_surroundings.py"),
        *("test_config.py", "test_zones.py"),
    )
]
# Files and tests among them that try out the rules at length, through the same calls to the system as others.
_ABOUT_THE_RULES = {
    *("test_connecting.py", "test_context_share.py", "test_follower.py"),
    *("test_branches.py", "test_random_git.py", "test_random_rewrites.py", "test_removed_worktrees.py"),
    *("test_a_lost_table_comes_back", "test_every_commit_of_the_demo_has_work_on_any_day"),
    "test_it_gets_past_long_lines_in_any_form_of_log",
}
_SIGNS_OF_THE_SYSTEM = b"mark.system", b"mark.windows", b"short_paths_only"


def pytest_addoption(parser):
    parser.addoption("--system-only", action="store_true", help="run only the tests in which the system can matter")


def pytest_configure():
    """Children inherit a signal that is ignored, as it is under nohup, but not one that has a handler."""
    for number in (signal.SIGINT, getattr(signal, "SIGHUP", signal.SIGINT)):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


def pytest_ignore_collect(collection_path, config):
    """Spares `--system-only` the import of files with no test for it, which is slow under Wine."""
    if config.getoption("system_only") and collection_path.match("test_*.py"):
        is_placed = any(map(collection_path.is_relative_to, _ABOUT_THE_SYSTEM))
        if not is_placed and not any(sign in collection_path.read_bytes() for sign in _SIGNS_OF_THE_SYSTEM):
            return True
    return None


def pytest_collection_modifyitems(config, items):
    """Deselects what this system cannot run, and with `--system-only` what is the same on every system."""
    if gone := [place for place in _ABOUT_THE_SYSTEM if not place.exists()]:
        raise pytest.UsageError(f"_ABOUT_THE_SYSTEM names {gone[0]}, which does not exist")
    kept, left_out = [], []
    for item in items:
        marks = [mark for mark in item.iter_markers() if mark.name in _LEFT_OUT_HERE]
        if not all(mark.args for mark in marks):
            raise pytest.UsageError(f"{item.nodeid}: a marker that names a system needs its reason")
        is_wanted = not config.getoption("system_only") or _system_can_matter(item)
        (kept if is_wanted and not any(_LEFT_OUT_HERE[mark.name] for mark in marks) else left_out).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = _long_ones_early(kept)


def _system_can_matter(item):
    """Tells by a test's markers, fixtures or place. A property test is about the rules, wherever it lies."""
    if any(map(item.get_closest_marker, ("system", "windows"))) or "short_paths_only" in item.fixturenames:
        return True
    is_about_rules = {item.path.name, item.originalname} & _ABOUT_THE_RULES or hasattr(item.function, "hypothesis")
    return any(map(item.path.is_relative_to, _ABOUT_THE_SYSTEM)) and not is_about_rules


def _long_ones_early(items):
    """Spreads each kind among the first short ones, so that none keeps the other workers waiting at the end.

    A browser takes both cores and Neovim mostly waits, so the kinds are mixed, and few of one run at once.
    """
    kinds = {"browser": [], "long": [], "short": []}
    for item in items:
        is_long = item.get_closest_marker("slow") or hasattr(item.function, "hypothesis")
        kinds["browser" if item.get_closest_marker("browser") else "long" if is_long else "short"].append(item)
    places = {}
    for kind, of_kind in kinds.items():
        reach = 1 if kind == "short" else 0.8
        places |= {item: reach * n / len(of_kind) for n, item in enumerate(of_kind)}
    return sorted(items, key=places.get)


@pytest.fixture(scope="session")
def outer_environment():
    """With the settings that pip needs. Never run burnline in it."""
    return dict(os.environ)


@pytest.fixture(scope="session")
def shared_cache(tmp_path_factory):
    """Resolved rates, shared so that each test need not load the price table."""
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(scope="session", autouse=True)
def zone_folders(tmp_path_factory):
    """Where Python looks for zones. In the first one, UTC is far from midnight."""
    return midday.install(tmp_path_factory.mktemp("zones"), int(time.time()))


@pytest.fixture(autouse=True)
def in_dollars():
    """A thread keeps the currency of the service that it last asked, which an earlier test may have made."""
    currency.use(None)


@pytest.fixture(scope="session")
def first_release_command(tmp_path_factory):
    return release.unpack(tmp_path_factory.mktemp("release"))


@pytest.fixture
def first_release(home, first_release_command):
    """Runs a command of the first release, in the scratch home."""
    return lambda *arguments: subprocess.run([*first_release_command, *arguments], check=True, capture_output=True)


@pytest.fixture
def reftable_git(home, monkeypatch):
    """Puts a git that knows reftables first on PATH, for the test and for burnline. Mark its users `not_under_wine`."""
    monkeypatch.setenv("PATH", f"{git.with_reftable().parent}{os.pathsep}{os.environ['PATH']}")


@pytest.fixture
def short_paths_only(monkeypatch):
    """As Windows is by default. Wine, and a Windows with long paths enabled, have no such limit."""

    def limited(call):
        def checked(path, *arguments, **options):
            text = "" if isinstance(path, int) else os.fsdecode(path)
            is_refused = sys.platform == "win32" and len(text) >= _MAX_PATH and not text.startswith("\\\\?\\")
            return call(r"C:\not\there" if is_refused else path, *arguments, **options)

        return checked

    limits = {
        os: ["stat", "lstat", "scandir", "listdir"],
        os.path: ["isdir", "isfile", "exists", "lexists"],
        builtins: ["open"],
    }
    for module, names in limits.items():
        for name in names:
            monkeypatch.setattr(module, name, limited(getattr(module, name)))


@pytest.fixture
def home(tmp_path, shared_cache, zone_folders, monkeypatch):
    """A scratch home folder, for this process and all that it starts."""
    folder = tmp_path.resolve() / "home"
    folder.mkdir()
    for name in list(os.environ):
        if name not in _INHERITED and not name.startswith(("PYTEST_", "WINE")):
            monkeypatch.delenv(name)
    variables = {
        "HOME": folder,
        "USERPROFILE": folder,
        "TZ": "UTC",
        "PYTHONTZPATH": zone_folders,
        "LANG": "C.UTF-8",
        "PYTHONUTF8": "1",
        "BURNLINE_CONFIG_DIR": folder / "config",
        "BURNLINE_DATA_DIR": folder / "data",
        "BURNLINE_CACHE_DIR": shared_cache,
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.chdir(folder)
    with Home(folder) as scratch:
        yield scratch
