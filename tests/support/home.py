"""A scratch home folder, and the ways to run burnline in it."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import msgspec

from burnline import config, params
from burnline.live.follower import Follower
from burnline.service import Service
from burnline.service.moment import wall_clock
from burnline.service.views import QUERIES
from support import git
from support.editor import Editor
from support.logs import encode, seconds
from support.web import WebServer

BURNLINE = [sys.executable, "-m", "burnline"]


class _Listener:
    def __init__(self):
        self.heard = []

    def announce(self, severity, message):
        self.heard.append((severity, message))

    def __getattr__(self, name):
        return lambda *arguments: None


def settle(*followers):
    """Let each follower read all logs and go through a whole step, with its alerts."""
    for follower in followers:
        for job in (lambda service: service.index(), str, str):
            follower.submit(job).result(30)


class Home(ExitStack):
    def __init__(self, path):
        super().__init__()
        self.path = path
        self.ledger = path / "data" / "ledger.sqlite3"
        self.now = None  # an ISO time stops the clock for in-process queries

    def write(self, name, *lines, mode="wb"):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open(mode) as file:
            file.write(encode(*lines))
        return path

    def append(self, name, *lines):
        return self.write(name, *lines, mode="ab")

    def configure(self, text):
        return self.write("config/config.toml", text.encode())

    def git(self, folder, *arguments, at=None):
        """`at` is the time in the reflog."""
        dated = {"GIT_COMMITTER_DATE": at} if at else {}
        identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
        return git.run(folder, *identity, *arguments, variables=dated, worktrees_in=self.path)

    def repository(self, name="shop", at=None):
        folder = self.path / name
        folder.mkdir(parents=True)
        self.git(folder, "init", "--initial-branch=main")
        self.git(folder, "commit", "--allow-empty", f"--message=Start {name}", at=at)
        return folder

    def commit(self, folder, subject, *flags, at=None):
        """Returns its id."""
        self.git(folder, "commit", "--allow-empty", f"--message={subject}", *flags, at=at)
        return self.git(folder, "rev-parse", "HEAD").decode().strip()

    def clock(self):
        return seconds(self.now) * 1000 if self.now else wall_clock()

    def service(self, **options):
        return self.enter_context(closing(Service(config.load(), clock=self.clock, **options)))

    def ask(self, name, **given):
        """Answer a query as a new process would, but in this one."""
        with closing(Service(config.load(), clock=self.clock)) as service:
            return self.ask_of(service, name, **given)

    def ask_of(self, service, name, **given):
        query = QUERIES[name]
        return msgspec.to_builtins(query.answer(service, params.parse(given, query.params)))

    def totals(self, **filters):
        return self.ask("report", **filters)["totals"]

    def spent(self, **filters):
        totals = self.totals(**filters)
        return totals["requests"], totals["tokens"]["total"]

    def tokens_by(self, by, **filters):
        return {row["key"]: row["tokens"]["total"] for row in self.ask("report", by=by, **filters)["rows"]}

    def run(self, *arguments, input="", **options):
        command = [*BURNLINE, *map(str, arguments)]
        return subprocess.run(command, input=input, capture_output=True, encoding="utf-8", timeout=120, **options)

    def output(self, *arguments, **options):
        done = self.run(*arguments, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def json(self, *arguments):
        return json.loads(self.output(*arguments, "--json"))

    def editor(self, *folders, **options):
        return self.enter_context(closing(Editor(BURNLINE, folders, **options)))

    def web(self, *replies):
        return self.enter_context(closing(WebServer(*replies)))

    def follow(self, *folders):
        """A follower in this process, on this home's clock. It collects its announcements in `heard`."""
        listener = _Listener()
        follower = Follower(listener, [*map(str, folders)], clock=self.clock)
        follower.heard = listener.heard
        follower.start()
        self.callback(follower.join)
        self.callback(follower.stop)
        settle(follower)
        return follower

    def files_holding(self, secret):
        return [path.name for path in self.path.rglob("*") if path.is_file() and secret in path.read_bytes()]


def eventually(condition, seconds=30):
    """The deadline only ends a test that would hang: it is no measure of speed."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return result
