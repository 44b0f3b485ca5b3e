"""Backlogs that are long enough for workers."""

import random
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from burnline.ingest import workers
from burnline.ledger.write import Write
from burnline.params import ReportParams
from burnline.system import children
from support.home import BURNLINE, eventually
from support.logs import SONNET_USD, encode, iso, response, seconds
from support.processes import burnline_processes

REQUESTS = 60 * 600


@pytest.fixture(scope="module")
def backlog(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backlog")
    (folder / "projects").mkdir()
    for file in range(60):
        at = seconds("2026-01-01T00:00:00Z") + file * 40_000
        lines = (response((file, n), iso(at + n * 30), sessionId=str(file), padding="x" * 1000) for n in range(600))
        (folder / "projects" / f"{file}.jsonl").write_bytes(encode(*lines))
    return folder


@pytest.fixture
def busy(home, backlog, monkeypatch):
    monkeypatch.setenv("CLAUDE_CONFIG_DIR", str(backlog))
    return home


def workers_of(home):
    """Windows makes a process suspended. If its parent is killed inside that call, it never runs, so this wakes it."""
    found = burnline_processes(home, "-c")
    for worker in found:
        with suppress(psutil.Error, OSError):
            worker.resume()
    return found


def test_kills_at_any_moment_lose_nothing_and_leave_no_worker(busy):
    rng = random.Random(1)
    for _ in range(6):
        with subprocess.Popen([*BURNLINE, "report"], stdout=subprocess.DEVNULL) as command:
            time.sleep(rng.uniform(0.1, 0.9))
            command.kill()
    assert busy.spent() == (REQUESTS, 1100 * REQUESTS)
    eventually(lambda: not workers_of(busy))


def test_another_window_carries_on_when_the_indexing_one_dies(busy):
    first = busy.editor()
    assert first.wait(lambda: first.heard("burnline/statusChanged"))[0]["state"] == "indexing"
    others = [busy.editor(), busy.editor()]
    first.process.kill()
    assert [editor.request("burnline/report")["totals"]["requests"] for editor in others] == [REQUESTS] * 2
    eventually(lambda: not workers_of(busy))


def test_the_work_of_children_that_die_is_still_done(busy, monkeypatch):
    def start(*arguments, really_start=children.start):
        started.append(really_start(*arguments))
        return started[-1]

    def kill_all(share):
        for child in started if share else ():
            child.kill()

    monkeypatch.setattr(children, "start", start)
    monkeypatch.setattr(workers, "_cores", lambda: 4)
    monkeypatch.setenv("BURNLINE_CACHE_DIR", str(busy.path / "cache"))
    service, started = busy.service(), []
    service.on_progress = kill_all
    service.index()
    assert len(started) == 4  # three parsers, and the price catalog
    assert service.report(ReportParams()).totals.cost_usd == pytest.approx(REQUESTS * SONNET_USD)


def test_a_dead_childs_pipes_are_not_awaited_when_another_process_holds_them(busy, monkeypatch):
    def start(module, really_start=children.start):
        if module == "burnline.pricing.catalog":
            return really_start(module)
        hold = f"import os, time\nwhile os.path.exists({str(held)!r}): time.sleep(0.1)"
        hand_over = f"import subprocess, sys; subprocess.Popen([sys.executable, '-c', {hold!r}], stdin=0, stdout=1)"
        return subprocess.Popen([sys.executable, "-c", hand_over], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    (held := busy.path / "held").touch()
    monkeypatch.setattr(children, "start", start)
    monkeypatch.setattr(workers, "_cores", lambda: 2)
    monkeypatch.setenv("BURNLINE_CACHE_DIR", str(busy.path / "cache"))
    service = busy.service()
    try:
        service.index()
        assert service.report(ReportParams()).totals.cost_usd == pytest.approx(REQUESTS * SONNET_USD)
    finally:
        held.unlink()


def test_the_newest_logs_are_read_first(busy, monkeypatch):
    stored = []
    monkeypatch.setattr(workers, "_cores", lambda: 1)
    monkeypatch.setattr(Write, "add_logs", lambda _, chunks: stored.extend(chunk.path for chunk in chunks))
    newest = max(busy.service().index(), key=lambda file: file.modified)
    assert stored[0] == newest.path
