"""Folders that the kernel really refuses to watch. The limit is that of a new user namespace, not the machine's."""

import subprocess
import sys

import pytest

# Slow, so that the quick run needs no right to make a namespace.
pytestmark = [pytest.mark.linux("only inotify takes a watch for each folder"), pytest.mark.slow]

FOLDERS = 10
# Without its capabilities, root too is kept out of an unreadable folder.
LIMITED = 'echo "$0" > /proc/sys/user/max_inotify_watches && exec setpriv --bounding-set=-all --inh-caps=-all "$@"'
PROGRAM = """
import os, queue, sys, time
from burnline.ingest.discovery import Root
from burnline.ingest.watching.watcher import Watcher

seconds = float(sys.argv[1])
folder, *new_folders = map(os.fsencode, sys.argv[2:])
heard = queue.Queue()
watcher = Watcher([Root("claude", folder, folder)], heard.put, poll=False)
watcher.poll()
heard.get(timeout=30)
for new in new_folders:
    os.mkdir(new)
    while new not in heard.get(timeout=30):
        pass
deadline = time.monotonic() + seconds  # the watching thread passes a change on before it draws its conclusions
while watcher.has_events() and time.monotonic() < deadline:
    time.sleep(0.02)
print("events" if watcher.has_events() else "scans", flush=True)
os._exit(0)
"""


@pytest.fixture
def projects(home):
    for number in range(FOLDERS - 1):
        (home.path / "projects" / str(number)).mkdir(parents=True)
    return home.path / "projects"


def relied_on(projects, watches, *new_folders, seconds=30):
    """What a watcher relies on once the new folders are made, and its warnings. It has `seconds` to turn to scans."""
    python = [sys.executable, "-c", PROGRAM, str(seconds), projects, *(projects / name for name in new_folders)]
    command = ["unshare", "--map-root-user", "sh", "-c", LIMITED, str(watches), *python]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def test_events_are_relied_on_while_watches_are_left(projects):
    assert relied_on(projects, 100, "new", "new/below", seconds=2) == ("events", "")


@pytest.mark.parametrize(("watches", "new_folders"), [(0, []), (FOLDERS - 1, []), (FOLDERS, ["new"])])
def test_the_logs_are_scanned_when_watches_run_out(projects, watches, new_folders):
    way, warning = relied_on(projects, watches, *new_folders)
    assert (way, "watch limit" in warning) == ("scans", True)


@pytest.mark.parametrize(("watches", "new_folders"), [(100, ["new"]), (1, [])])
def test_the_logs_are_scanned_when_an_unreadable_folder_leaves_others_unwatched(projects, watches, new_folders):
    for folder in projects.iterdir():
        folder.chmod(0)
    try:
        assert relied_on(projects, watches, *new_folders)[0] == "scans"
    finally:
        for folder in projects.iterdir():
            folder.chmod(0o700)
