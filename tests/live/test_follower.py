"""The status follows the clock. The follower is real, and only its clock is turned."""

import sys
from types import SimpleNamespace

from burnline.ingest.indexer import LONG_BACKLOG_BYTES, Indexer
from burnline.ingest.watching.watcher import Watcher
from burnline.ledger import locks
from burnline.live import clock_watch
from support.home import eventually
from support.logs import NOON, SONNET_USD, claude_path, fresh_response, response, seconds


def test_the_countdown_midnight_and_the_end_of_the_block(home):
    home.write(claude_path(), response(1, "2026-05-04T20:30:00Z", costUSD=2))
    home.now = "2026-05-04T22:47:00Z"
    follower = home.follow()
    for now, text in [
        ("2026-05-04T22:47:59Z", "$2.00 · ~2h13m left"),
        ("2026-05-04T22:48:00Z", "$2.00 · ~2h12m left"),
        ("2026-05-05T00:59:59Z", "$2.00 · ~1m left"),
        ("2026-05-05T01:00:00Z", "$0.00 today"),
        ("2026-05-04T21:00:00Z", "$2.00 · ~4h00m left"),  # a clock can also jump back
    ]:
        home.now = now
        assert eventually(lambda text=text: follower.status and follower.status.text == text)


def test_a_slow_scan_is_no_jump_of_the_clock_but_a_sleep_is(home, monkeypatch):
    def slow_scan(indexer, paths=None, *others, index=Indexer.index, **options):
        if paths is None:
            scans.append(40)
        return index(indexer, paths, *others, **options)

    scans, slept = [], []
    monkeypatch.setattr(Indexer, "index", slow_scan)
    monkeypatch.setattr(Watcher, "is_scan_due", lambda _: False)
    monkeypatch.setattr(clock_watch, "time", SimpleNamespace(monotonic=lambda: sum(scans)))
    home.clock = lambda: 1000 * (seconds(NOON) + sum(scans) + sum(slept))
    home.configure("poll = true")
    follower = home.follow()

    def scans_in_some_steps():
        before = len(scans)
        for _ in range(4):
            follower.submit(str).result(30)
        return len(scans) - before

    assert scans_in_some_steps() == 0
    known = len(scans)
    slept.append(3600)
    assert eventually(lambda: len(scans) == known + 1)
    assert scans_in_some_steps() == 0


def test_a_failed_price_look_up_is_made_again(home, monkeypatch):
    monkeypatch.setenv("BURNLINE_CACHE_DIR", str(home.path / "cache"))
    home.write(claude_path(), fresh_response(1))
    with monkeypatch.context() as broken:
        broken.setattr(sys, "executable", str(home.path / "gone"))
        follower = home.follow()
        assert (follower.status.today.unpriced_requests, len(follower.status.warnings)) == (1, 1)
    eventually(lambda: not follower.status.warnings)
    assert (follower.status.today.unpriced_requests, follower.status.today.cost_usd) == (0, SONNET_USD)


def test_new_work_shows_while_a_long_backlog_waits_for_another_window(home):
    home.write(claude_path(session="long"), b" " * LONG_BACKLOG_BYTES)
    log = home.write(claude_path(), response(1))
    home.ledger.parent.mkdir()
    with locks.exclusive(home.ledger.with_name("index.lock")):
        editor = home.editor()
        assert editor.request("burnline/status")["state"] == "indexing"

        def shows_a_new_response():
            home.append(log, fresh_response(2))  # again and again, since the watches take a moment
            return editor.request("burnline/status")["blocks"]

        assert eventually(shows_a_new_response)
        assert editor.request("burnline/status")["state"] == "indexing"
