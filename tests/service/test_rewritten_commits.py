"""Commits through rebases, squashes and resets. Each request has its own power of two as tokens."""

import gzip
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest

from burnline.ledger import schema
from burnline.params import BadParameterError
from burnline.workspace import git_program
from support.home import settle
from support.logs import claude_path, pr_link, response

pytestmark = pytest.mark.not_under_wine("it has no git that burnline can start")
FORMAT_3 = Path(__file__).parents[1] / "ledger" / "formats" / "3.sqlite3.gz"


def at(clock):
    """A day can come first, as in `2 10:00`."""
    day, _, time = clock.rpartition(" ")
    return f"2026-05-0{day or 4}T{time}:00Z"


class Shop:
    def __init__(self, home):
        self.home, self.folder = home, home.repository(at=at("1 08:00"))
        home.now = at("23:00")

    def git(self, clock, *arguments):
        return self.home.git(self.folder, "-c", "core.editor=true", *arguments, at=at(clock)).decode().strip()

    def id(self, revision="HEAD"):
        return self.git("23:00", "rev-parse", revision)

    def commit(self, clock, subject, *flags, file=None):
        (self.folder / (file or clock.replace(":", ""))).write_text(subject)
        self.git(clock, "add", ".")
        return self.home.commit(self.folder, subject, f"--date={at(clock)}", *flags, at=at(clock))

    def work(self, clock, tokens, branch="topic"):
        usage = {"input_tokens": tokens, "output_tokens": 0, "cache_read_input_tokens": 0}
        line = response(tokens, at(clock), usage=usage, cwd=self.folder, gitBranch=branch, sessionId="one")
        self.home.append(claude_path(self.folder, "one"), line)

    def link(self, clock, number):
        self.home.append(claude_path(self.folder, "one"), pr_link(number, at(clock), "one"))

    def two_commits(self, second="Check the password"):
        self.git("09:30", "switch", "-c", "topic")
        self.work("10:00", 1)
        self.work("11:00", 2)
        return self.commit("10:30", "Add the form"), self.commit("11:30", second)

    def main_moves_on(self, file="theirs"):
        self.git("11:40", "switch", "main")
        self.commit("11:41", "Theirs", file=file)
        self.git("11:42", "switch", "topic")

    def rebase(self, clock, script="", *flags):
        self.git(clock, "-c", f"sequence.editor=sed -i.old -e '{script}'", "rebase", "-i", *flags, "main")

    def clean_up(self):
        self.git("22:00", "reflog", "expire", "--expire=all", "--all")
        self.git("22:00", "gc", "--prune=now")

    def rows(self):
        return self.home.tokens_by("commit")

    def uncommitted(self):
        return self.home.ask("status", folder=str(self.folder))["folders"][0]["uncommitted"]["tokens"]["total"]


@pytest.fixture
def shop(home):
    return Shop(home)


@pytest.fixture
def starts(home, monkeypatch):
    """Puts a git on PATH that counts its starts, and that hangs or fails while there is a file of that name."""
    script = f"""#!/bin/sh
        case "$*" in *--git-dir*)
            echo >> '{home.path}/starts'
            test -e '{home.path}/hangs' && exec sleep 60
            test -e '{home.path}/fails' && exit 128
        esac
        exec '{shutil.which("git")}' "$@"
    """
    home.write("counting/git", script.encode()).chmod(0o755)
    monkeypatch.setenv("PATH", f"{home.path / 'counting'}{os.pathsep}{os.environ['PATH']}")
    return home.write("starts", b"").read_bytes


def test_a_filter_takes_earlier_ids_and_places_below_head(home, shop):
    first, _ = shop.two_commits()
    shop.main_moves_on()
    shop.rebase("12:00")
    shop.git("12:01", "pack-refs", "--all")
    rows = home.ask("report", by="commit", order="recent")["rows"]
    assert [(row["key"], row["subject"], row["at"]) for row in rows] == [
        (shop.id(), "Check the password", at("11:30")),
        (shop.id("HEAD~"), "Add the form", at("10:30")),
    ]
    for name, tokens in {first[:7]: 1, shop.id(): 2, "HEAD": 2, "HEAD~1": 1, "@^": 1}.items():
        assert home.spent(commit=name, folder=str(shop.folder)) == (1, tokens)
    with pytest.raises(BadParameterError, match="no such commit"):
        home.spent(commit="HEAD~9", folder=str(shop.folder))


@pytest.mark.parametrize("subject", ["fixup! Add the form", "squash! fixup! Add", "amend! Add the form\n\nA form"])
def test_a_follow_up_goes_to_the_commit_that_it_names(shop, subject):
    shop.two_commits()
    shop.work("11:31", 4)
    shop.commit("11:32", subject)
    shop.rebase("12:00", "", "--autosquash")
    assert shop.rows() == {shop.id("HEAD~"): 5, shop.id(): 2}


def test_a_dropped_commit_goes_to_the_heir_of_the_one_before_or_keeps_its_row(shop):
    first, _ = shop.two_commits()
    shop.work("11:31", 4)
    shop.commit("11:32", "Third")
    shop.main_moves_on()
    shop.rebase("12:00", "1d;3d")
    assert shop.rows() == {first: 1, shop.id(): 6}


def test_an_undone_commit_is_uncommitted_and_takes_its_work_back_when_it_returns(home, shop):
    first, second = shop.two_commits()
    shop.git("12:00", "reset", "--hard", "main")
    assert (shop.rows(), shop.uncommitted()) == ({None: 3}, 3)
    with pytest.raises(BadParameterError, match="undone"):
        home.spent(commit=first)
    shop.work("12:05", 4)
    other = shop.commit("12:10", "Another way")
    assert shop.rows() == {other: 7}
    shop.git("12:20", "merge", second)
    assert shop.rows() == {first: 1, second: 2, other: 4}


def test_moves_to_and_fro_in_one_second_end_where_the_branch_does(shop):
    first, second = shop.two_commits()
    for target, rows in [(first, {first: 1, None: 2}), (second, {first: 1, second: 2})] * 2:
        shop.git("11:30", "reset", "--hard", target)
        assert shop.rows() == rows


def test_a_commit_that_is_moved_off_the_default_branch_is_followed_there(home, shop):
    shop.work("10:00", 1, "main")
    moved = shop.commit("10:30", "Add the form")
    shop.git("10:31", "branch", "topic")
    shop.git("10:32", "reset", "--hard", "HEAD~")
    assert shop.rows() == {moved: 1}
    shop.main_moves_on()
    shop.rebase("12:00")
    assert shop.rows() == {shop.id(): 1}
    assert home.spent(commit=moved) == home.spent(commit=shop.id()) == (1, 1)


def test_work_that_was_undone_on_the_default_branch_is_taken_along(shop):
    shop.work("10:00", 1, "main")
    shop.commit("10:30", "On the wrong branch")
    shop.git("10:31", "reset", "--soft", "HEAD~")
    shop.git("10:32", "switch", "-c", "topic")
    shop.work("10:33", 2)
    commit = shop.commit("10:34", "On the right one")
    assert shop.rows() == {commit: 3}


@pytest.mark.parametrize("backend", ["--merge", "--apply"])
def test_work_on_a_conflict_goes_to_the_commit_that_was_being_applied(shop, backend):
    shop.two_commits()
    shop.main_moves_on(file="1030")
    shop.work("11:50", 4)
    with pytest.raises(subprocess.CalledProcessError):
        shop.git("12:00", "rebase", backend, "main")
    shop.work("12:10", 8, "HEAD")
    shop.git("12:20", "add", ".")
    shop.git("12:30", "rebase", "--continue")
    assert (shop.rows(), shop.uncommitted()) == ({shop.id("HEAD~"): 9, shop.id(): 2, None: 4}, 4)


def test_work_at_an_edit_goes_to_the_edited_commit(shop):
    shop.two_commits()
    shop.rebase("12:00", "1s/pick/edit/")
    shop.work("12:10", 4, "HEAD")
    shop.commit("12:20", "Add a better form", "--amend", f"--date={at('10:30')}")
    shop.work("12:25", 8, "HEAD")
    shop.git("12:30", "rebase", "--continue")
    assert shop.rows() == {shop.id("HEAD~"): 13, shop.id(): 2}


@pytest.mark.parametrize("move", [["branch", "-f", "topic"], ["update-ref", "refs/heads/topic"]])
def test_a_tool_that_restacks_a_branch_does_not_make_it_anew(home, shop, move):
    shop.two_commits()
    shop.link("11:31", 42)
    shop.main_moves_on()
    shop.git("12:00", "switch", "--detach", "main")
    shop.git("12:00", "cherry-pick", "main..topic")
    shop.git("12:00", *move, "HEAD")
    shop.work("12:10", 4)
    assert shop.rows() == {shop.id("HEAD~"): 1, shop.id(): 2, None: 4}
    assert home.tokens_by("pullRequest") == {"acme/shop#42": 7}


def test_a_branch_that_is_made_anew_leaves_its_commits_their_rows(home, shop):
    first, second = shop.two_commits()
    shop.link("11:31", 42)
    shop.work("11:35", 4)
    shop.git("12:00", "switch", "-C", "topic", "main")
    shop.work("12:10", 8)
    third = shop.commit("12:20", "Something else")
    assert shop.rows() == {first: 1, second: 2, None: 4, third: 8}
    assert home.tokens_by("pullRequest") == {"acme/shop#42": 7, None: 8}


def test_a_branch_that_is_fetched_again_carries_on_with_the_hosts_commits(home, shop):
    shop.two_commits()
    shop.link("11:31", 42)
    shop.rows()
    shop.main_moves_on()
    shop.git("12:00", "switch", "--detach", "main")
    shop.git("12:00", "cherry-pick", "main..topic")
    shop.git("12:00", "update-ref", "refs/pull/42/head", "HEAD")
    shop.git("12:01", "branch", "-D", "topic")
    shop.git("12:02", "fetch", ".", "refs/pull/42/head:topic")
    shop.work("12:10", 4)
    assert shop.rows() == {shop.id("HEAD~"): 1, shop.id(): 2, None: 4}
    assert home.tokens_by("pullRequest") == {"acme/shop#42": 7}


@pytest.mark.parametrize(("branch", "taken"), [("main", 6), ("topic", 7)])
def test_a_pull_on_the_default_branch_puts_old_work_in_no_commit(shop, branch, taken):
    shop.git("1 09:00", "switch", "-c", "remote")
    shop.commit("1 09:01", "Theirs")
    shop.git("1 09:02", "switch", "-C", branch, "main")
    for clock, tokens in [("2 09:59", 1), ("2 10:01", 2), ("3 11:00", 4)]:
        shop.work(clock, tokens, branch)
    shop.git("3 10:00", "pull", ".", "remote")
    assert shop.uncommitted() == taken
    commit = shop.commit("10:00", "Fix a typo")
    assert shop.rows()[commit] == taken


def test_heirs_outlive_the_objects_and_a_backup_carries_them_in_any_order(home, shop):
    first, _ = shop.two_commits()
    shop.main_moves_on()
    home.output("backup", "before")
    shop.rebase("11:42")
    shop.git("11:42", "reset", "--soft", "HEAD~")
    shop.commit("11:42", "Again")
    home.output("backup", "after")
    with closing(sqlite3.connect("after")) as db, db:
        db.execute("UPDATE branch_entries SET id = 1000 - id")
    shop.clean_up()
    assert shop.rows() == (rows := {shop.id("HEAD~"): 1, shop.id(): 2})
    shutil.rmtree(home.ledger.parent)
    home.output("import", "before")
    assert "of its rewrites and pulls" in home.run("backup", "after").stderr
    home.output("import", "after")
    assert (shop.rows(), home.spent(commit=first)) == (rows, (1, 1))


def test_an_upgraded_ledger_gains_what_reflogs_and_objects_still_tell(home, shop):
    shop.two_commits()
    shop.main_moves_on()
    shop.rebase("12:00")
    shop.git("12:10", "reset", "--soft", "HEAD~")
    home.output("backup", "now")
    shutil.rmtree(home.ledger.parent)
    home.ledger.parent.mkdir()
    home.ledger.write_bytes(gzip.decompress(FORMAT_3.read_bytes()))
    with closing(sqlite3.connect(home.ledger)) as db, db:
        assert schema.stored_version(db) == 3
        db.execute("ATTACH 'now' AS now")
        for table, kept in {"repositories": "1", "bookmarks": "1", "branch_entries": "move IN (?, ?, ?)"}.items():
            columns = ", ".join(row[1] for row in db.execute(f"PRAGMA main.table_info({table})"))
            given = ("made", "commit", "rebase") if "?" in kept else ()
            db.execute(f"REPLACE INTO main.{table} SELECT {columns} FROM now.{table} WHERE {kept}", given)
    assert home.tokens_by("commit", folder=str(shop.folder)) == {shop.id(): 1, None: 2}


def test_without_git_the_files_tell_of_a_reset_and_a_rebase_waits_for_it(home, shop, monkeypatch):
    first, _ = shop.two_commits()
    shop.git("11:35", "reset", "--hard", "HEAD~")
    shop.main_moves_on()
    shop.rebase("12:00")
    with monkeypatch.context() as without:
        without.setenv("PATH", str(home.path))
        assert shop.rows() == {first: 1, None: 2}
    assert shop.rows() == {shop.id(): 1, None: 2}


def test_commits_that_git_removed_unseen_keep_their_rows_and_doctor_says_so(home, shop):
    first, second = shop.two_commits()
    shop.main_moves_on()
    assert "are gone" not in home.output("doctor")
    shop.rebase("12:00")
    shop.clean_up()
    for clock in ("22:10", "22:20"):
        assert shop.rows() == {first: 1, second: 2}
        assert "are gone" in " ".join(home.output("doctor").split())
        shop.commit(clock, "More")


@pytest.mark.posix("the counting git is a shell script")
@pytest.mark.parametrize("is_failing", [False, True])
def test_git_starts_only_after_a_change_and_never_for_the_status_line(home, shop, starts, is_failing):
    shop.two_commits()
    shop.main_moves_on()
    shop.rows()
    shop.rebase("12:00")
    home.output("statusline", input=f'{{"cwd": "{shop.folder}"}}')
    assert not starts()

    def use_everything():
        for name in ("status", "summary", "doctor"):
            home.ask(name, folder=str(shop.folder))
        settle(follower)
        return shop.rows(), is_failing or home.spent(commit="HEAD~", folder=str(shop.folder))

    if is_failing:
        home.write("fails", b"")
    shop.rows()
    follower = home.follow(shop.folder)
    before = use_everything(), starts()
    assert starts()
    assert (use_everything(), starts()) == before


@pytest.mark.posix("the counting git is a shell script")
def test_a_git_that_failed_is_not_asked_again_while_the_clock_ticks(home, shop, starts, monkeypatch):
    shop.two_commits()
    shop.main_moves_on()
    shop.rebase("12:00")
    home.write("fails", b"")
    monkeypatch.setattr("burnline.ingest.rewrites._now", count().__next__)
    before = shop.rows(), starts()
    assert starts()
    assert (shop.rows(), starts()) == before


@pytest.mark.posix("the counting git is a shell script")
def test_a_git_that_took_too_long_is_asked_again(home, shop, starts, monkeypatch):
    first, second = shop.two_commits()
    shop.main_moves_on()
    shop.rebase("12:00")
    hangs = home.write("hangs", b"")
    with monkeypatch.context() as impatient:
        impatient.setattr(git_program, "SECONDS", 0.2)
        assert shop.rows() == {first: 1, second: 2}
    hangs.unlink()
    assert shop.rows() == {shop.id("HEAD~"): 1, shop.id(): 2}
