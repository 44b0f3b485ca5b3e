"""Which branch a request belongs to, where its log does not say."""

import os
import shutil

import pytest

from burnline.workspace.history import reflog_files
from support.logs import (
    claude_path,
    codex_line,
    codex_path,
    codex_start,
    minutes_ago,
    pi_message,
    pi_path,
    pi_start,
    response,
    token_count,
    without,
)


def at(clock):
    return f"2026-05-04T{clock}:00Z"


@pytest.fixture
def shop(home):
    return home.repository(at=at("09:00"))


def branches_at(home, shop, *clocks):
    home.append(pi_path("a"), pi_start("a", cwd=shop), *(pi_message(at(clock)) for clock in clocks))
    return [line.split(",")[7] for line in home.output("export", "--csv").splitlines()[1:]]


def test_the_reflog_tells_the_branch_as_far_back_as_it_reaches(home, shop):
    home.git(shop, "tag", "v1")
    for clock, *switch in (("10:00", "-c", "fix"), ("11:00", "--detach", "v1"), ("12:00", "main")):
        home.git(shop, "switch", *switch, at=at(clock))
    assert branches_at(home, shop, "08:00", "09:30", "10:00", "11:30", "12:30") == ["", "main", "fix", "HEAD", "main"]


def test_a_rebase_of_another_branch_switches_at_its_start(home, shop):
    home.git(shop, "switch", "-c", "fix", at=at("09:10"))
    home.git(shop, "commit", "--allow-empty", "-m", "Fix", at=at("09:11"))
    home.git(shop, "switch", "main", at=at("09:20"))
    home.git(shop, "-c", "sequence.editor=echo break >>", "rebase", "-i", "main", "fix", at=at("10:00"))
    assert home.ask("status", folder=str(shop))["folders"][0]["branch"] == "fix"
    assert branches_at(home, shop, "09:30", "10:10") == ["main", "fix"]
    home.git(shop, "rebase", "--continue", at=at("11:00"))
    assert branches_at(home, shop, "09:40", "10:20", "11:10") == ["main", "main", "fix", "fix", "fix"]


def test_only_claudes_own_word_outranks_the_reflog(home, shop):
    home.git(shop, "switch", "-c", "fix", at=at("11:30"))
    lines = [response(1, cwd=shop, gitBranch="told"), response(2, cwd=shop, gitBranch="")]
    home.write(claude_path(shop), *lines, without(response(3, cwd=shop), "gitBranch"))
    home.write(codex_path("a"), *codex_start("a", cwd=shop), token_count(5, 5, at("11:10")), token_count(12, 7))
    assert home.tokens_by("branch") == {"told": 1100, None: 1100, "fix": 1107, "main": 5}


def test_without_a_reflog_codex_keeps_what_it_last_said(home):
    home.write(codex_path("a"), *codex_start("a", git={"commit_hash": "1a2b"}), token_count(5, 5))
    later = [codex_line("session_meta", id=thread, git={"branch": thread}) for thread in ("a", "other")]
    home.append(codex_path("a"), *later, token_count(12, 7))
    assert home.tokens_by("branch") == {"HEAD": 5, "a": 7}


def test_the_answer_outlives_the_reflog_also_from_the_first_release(home, shop, first_release):
    home.git(shop, "switch", "-c", "fix", at=at("10:00"))
    home.write(pi_path("a"), pi_start("a", cwd=shop), pi_message(at("09:30")), pi_message(at("10:30")))
    first_release("report")
    shutil.rmtree(home.path / ".pi")
    assert home.tokens_by("branch") == {"main": 1100, "fix": 1100}
    home.git(shop, "reflog", "expire", "--expire=now", "--all")
    assert branches_at(home, shop, "09:30", "10:30") == ["main", "fix"]


def test_renames_are_followed_but_a_name_can_be_used_again(home, shop):
    def work(clock):
        home.append(claude_path(shop), response(clock, at(clock), cwd=shop, gitBranch="draft"))

    work("09:30")  # on an earlier branch of that name
    home.git(shop, "switch", "-c", "draft", at=at("10:00"))
    work("10:10")
    home.totals()
    work("10:20")
    home.git(shop, "branch", "-m", "topic/a", at=at("11:00"))
    home.git(shop, "branch", "-m", "topic/b", at=at("11:10"))
    home.git(shop, "switch", "-c", "draft", at=at("12:00"))
    work("12:10")
    home.write(claude_path("/code/other"), response(1, at("10:30"), cwd="/code/other", gitBranch="draft"))
    assert home.tokens_by("branch") == {"draft": 3300, "topic/b": 2200}


@pytest.mark.parametrize(
    "fault", ["missing", "garbage", pytest.param("pipe", marks=pytest.mark.posix("a named pipe in a folder")), "huge"]
)
def test_a_faulty_reflog_costs_only_the_branch(home, shop, fault):
    log = shop / ".git/logs/HEAD"
    log.unlink()
    if fault == "pipe":
        os.mkfifo(log)
    elif fault != "missing":
        log.write_bytes(b"\xff\0 > 99 +\n" * 50)
        os.truncate(log, 100 * reflog_files.MAX_REFLOG_BYTES if fault == "huge" else 500)
    assert branches_at(home, shop, "10:00") == [""]
    assert home.ask("status", folder=str(shop))["folders"][0]["projectTotals"]["requests"] == 1


def test_a_gap_that_git_gc_leaves_says_nothing_but_the_time_after_it_is_known(home):
    def days_ago(days):
        return minutes_ago(days * 24 * 60)

    shop = home.repository(at=days_ago(45))
    home.git(shop, "switch", "-c", "feature", at=days_ago(41))
    home.git(shop, "commit", "--allow-empty", "-m", "Work", at=days_ago(39))
    home.git(shop, "switch", "main", at=days_ago(38))
    home.git(shop, "commit", "--allow-empty", "-m", "Squashed", at=days_ago(38))
    home.git(shop, "branch", "-D", "feature")
    home.git(shop, "gc")
    start = codex_start("a", days_ago(40), cwd=shop, git={"branch": "feature"})
    home.write(codex_path("a"), *start, token_count(5, 5, days_ago(40)), token_count(12, 7, days_ago(37)))
    assert home.tokens_by("branch") == {"feature": 5, "main": 7}


def test_in_a_linked_worktree_its_reflog_outranks_the_logged_branch(home):
    shop = home.repository(at=at("08:00"))
    tree = shop / ".worktrees" / "fix"
    home.git(shop, "worktree", "add", "-b", "fix", tree, at=at("10:00"))
    places = [("09:00", tree), ("11:00", shop), ("11:01", tree)]
    home.write(claude_path(shop), *(response(clock, at(clock), cwd=cwd) for clock, cwd in places))
    assert home.tokens_by("branch") == {"main": 2200, "fix": 1100}


def test_a_rebase_with_nothing_to_do_still_switches(home, shop):
    home.git(shop, "switch", "-c", "fix", at=at("09:10"))
    home.git(shop, "switch", "main", at=at("09:20"))
    home.git(shop, "rebase", "main", "fix", at=at("10:00"))
    home.commit(shop, "Fix", at=at("10:40"))
    home.git(shop, "rebase", "--force-rebase", "main", at=at("11:00"))
    assert branches_at(home, shop, "09:30", "10:30", "11:30") == ["main", "fix", "fix"]


@pytest.mark.parametrize("subject", ["checkout flow", "returning to refs/heads/other"])
def test_a_subject_is_not_taken_for_a_step_of_a_rebase(home, shop, subject):
    home.git(shop, "switch", "-c", "fix", at=at("09:10"))
    home.commit(shop, subject, at=at("09:11"))
    home.git(shop, "switch", "main", at=at("09:20"))
    home.commit(shop, "Meanwhile", at=at("09:21"))
    home.git(shop, "-c", "sequence.editor=sed -i 1ibreak", "rebase", "-i", "main", "fix", at=at("10:00"))
    home.git(shop, "rebase", "--continue", at=at("11:00"))
    assert branches_at(home, shop, "09:30", "10:30", "11:30") == ["main", "fix", "fix"]


def test_a_branch_can_have_a_wide_space_in_its_name(home, shop):
    home.git(shop, "switch", "-c", "a\u3000b", at=at("10:00"))
    home.git(shop, "branch", "-m", "c\u3000d", at=at("11:00"))
    home.git(shop, "switch", "main", at=at("12:00"))
    assert branches_at(home, shop, "09:30", "10:30", "12:30") == ["main", "c\u3000d", "main"]
