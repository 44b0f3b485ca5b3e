import os
import signal
import subprocess

import pytest

from support import release
from support.home import Home

# Anything else that is inherited could point burnline, or git, at the real user's files.
_INHERITED = ("PATH", "SYSTEMROOT", "COMSPEC", "PATHEXT", "TEMP", "TMP", "TMPDIR", "CI")


def pytest_configure():
    """Children inherit a signal that is ignored, as it is under nohup, but not one that has a handler."""
    for number in (signal.SIGINT, getattr(signal, "SIGHUP", signal.SIGINT)):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


@pytest.fixture(scope="session")
def outer_environment():
    """With the settings that pip needs. Never run burnline in it."""
    return dict(os.environ)


@pytest.fixture(scope="session")
def shared_cache(tmp_path_factory):
    """Resolved rates, shared so that each test need not load the price table."""
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(scope="session")
def first_release_command(tmp_path_factory):
    return release.unpack(tmp_path_factory.mktemp("release"))


@pytest.fixture
def first_release(home, first_release_command):
    """Runs a command of the first release, in the scratch home."""
    return lambda *arguments: subprocess.run([*first_release_command, *arguments], check=True, capture_output=True)


@pytest.fixture
def home(tmp_path, shared_cache, monkeypatch):
    """A scratch home folder, for this process and all that it starts."""
    folder = tmp_path.resolve() / "home"
    folder.mkdir()
    for name in list(os.environ):
        if name not in _INHERITED and not name.startswith("PYTEST_"):
            monkeypatch.delenv(name)
    variables = {
        "HOME": folder,
        "USERPROFILE": folder,
        "TZ": "UTC",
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
