"""Long paths and private folders."""

import os
import sys
from pathlib import Path

import pytest

from burnline.ledger import files
from burnline.sources import CONNECTORS
from burnline.sources.claude import homes
from burnline.system import locations
from support.logs import encode, response


@pytest.mark.parametrize("session", ["local", "local_" + "0" * 200], ids=["long log", "long home"])
def test_a_long_transcript_is_read_and_known_by_its_plain_path(home, short_paths_only, session):
    desktop = home.path / "AppData/Roaming/Claude/local-agent-mode-sessions/device/organisation"
    log = desktop / session / ".claude/projects" / ("p" * 240) / f"{'s' * 100}.jsonl"
    reachable = Path(locations.extended(str(log)))
    reachable.parent.mkdir(parents=True)
    reachable.write_bytes(encode(response("a")))
    assert home.spent() == (1, 1100)

    service = home.service()
    service.index()
    reachable.write_bytes(reachable.read_bytes() + encode(response("b")))
    assert len(service.index([os.fsencode(log)])) == 1
    assert list(files.paths(service.store.db)) == [os.fsencode(log)]
    assert (home.spent(), home.ask("doctor")["problems"]) == ((2, 2200), [])

    claude_home = str(desktop / session / ".claude")
    assert homes.of_transcript(str(log)) == claude_home
    assert CONNECTORS["claude"].session_logs(claude_home, log.stem) == [str(log)]


@pytest.mark.parametrize(
    ("plain", "on_windows"),
    [
        ("C:/a/../b", r"\\?\C:\b"),
        (rb"\\host\share\a", rb"\\?\UNC\host\share\a"),
        (r"\\?\C:\a", r"\\?\C:\a"),
    ],
)
def test_the_extended_spelling(plain, on_windows):
    assert locations.extended(plain) == (on_windows if sys.platform == "win32" else plain)


@pytest.mark.parametrize(("system", "mode"), [("win32", 0o777), ("linux", 0o700)])
def test_windows_gets_no_mode_that_would_lock_the_user_out(tmp_path, system, mode):
    asked = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "platform", system)
        patch.setattr(Path, "mkdir", lambda path, mode, **_: asked.append(mode))
        locations.make_private_folder(tmp_path / "new")
    assert asked == [mode]
