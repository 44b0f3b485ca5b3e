"""A repository that is slow, or lacks something, never gives a wrong branch."""

import subprocess
import time

import pytest

from burnline.sources import SOURCES
from burnline.workspace import git_program, patience
from burnline.workspace.history import history_of, reflog_files
from support.home import eventually
from support.leases import hanging
from support.logs import claude_path, pi_message, pi_path, pi_start, response


def at(clock):
    return f"2026-05-04T{clock}:00Z"


@pytest.fixture
def shop(home):
    return home.repository(at=at("09:00"))


def problems(home, folder):
    return home.output("doctor", "--folder", str(folder))


@pytest.mark.linux("only Linux has leases")
@pytest.mark.parametrize("agent", ["pi", "claude"])
def test_a_reflog_that_hangs_is_asked_again(home, shop, agent):
    home.git(shop, "worktree", "add", "-b", "fix", tree := home.path / "tree", at=at("09:10"))
    if agent == "pi":
        home.write(pi_path("a"), pi_start("a", cwd=tree), pi_message(at("10:00")))
    else:
        home.write(claude_path(shop), response(1, cwd=shop, gitBranch="main"), response(2, cwd=tree, gitBranch="main"))
    with hanging(shop / ".git" / "worktrees" / "tree" / "logs" / "HEAD"):
        assert "fix" not in home.output("report", "--by", "branch")
    assert {*home.tokens_by("branch")} == ({"fix"} if agent == "pi" else {"fix", "main"})
    assert [*home.tokens_by("project")] == [str(shop)]


@pytest.mark.linux("only Linux has leases")
def test_a_late_answer_goes_to_no_later_question(home):
    file = home.write("slow", b"old")
    with hanging(file):
        assert patience.patiently(file, file.read_bytes) is None
    assert eventually(lambda: patience.patiently(file, lambda: b"new")) == b"new"


def test_work_that_advances_is_waited_for(monkeypatch):
    def work():
        patience.advance(60)
        time.sleep(0.6)
        return "done"

    monkeypatch.setattr(patience, "_seconds", 0.5)
    assert eventually(lambda: patience.patiently("long", work)) == "done"


def test_steps_that_cut_through_entries_lose_none(home, shop, monkeypatch):
    commits = [home.commit(shop, subject) for subject in ("One", "Two")]
    monkeypatch.setattr(reflog_files, "_STEP_BYTES", 100)
    (unread,) = history_of(str(shop / ".git")).unread({})
    assert ([entry.new for entry in unread.entries[1:]], unread.bookmark.offset) == (commits, unread.bookmark.size)


def test_an_upgrade_puts_work_that_was_logged_on_head_on_the_rebased_branch(home, shop, monkeypatch):
    home.git(shop, "switch", "-c", "fix", at=at("09:10"))
    home.commit(shop, "Fix", at=at("09:11"))
    home.git(shop, "-c", "sequence.editor=echo break >>", "rebase", "-i", "main", at=at("10:00"))
    home.write(claude_path(shop), response(1, cwd=shop, gitBranch="HEAD"))
    with monkeypatch.context() as older:
        older.setattr(SOURCES["claude"], "revision", 3)
        older.setattr("burnline.ingest.placing.reflog.ask_for_history", lambda _: (True, None))
        assert home.tokens_by("branch") == {"HEAD": 1100}
    assert home.tokens_by("branch") == {"fix": 1100}


@pytest.mark.not_under_wine("it has no git that burnline can start")
def test_doctor_names_commits_that_are_gone_and_a_missing_git(home, shop, monkeypatch):
    undone = home.commit(shop, "One")
    home.git(shop, "reset", "HEAD~")
    assert "old rows" not in problems(home, shop)
    (loose := shop / ".git" / "objects" / undone[:2] / undone[2:]).chmod(0o600)
    loose.unlink()
    home.git(shop, "repack")
    assert "are gone" in problems(home, shop)
    monkeypatch.setenv("PATH", str(home.path))
    assert "git is not installed" in problems(home, shop)


def test_doctor_names_jujutsu_with_or_without_git_beside_it(home, shop):
    for folder in (shop, home.path / "blog"):
        (folder / ".jj").mkdir(parents=True)
        assert "Jujutsu" in problems(home, folder)


@pytest.mark.posix("the program is a shell command")
def test_a_partial_clone_fetches_nothing(home, shop):
    for name, value in {
        "remote.origin.url": f"ext::touch {home.path / 'ran'}",
        "remote.origin.promisor": "true",
        "protocol.ext.allow": "always",
    }.items():
        home.git(shop, "config", name, value)
    assert git_program.run(str(shop / ".git"), "cat-file", "-t", "1" * 40) is None
    assert not (home.path / "ran").exists()
    with pytest.raises(subprocess.CalledProcessError):
        home.git(shop, "cat-file", "-t", "1" * 40)
    assert (home.path / "ran").exists()


@pytest.mark.not_under_wine("it has no git that burnline can start")
def test_output_that_is_too_long_is_no_answer(shop, monkeypatch):
    assert git_program.run(str(shop / ".git"), "log", "--format=%s") == b"Start shop\n"
    monkeypatch.setattr(git_program, "MAX_OUTPUT_BYTES", 5)
    assert git_program.run(str(shop / ".git"), "log", "--format=%s") is None
