"""Real git does random things while three agents work, and a server runs for part of the time."""

import random
from collections import Counter

import pytest
from msgspec import Struct

from support import logs
from support.home import eventually

STEPS = 70


class Made(Struct):
    """A request, as it is expected in the ledger."""

    directory: object
    project: object
    branch: str | None
    logged_branch: str | None
    tokens: int
    is_read: bool = False


class World:
    def __init__(self, home, rng):
        self.home, self.rng = home, rng
        self.time = logs.seconds("2026-05-04T00:00:00Z")
        self.made, self.editor = [], None
        self.projects = [home.repository(name, at=self.tick()) for name in ("shop", "blog")]
        self.project_of = {project: project for project in self.projects}
        self.branch_of = dict.fromkeys(self.projects, "main")
        self.branches = {project: ["main"] for project in self.projects}
        self.threads = {}

    def tick(self):
        self.time += 60
        return logs.iso(self.time)

    def git(self, checkout, *arguments):
        self.home.git(checkout, *arguments, at=self.tick())

    def free_branches(self, checkout):
        project = self.project_of[checkout]
        taken = {branch for other, branch in self.branch_of.items() if self.project_of[other] == project}
        return [branch for branch in self.branches[project] if branch not in taken]

    def new_branch(self, checkout):
        self.branches[self.project_of[checkout]].append(name := f"topic/{self.time}")
        return name

    def switch(self, checkout):
        if (free := self.free_branches(checkout)) and self.rng.random() < 0.5:
            self.git(checkout, "switch", branch := self.rng.choice(free))
        else:
            self.git(checkout, "switch", "-c", branch := self.new_branch(checkout))
        self.git(checkout, "commit", "--allow-empty", "-m", f"At {self.time}")
        self.branch_of[checkout] = branch

    def rebase(self, checkout):
        """It stops, an agent works, and it goes on. It may be of another branch."""
        self.git(checkout, "switch", "-c", self.new_branch(checkout))
        branch = self.rng.choice([*self.free_branches(checkout), self.branch_of[checkout]])
        self.git(checkout, "-c", "sequence.editor=echo break >>", "rebase", "-i", "--root", branch)
        self.branch_of[checkout] = branch
        self.work(checkout)
        self.git(checkout, "rebase", "--continue")

    def rename(self, checkout):
        project, old, new = self.project_of[checkout], self.branch_of[checkout], self.new_branch(checkout)
        self.git(checkout, "branch", "-m", new)
        self.branches[project].remove(old)
        self.branch_of[checkout] = new
        for made in self.made:
            if (made.project, made.branch) == (project, old):
                made.branch = new

    def add_worktree(self, checkout):
        tree, branch = self.home.path / f"tree-{self.time}", self.new_branch(checkout)
        self.git(checkout, "worktree", "add", "-b", branch, tree)
        self.project_of[tree], self.branch_of[tree] = self.project_of[checkout], branch

    def remove_worktree(self, checkout):
        if checkout in self.projects:
            return
        self.git(self.project_of.pop(checkout), "worktree", "remove", checkout)
        del self.branch_of[checkout]
        for made in self.made:
            if made.directory == checkout and not made.is_read:
                made.project, made.branch = checkout, made.logged_branch

    def work(self, checkout):
        agent, branch, at = self.rng.choice(["claude", "codex", "pi"]), self.branch_of[checkout], self.tick()
        tokens, session = 1000 + len(self.made), f"{agent}-{checkout.name}"
        is_new, first_branch = session not in self.threads, self.threads.setdefault(session, branch)
        if agent == "claude":
            usage = {"input_tokens": tokens, "output_tokens": 0, "cache_read_input_tokens": 0}
            line = logs.response(at, at, usage=usage, cwd=checkout, gitBranch=branch, sessionId=session)
            self.home.append(logs.claude_path(checkout, session), line)
        elif agent == "codex":
            start = logs.codex_start(session, at, cwd=checkout, git={"branch": branch}) * is_new
            self.home.append(logs.codex_path(session), *start, logs.token_count(tokens, tokens, at))
        else:
            start = [logs.pi_start(session, at, checkout)] * is_new
            self.home.append(logs.pi_path(session), *start, logs.pi_message(at, {"input": tokens, "output": 0}))
        logged = {"claude": branch, "codex": first_branch, "pi": None}[agent]
        self.made.append(Made(checkout, self.project_of[checkout], branch, logged, tokens))
        self.catch_up()

    def start_or_stop(self, _):
        if self.editor:
            self.editor.close()
        self.editor = None if self.editor else self.home.editor(*self.projects)
        self.catch_up()

    def catch_up(self):
        if self.editor:
            eventually(lambda: self.editor.request("burnline/report")["totals"]["requests"] == len(self.made))
            for made in self.made:
                made.is_read = True

    def expected(self):
        tokens = Counter()
        for made in self.made:
            tokens[str(made.project), made.branch] += made.tokens
        return tokens


@pytest.mark.parametrize("seed", range(5))
def test_each_request_ends_where_it_was_made(home, seed):
    world = World(home, rng := random.Random(seed))
    deeds = [world.switch, world.rebase, world.rename, world.add_worktree, world.remove_worktree, world.start_or_stop]
    for _ in range(STEPS):
        rng.choice([*deeds, *[world.work] * 6])(rng.choice([*world.branch_of]))

    rows = {(row["project"], row["branch"]): row for row in home.ask("report", by="projectBranch")["rows"]}
    assert {place: row["tokens"]["total"] for place, row in rows.items()} == world.expected()

    home.configure("".join(f'[[budgets]]\n{key} = "*"\nperiod = "total"\nusd = 1\n' for key in ("project", "branch")))
    projects = {row["key"]: row["costUsd"] for row in home.ask("report", by="project")["rows"]}
    for checkout, branch in world.branch_of.items():
        project = str(world.project_of[checkout])
        costs = [projects.get(project, 0), rows.get((project, branch), {"costUsd": 0})["costUsd"]]
        status = home.ask("status", folder=str(checkout))
        assert [status["folders"][0][name]["costUsd"] for name in ("projectTotals", "branchTotals")] == pytest.approx(
            costs
        )
        assert [budget["spentUsd"] for budget in status["budgets"]] == pytest.approx(costs)
