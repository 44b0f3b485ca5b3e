import os
from queue import SimpleQueue

import pytest

from burnline.ingest.discovery import find_roots, logs_in
from burnline.ingest.watch import Watcher
from support.home import eventually
from support.logs import claude_path, response


@pytest.fixture
def watched(home):
    """A log, and a watcher whose scans are so slow that none is due for minutes while events work."""
    log, heard = home.write(claude_path(), response(1)), SimpleQueue()
    (root,) = (root for root in find_roots({}, {}) if root.holds(os.fsencode(log)))
    watcher = Watcher([root], heard.put, poll=False)
    home.callback(watcher.close)
    watcher.poll()
    assert heard.get(timeout=30) == {root.folder}
    watcher.note_files(logs_in(root, {}))
    watcher.note_scan(0.04)
    return log, watcher, heard


def test_an_append_is_heard(home, watched):
    log, watcher, heard = watched
    for number in (2, 3, 4):
        home.append(log, response(number))
        watcher.poll()
        eventually(lambda: os.fsencode(log) in heard.get(timeout=30))
    assert watcher.has_events()


def test_a_root_that_changes_without_events_is_scanned_until_one_comes(home, watched):
    log, watcher, heard = watched
    os.link(log, home.path / "elsewhere")  # a write through this name sends no event for the log's folder
    for number in (2, 3):
        home.append("elsewhere", response(number))
        assert watcher.poll() == {os.fsencode(log)}
    assert eventually(watcher.is_scan_due)
    home.append(log, response(4))
    heard.get(timeout=30)
    assert watcher.has_events()
