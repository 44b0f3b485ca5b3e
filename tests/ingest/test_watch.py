import os
from queue import SimpleQueue

import pytest

from burnline.ingest.discovery import find_roots, logs_in
from burnline.ingest.watching.recent_logs import RecentLogs
from burnline.ingest.watching.watcher import Watcher
from support.home import eventually
from support.logs import claude_path, codex_path, codex_start, fresh_response, minutes_ago, response, token_count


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


def test_a_log_that_is_kept_open_is_followed_among_many_newer_ones(home, monkeypatch):
    def append_silently(*lines):
        os.utime(home.append("held", *lines), (0, 0))

    monkeypatch.setattr(Watcher, "is_scan_due", lambda _: False)
    now = minutes_ago(0)
    os.link(home.write(codex_path("a"), *codex_start("a", now)), home.path / "held")
    append_silently(token_count(100, 100, now))
    for number in range(100):
        home.write(claude_path(session=number), fresh_response(number))
        home.write(codex_path(number), *codex_start(str(number)), token_count(5, 5))
    follower = home.follow()
    for requests in (102, 103):
        append_silently(token_count(100 * (requests - 100), 100, now))
        assert eventually(lambda requests=requests: follower.status.today.requests == requests)


def test_every_log_in_use_has_its_turn(home):
    logs = [home.write(claude_path(session=number), response(number)) for number in range(60)]
    recent = RecentLogs()
    recent.note((file, 1) for root in find_roots({}, {}) for file in logs_in(root, {}))
    for log in logs:
        home.append(log, b"\n")
    assert set().union(*(recent.changed() for _ in range(4))) == {*map(os.fsencode, logs)}
