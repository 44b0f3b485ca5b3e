"""Random histories of one repository and its Claude sessions, and two ledgers that watch them."""

import os
import shutil
from collections import Counter
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import ClassVar
from unittest.mock import patch

import msgspec

from burnline import config, params
from burnline.ledger.safety import backup
from burnline.service import Service
from burnline.service.views import QUERIES
from burnline.sources import SOURCES
from support.logs import NOON, SONNET, claude_path, iso, pr_link, response, seconds, stopped, tool_use

REPORTS = ("project", "branch", "projectBranch", "session", "model", "day", "commit", "pullRequest")


def _ask(service, name, **given):
    query = QUERIES[name]
    return msgspec.to_builtins(query.answer(service, params.parse(given, query.params)))


@dataclass
class Ledger:
    """A data folder, and the parser revision of the burnline that uses it."""

    folder: Path
    revision: int

    @contextmanager
    def opened(self):
        with (
            patch.dict(os.environ, BURNLINE_DATA_DIR=str(self.folder)),
            patch.object(SOURCES["claude"], "revision", self.revision),
            closing(Service(config.load())) as service,
        ):
            yield service

    @contextmanager
    def synced(self, project):
        """As a window on the project does, which is how a ledger learns where that has moved to."""
        with self.opened() as service:
            _ask(service, "status", folder=str(project))
            service.index()
            yield service

    def reports(self, project):
        with self.synced(project) as service:
            reports = {by: _ask(service, "report", by=by) for by in REPORTS}
        rows = {by: {row["key"]: row for row in report["rows"]} for by, report in reports.items()}
        return rows | {"total": reports["day"]["totals"]}


@dataclass
class Session:
    name: str
    folder: Path
    lines: list = field(default_factory=list)

    @property
    def log(self):
        return claude_path(self.folder, self.name)


class History:
    """Each step returns what it did, or None if it cannot be taken now.

    A step that makes the disk forget something backs up first, since no ledger could bring that back otherwise.
    """

    def __init__(self, home, random):
        self.home, self.random, self.steps = home, random, []
        self._numbers, self._times = count(1), map(iso, count(seconds(NOON), 5 * 3600))
        self.project = home.repository(at=next(self._times))
        self.branches = {self.project: "main"}  # of each checkout
        self.sessions = []  # those whose logs are still there
        self.spent = Counter()  # tokens by session, as the agent spent them
        self.reference, self.tested = (Ledger(home.path / name, SOURCES["claude"].revision) for name in ("ref", "data"))
        self.saved = home.path / "saved"

    def take_step(self):
        self.steps.append(details := None)
        while not details:
            (step,) = self.random.choices([*self.WEIGHTS], [*self.WEIGHTS.values()])
            self.steps[-1] = step.__name__  # before it runs, in case it raises
            details = step(self)
        self.steps[-1] += f": {details}"
        with self.reference.synced(self.project):
            pass

    def _name(self, kind):
        return f"{kind}{next(self._numbers)}"

    def _pick(self, options):
        return self.random.choice(options) if options else None

    def _git(self, *arguments):
        self.home.git(self.project, *arguments, at=next(self._times))

    def _log(self, session, *lines):
        session.lines += lines
        self.home.append(session.log, *lines)

    def _work(self, session):
        key, output = self._name("request"), self.random.randrange(1, 1000)
        place = {"cwd": session.folder, "sessionId": session.name, "gitBranch": self.branches[session.folder]}
        said = {"model": self._pick([SONNET, "claude-haiku-4-5"]), "content": [tool_use(key, "Read")]}
        self._log(session, response(key, next(self._times), usage={"output_tokens": output}, **said, **place))
        self.spent[session.name] += 1000 + output
        return f"{key} in {session.name}, in {session.folder.name}"

    def _resumable(self):
        return self._pick([session for session in self.sessions if session.folder in self.branches])

    def start_session(self, folder=None):
        self.sessions.append(session := Session(self._name("session"), folder or self._pick([*self.branches])))
        return self._work(session)

    def append(self):
        return (session := self._resumable()) and self._work(session)

    def fork(self):
        if not (original := self._resumable()):
            return None
        self.sessions.append(fork := Session(self._name("fork"), original.folder))
        copies = [line | {"sessionId": fork.name, "forkedFrom": {}} for line in original.lines]
        if is_refused := self.random.random() < 0.3:  # the parser takes such a line back, which must spare the original
            last = copies.pop()
            usage = last["message"]["usage"] | {"output_tokens": 0}
            copies.append(stopped(last | {"message": last["message"] | {"usage": usage}}, "refusal"))
        self._log(fork, *copies)
        return f"of {original.name}{', whose last copy is a refusal' * is_refused}, then {self._work(fork)}"

    def delete_log(self):
        if not (session := self._pick(self.sessions)):
            return None
        self.back_up()
        self.sessions.remove(session)
        (self.home.path / session.log).unlink()
        return f"of {session.name}, after a backup"

    def add_worktree(self):
        tree, branch = self.home.path / self._name("tree"), self._name("branch")
        self._git("worktree", "add", "-b", branch, tree)
        self.branches[tree] = branch
        return f"{tree.name} on {branch}, and {self.start_session(tree)}"

    def remove_worktree(self):
        if not (tree := self._pick([folder for folder in self.branches if folder != self.project])):
            return None
        self.back_up()
        self._git("worktree", "remove", tree)
        self._git("branch", "-D", branch := self.branches.pop(tree))
        return f"{tree.name} and {branch}, after a backup"

    def rename_branch(self):
        folder = self._pick([*self.branches])
        old, self.branches[folder] = self.branches[folder], self._name("branch")
        self._git("branch", "-m", old, self.branches[folder])
        return f"{old} to {self.branches[folder]}"

    def commit(self):
        folder, flags = self._pick([*self.branches]), ["--amend"] * (self.random.random() < 0.3)
        self.home.commit(folder, self._name("subject"), *flags, at=next(self._times))
        return f"in {folder.name} {' '.join(flags)}"

    def link(self):
        if not (session := self._resumable()):
            return None
        worked = self._work(session)
        self.home.append(session.log, pr_link(number := next(self._numbers), next(self._times), session.name))
        return f"to {number}, after {worked}"

    def move_repository(self):
        if len(self.branches) > 1:  # worktrees would need `git worktree repair`
            return None
        self.back_up()
        self.project = self.project.rename(self.home.path / self._name("shop"))
        self.branches = {self.project: self.branches.popitem()[1]}
        return f"to {self.project.name}, after a backup"

    def back_up(self):
        with self.tested.synced(self.project) as service:
            service.query(lambda history: backup.write(history.db, self.saved))
        return "over the last one"

    def restore(self):
        if not self.saved.exists():
            return None
        shutil.rmtree(self.tested.folder)
        reads_first = self.random.random() < 0.5
        with self.tested.synced(self.project) if reads_first else self.tested.opened() as service:
            service.import_from(self.saved)
        return "into a ledger that has read the logs" if reads_first else "into a blank ledger"

    def upgrade(self):
        self.tested.revision += 1
        return f"to revision {self.tested.revision}"

    WEIGHTS: ClassVar = {
        start_session: 1,
        append: 2,
        fork: 3,
        delete_log: 3,
        add_worktree: 1,
        remove_worktree: 3,
        rename_branch: 2,
        commit: 2,
        link: 2,
        move_repository: 1,
        back_up: 1,
        restore: 3,
        upgrade: 2,
    }
