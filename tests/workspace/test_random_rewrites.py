"""Real git rewrites a branch at random. Each commit in `git log` has just the work that went into it."""

import random

import pytest

from support import logs

STEPS = 35


class World:
    """`tokens` has the work in each commit of the branch, oldest first, and `open` what is in none yet."""

    def __init__(self, home, rng):
        self.home, self.rng = home, rng
        self.time, self.count = logs.seconds("2026-05-04T00:00:00Z"), 0
        self.folder = home.repository(at=logs.iso(self.time))
        self.tokens, self.open = [], 0
        self.git("switch", "-c", "topic")

    def git(self, *arguments):
        self.time += self.rng.choice([0, 0, 60])  # as a script does, it often moves twice in a second
        printed = self.home.git(self.folder, "-c", "core.editor=true", *arguments, at=logs.iso(self.time))
        return printed.decode().splitlines()

    def work(self):
        self.time, self.count = self.time + 60, self.count + 1
        usage = {"input_tokens": (tokens := self.rng.randrange(1, 10**6)), "output_tokens": 0}
        line = logs.response(self.count, logs.iso(self.time), usage=usage, cwd=self.folder, gitBranch="topic")
        self.home.append(logs.claude_path(self.folder), line)
        self.open += tokens

    def change(self, *flags):
        self.count += 1
        (self.folder / str(self.count)).write_text("text")
        self.git("add", ".")
        self.git("commit", *flags)

    def take(self):
        tokens, self.open = self.open, 0
        return tokens

    def commit(self):
        self.work()
        self.change(f"--message=Step {self.count}.", f"--date={logs.iso(self.time // 300 * 300)}")
        self.tokens.append(self.take())

    def amend(self):
        self.change("--amend", f"--message=Amended {self.count}.")
        self.tokens[-1] += self.take()

    def fix_up(self):
        self.work()
        position = self.rng.randrange(len(self.tokens))
        self.change(f"--fixup=HEAD~{len(self.tokens) - 1 - position}", f"--date={logs.iso(self.time)}")
        self.git("-c", "sequence.editor=true", "rebase", "-i", "--autosquash", "main")
        self.tokens[position] += self.take()

    def rebase(self):
        self.git("switch", "main")
        self.change(f"--message=Theirs {self.count}.", "--date=2026-01-01T00:00:00Z")
        self.git("rebase", "main", "topic")

    def squash(self):
        if len(self.tokens) > 1:
            line = self.rng.randrange(1, len(self.tokens))
            self.git("-c", f"sequence.editor=sed -i.old -e {line + 1}s/pick/squash/", "rebase", "-i", "main")
            self.tokens[line - 1 : line + 1] = [sum(self.tokens[line - 1 : line + 1])]

    def reset(self):
        count = self.rng.randint(1, min(2, len(self.tokens)))
        self.git("reset", "--hard", f"HEAD~{count}")
        self.open += sum(self.tokens[-count:])
        del self.tokens[-count:]

    def regret(self):
        before, (tip,) = ([*self.tokens], self.open), self.git("rev-parse", "HEAD")
        self.rng.choice([self.reset, self.squash])()
        if self.rng.random() < 0.5:
            self.check()
        self.git("reset", "--hard", tip)
        self.tokens, self.open = before

    def clean_up(self):
        self.check()
        self.git(
            "reflog", "expire", "--expire-unreachable=all", f"--expire={self.rng.choice(['all', 'never'])}", "--all"
        )
        self.git("gc", "--prune=now")

    def check(self):
        report = self.home.ask("report", by="commit")
        rows = {row["key"]: row["tokens"]["total"] for row in report["rows"]}
        assert sum(rows.values()) == report["totals"]["tokens"]["total"] == sum(self.tokens) + self.open
        log = self.git("log", "--reverse", "--format=%H", "main..topic")
        assert rows == dict(zip(log, self.tokens, strict=True)) | ({None: self.open} if self.open else {})

    def step(self):
        rewrites = [self.amend, self.fix_up, self.rebase, self.squash, self.reset, self.regret, self.clean_up]
        self.rng.choice([self.commit] * 3 + [self.work, *rewrites] if self.tokens else [self.commit])()
        if self.rng.random() < 0.25:
            self.check()


@pytest.mark.not_under_wine("it has no git that burnline can start")
@pytest.mark.parametrize(("seed", "ref_format"), [*enumerate(["files", "reftable"] * 2)])
def test_each_commit_keeps_its_work_and_has_the_id_that_git_log_shows(
    home, reftable_git, monkeypatch, seed, ref_format
):
    monkeypatch.setenv("GIT_DEFAULT_REF_FORMAT", ref_format)
    world = World(home, random.Random(seed))
    assert (world.folder / ".git" / "reftable").is_dir() == (ref_format == "reftable")
    for _ in range(STEPS):
        world.step()
    world.check()
