"""A status line is worked out anew whenever something has changed that it is made from, and only then."""

import json
import os
import sqlite3
import stat
import time
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from burnline.claude_code import line_basis
from burnline.claude_code.remembered_line import Basis, Line, Memory
from burnline.cli import fresh_line
from burnline.domain.model import MINUTE, SECOND, to_instant
from burnline.ledger import locks
from burnline.ledger.safety import write_ahead_log
from burnline.params import StatusParams
from burnline.workspace import patience
from support.home import eventually
from support.logs import SONNET, claude_path, fresh_response, iso, response, status_line_input

FOR_EVER = 2**62
SLOW_TO_LOAD = {"msgspec", "sqlite3", "json", "re", "typing", "pathlib", "platformdirs"}


class Pane:
    """A session in a repository. Its calls are made in this process, and its lines do not age."""

    def __init__(self, home, session="one", percent=10):
        self.home, self.session, self.percent = home, session, percent
        self.folder = home.path / "shop" if (home.path / "shop").exists() else home.repository()
        self.log = claude_path(self.folder, session)
        self.respond(minutes_ago=2)

    def respond(self, log=None, minutes_ago=0):
        at = iso(time.time() - 60 * minutes_ago)
        line = response(os.urandom(4).hex(), at, cwd=self.folder, sessionId=self.session, costUSD=1)
        self.home.append(log or self.log, line)

    def given(self):
        more = {"transcript_path": str(self.home.path / self.log), "cwd": str(self.folder)}
        return status_line_input(self.percent, self.session, cost={"total_duration_ms": time.time_ns()}, **more)

    def memory(self):
        return Memory(self.given().encode(), None)

    def work_out(self):
        memory = self.memory()
        fresh = fresh_line.work_out(self.given().encode(), is_repeat=memory.is_repeat)
        memory.keep(Line(fresh.text, []), fresh.basis, 0, FOR_EVER if fresh.until > fresh.since else 0)
        return fresh.text

    def settle(self):
        """Call until the line is remembered."""
        return eventually(lambda: self.work_out() and self.memory().recall()).text


@pytest.fixture
def pane(home, monkeypatch):
    monkeypatch.setenv("BURNLINE_CACHE_DIR", str(home.path / "cache"))
    monkeypatch.setenv("NO_COLOR", "1")
    home.configure(f"prices.'{SONNET}' = {{ input = 3, output = 15 }}\n")  # spares loading the table
    monkeypatch.setattr(fresh_line, "_DISK_PATIENCE_SECONDS", 30)
    for name in ("_seconds", "_is_hurried"):  # put back afterwards
        monkeypatch.setattr(patience, name, getattr(patience, name))
    monkeypatch.setattr(patience, "_has_run_out", False)
    return Pane(home)


def remembered_files(home):
    return sorted(home.path.glob("cache/status-lines/*"))


def when_remembered(pane, *arguments):
    """Run the command until it does without the ledger. Returns its line, and the modules that it loaded."""

    def run():
        done = pane.home.run("statusline", *arguments, input=pane.given(), env=profiled)
        after_start = done.stderr.rpartition("| runpy\n")[2]
        modules = {line.rpartition("|")[2].strip() for line in after_start.splitlines()}
        return "sqlite3" not in modules and (done.stdout, modules)

    pane.settle()
    profiled = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    return eventually(run, 120)


def test_a_remembered_line_loads_next_to_nothing(pane):
    line, modules = when_remembered(pane)
    assert line.startswith("5h 10% · ")
    assert ("burnline.cli.statusline" in modules, modules & SLOW_TO_LOAD) == (True, set())


@pytest.mark.posix("a POSIX shell")
@pytest.mark.parametrize(
    "after", [("--after", "echo >>runs; wc -l <runs"), ("--encoded-after", "echo%20>>runs;wc%20-l<runs")]
)
def test_the_other_status_line_is_run_each_time(home, pane, after):
    line, _ = when_remembered(pane, *after)
    runs = len((home.path / "runs").read_bytes())
    assert runs > 1
    assert line.lstrip().startswith(f"{runs} · 5h 10% · ")


def test_each_change_renews_it(home, pane, monkeypatch):
    subagent = Path(pane.log).with_suffix("") / "subagents" / "agent-a.jsonl"
    changes = {
        "a response": pane.respond,
        "a new subagent": lambda: pane.respond(subagent),
        "its next response": lambda: pane.respond(subagent),
        "a checkout": lambda: home.git(pane.folder, "switch", "-c", "fix"),
        "a commit": lambda: home.commit(pane.folder, "Fix"),
        "a setting": lambda: home.append("config/config.toml", b"showRemaining = true\n"),
        "a variable": lambda: monkeypatch.setenv("BURNLINE_WARNING_PERCENT", "5"),
        "the zone": lambda: monkeypatch.setenv("TZ", "Asia/Tokyo"),
        "new prices": lambda: home.write("data/prices/table.json", b"{}"),
        "a plugin's report": lambda: home.write("data/reports/claude/two.json", b"{}"),
        "a reading in the inbox": lambda: home.write("data/inbox/left.json", b"[]"),
        "a new version": lambda: monkeypatch.setattr("burnline.__version__", "99.0.0"),
        "other input": lambda: setattr(pane, "percent", 11),
    }
    for name, change in changes.items():
        pane.settle()
        change()
        assert pane.memory().recall() is None, name
    assert "session $4.00" in pane.settle()


def test_a_write_of_an_open_window_renews_it(home, pane):
    window = home.editor(pane.folder)
    window.status()
    pane.settle()
    home.append(claude_path(pane.folder, "two"), fresh_response("two", pane.folder, sessionId="two", costUSD=4))
    window.block_with(2)
    assert pane.memory().recall() is None
    assert "⎇ $5.00" in pane.settle()


def test_a_change_while_it_is_worked_out_is_not_lost(home, pane):
    basis = Basis(str(home.ledger))
    basis.note([str(home.path / pane.log)])
    pane.respond()
    pane.memory().keep(Line("old", []), basis, 0, FOR_EVER)
    assert pane.memory().recall() is None


def test_it_holds_until_the_next_minute_or_step_of_a_countdown(home, pane):
    pane.settle()
    status = home.service().status(StatusParams())
    minute = to_instant(status.limits[0].resets_at) // MINUTE * MINUTE - 10 * MINUTE
    status.blocks = []
    status.limits[0].resets_at = status.limits[0].resets_at.replace(second=0) + timedelta(seconds=40)
    assert [line_basis.holds_until(status, minute + s * SECOND) - minute for s in (5, 45)] == [40 * SECOND, MINUTE]

    now = time.time_ns() // 10**6
    for span, holds in (((0, FOR_EVER), True), ((0, now), False), ((FOR_EVER - 1, FOR_EVER), False)):
        pane.memory().keep(Line("old", []), Basis(str(home.ledger)), *span)
        assert bool(pane.memory().recall()) == holds


def test_an_idle_pane_shows_the_newest_reading_and_writes_nothing(home, pane, monkeypatch):
    def stamp():
        with closing(sqlite3.connect(home.ledger)) as db:
            return write_ahead_log.mark_of(db)

    # A new repository is noted as checked once it is 2 s old, which could be at any point of this test.
    monkeypatch.setattr("burnline.ingest.repositories._SETTLING_NANOSECONDS", 0)
    assert pane.settle().startswith("5h 10%")
    busy = Pane(home, "busy", 100)
    busy.respond()
    busy.settle()
    assert pane.memory().recall() is None
    assert pane.settle().startswith("5h 100%")

    os.utime(home.path / "data/scanned", (0, 0))
    before = stamp()
    assert (pane.work_out()[:7], busy.work_out()[:7], stamp()) == ("5h 100%", "5h 100%", before)


def test_an_idle_pane_of_a_session_that_goes_on_in_another_does_not_bring_its_figure_back(home, pane, monkeypatch):
    pane.settle()
    with monkeypatch.context() as elsewhere:
        elsewhere.setenv("TMUX_PANE", "%2")
        Pane(home, percent=96).settle()
    assert pane.settle().startswith("5h 96%")


def test_unfinished_work_is_not_remembered(home, pane):
    pane.settle()
    with locks.exclusive(home.ledger.with_name("index.lock")):
        assert "indexing" in pane.work_out()
        assert pane.memory().recall() is None


def test_with_a_shared_folder_it_waits_for_its_sending_and_sees_new_files(home, pane, monkeypatch):
    (home.path / "shared").mkdir()
    monkeypatch.setenv("BURNLINE_SYNC_FOLDER", str(home.path / "shared"))
    home.output("sync")
    pane.work_out()
    home.output("sync")
    pane.settle()
    home.write("shared/desktop/new", b"on its way")
    assert pane.memory().recall() is None

    pane.respond()
    with locks.exclusive(home.ledger.with_name("sync.lock")):
        for _ in range(3):
            pane.work_out()
        assert pane.memory().recall() is None


def test_a_damaged_or_unwritable_file_is_no_harm(home, pane):
    pane.settle()
    (file,) = remembered_files(home)
    whole = file.read_bytes()
    for damaged in (b"", whole[:-1], whole.replace(b"10%", b"11%"), whole + b"\0"):
        file.write_bytes(damaged)
        assert pane.memory().recall() is None
    file.unlink()
    file.parent.rmdir()
    file.parent.touch()
    assert pane.work_out().startswith("5h 10%")


def test_the_files_are_few_and_private(home, pane, monkeypatch):
    monkeypatch.setenv("ANTHROPIC_API_KEY", "a-secret")
    for number in range(70):
        given = json.dumps({"session_id": f"s{number}", "session_name": "a-secret"}).encode()
        Memory(given, None).keep(Line("5h 10%", []), Basis(str(home.ledger)), 0, FOR_EVER)
    assert Memory(given, None).recall().text == "5h 10%"
    assert (len(remembered_files(home)), home.files_holding(b"a-secret")) == (64, [])
    if os.name == "posix":
        assert {stat.S_IMODE(file.stat().st_mode) for file in remembered_files(home)} == {0o600}
