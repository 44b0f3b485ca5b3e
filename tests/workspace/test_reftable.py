"""Repositories in the reftable format, made by real git."""

import os
import shutil

import pytest

from burnline.workspace import git
from burnline.workspace.history import history_of
from support.logs import pi_message, pi_path, pi_start

pytestmark = [pytest.mark.not_under_wine("its git is the system's"), pytest.mark.usefixtures("reftable_git")]


def at(clock):
    return f"2026-05-04T{clock}:00-07:30"


def made(home, name, ref_format="reftable", *options):
    home.git(home.path, "init", "--initial-branch=main", f"--ref-format={ref_format}", *options, name)
    home.commit(home.path / name, "Start", f"--date={at('09:00')}", at=at("09:00"))
    return home.path / name


@pytest.mark.parametrize("object_format", ["sha1", "sha256"])
def test_both_formats_tell_the_same_history(home, object_format):
    def told(ref_format):
        shop = made(home, ref_format, ref_format, f"--object-format={object_format}")
        home.git(shop, "config", "reftable.blockSize", "512")  # for many blocks, and their indexes
        commit = ["commit", "--allow-empty", f"--date={at('09:00')}", "-m"]
        for command in (
            *(["switch", "-c", f"team/{'é' * 20}{number}"] for number in range(40)),
            ["switch", "-c", "fix"],
            *([*commit, subject] for subject in ("One", "Two", "Three")),
            ["branch", "-m", "topic"],
            ["branch", "-c", "copy"],
            ["pack-refs", "--all"],
            ["branch", "-D", f"team/{'é' * 20}7"],
            ["reset", "--hard", "HEAD~"],
            ["worktree", "add", "-b", "aside", ".worktrees/aside"],
            ["symbolic-ref", "refs/remotes/origin/HEAD", "refs/remotes/origin/trunk"],
        ):
            home.git(shop, *command, at=at("10:00"))
        history = history_of(common := str(shop / ".git"))
        checkouts = [common, os.path.join(common, "worktrees", "aside")]
        switches = [[each for each in history.head_entries(one) if "moving" in each.message] for one in checkouts]
        branches = {each.branch: each.entries for each in history.unread({})}
        assert (len(branches), len(switches[0])) == (43, 42)
        assert [*map(git.current_branch, checkouts), git.default_branch(common)] == ["topic", "aside", "trunk"]
        return branches, switches, history.first_entry_mark(), history.branch_entries("topic")

    assert told("reftable") == told("files")


def test_reading_goes_on_from_a_bookmark_until_git_rewrites_the_reflog(home):
    history = history_of(str((shop := made(home, "shop")) / ".git"))
    (first,) = history.unread({})
    assert [*history.unread({"main": first.bookmark})] == []
    commit = home.commit(shop, "One")
    (second,) = history.unread({"main": first.bookmark})
    assert ([entry.new for entry in second.entries], second.follows_on) == ([commit], True)
    home.git(shop, "reflog", "delete", "main@{1}")
    (third,) = history.unread({"main": second.bookmark})
    assert ([entry.new for entry in third.entries], third.follows_on) == ([commit], False)


def test_work_follows_a_rename_and_a_move(home):
    shop = made(home, "shop")
    home.git(shop, "switch", "-c", "fix", at=at("10:00"))
    commit = home.commit(shop, "Fix", at=at("11:00"))
    home.write(pi_path("a"), pi_start("a", cwd=shop), pi_message(at("10:30")))
    (tokens,) = home.tokens_by("branch").values()
    home.git(shop, "branch", "-m", "topic", at=at("12:00"))
    home.ask("status", folder=str(moved := shop.rename(home.path / "moved")))
    assert [*map(home.tokens_by, ("project", "branch", "commit"))] == [
        {key: tokens} for key in (str(moved), "topic", commit)
    ]


def test_no_damage_to_a_table_raises_and_doctor_names_a_table_that_is_cut_short(home):
    history = history_of(common := str((shop := made(home, "shop")) / ".git"))
    home.git(shop, "pack-refs")
    (table,) = (shop / ".git" / "reftable").glob("*.ref")
    whole = table.read_bytes()
    for position in range(len(whole)):
        table.write_bytes(whole[:position] + b"\xff" + whole[position + 1 :])
        assert len(history.head_entries(common)) <= 1
        assert git.current_branch(common) != ""
    table.write_bytes(whole[:-9])
    assert git.current_branch(common) is None
    assert "reftable is damaged" in home.output("doctor", "--folder", str(shop))


@pytest.mark.posix("the git that counts is a shell script")
@pytest.mark.parametrize("ref_format", ["files", "reftable"])
def test_git_is_not_started_while_nothing_changes(home, monkeypatch, ref_format):
    shop = made(home, "shop", ref_format)
    home.commit(shop, "One", at=at("10:00"))
    home.git(shop, "reset", "HEAD~", at=at("10:10"))
    home.write(pi_path("a"), pi_start("a", cwd=shop), pi_message(at("09:30")))
    starts = home.path / "starts"
    counter = home.write("bin/git", f'#!/bin/sh\necho >>"{starts}"\nexec "{shutil.which("git")}" "$@"\n'.encode())
    counter.chmod(0o755)
    monkeypatch.setenv("PATH", f"{counter.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(shop)
    home.output("doctor")
    starts.unlink()
    for command in (["doctor"], ["status"], ["prs"], ["report", "--by", "commit"]):
        home.output(*command)
    assert home.editor(shop).status()["folders"][0]["branch"] == "main"
    assert not starts.exists()


@pytest.mark.posix("the old git is a shell script")
def test_doctor_names_a_git_that_is_too_old(home, monkeypatch):
    shop = made(home, "shop")
    home.commit(shop, "One")
    home.git(shop, "reset", "HEAD~")
    old = home.write("bin/git", b'#!/bin/sh\ncase "$*" in *version) echo git version 2.39.5;; *) exit 128;; esac\n')
    old.chmod(0o755)
    monkeypatch.setenv("PATH", str(old.parent))
    assert "git 2.39 is too old" in home.output("doctor", "--folder", str(shop))
