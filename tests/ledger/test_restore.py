"""A backup is never replaced by less, and a restore brings back what the disk has forgotten."""

import shutil

import pytest

from burnline.sources import SOURCES
from support.logs import claude_path, pi_message, pi_path, pi_start, response, stopped
from support.processes import limited

LOG = claude_path()
EARLY, LATE = "2026-05-01T00:00:00Z", "2026-05-05T00:00:00Z"


def work_in(home, folder, key, **more):
    return home.write(claude_path(folder, key), response(key, cwd=folder, sessionId=key, **more))


def lose_the_ledger(home):
    shutil.rmtree(home.ledger.parent)


def test_a_backup_that_lacks_history_is_refused_until_it_is_imported_or_forced(home):
    log = home.write(LOG, response(1), response(2))
    home.output("backup", "saved")
    good = (home.path / "saved").read_bytes()
    log.unlink()
    home.write(claude_path(session="two"), *(response(key) for key in "abc"))
    with home.ledger.open("r+b") as ledger:
        ledger.write(bytes(4096))
    refused = home.run("backup", "saved")
    assert (refused.returncode, "lacks 2 of its requests" in refused.stderr) == (1, True)
    assert (home.path / "saved").read_bytes() == good
    shutil.copy(home.path / "saved", home.path / "other")
    assert "3 requests" in home.output("backup", "other", "--force")
    home.output("import", "saved")
    assert "5 requests" in home.output("backup", "saved")


def test_a_branch_that_only_the_backup_knows_is_history_too(home):
    shop = home.repository(at=EARLY)
    home.write(pi_path("a"), pi_start("a", cwd=shop), pi_message())
    home.output("backup", "saved")
    (shop / ".git/logs/HEAD").unlink()
    lose_the_ledger(home)
    assert "lacks 1 of its requests' branches" in home.run("backup", "saved").stderr
    home.output("import", "saved")
    home.output("backup", "saved")
    assert home.tokens_by("branch") == {"main": 1100}


def test_a_branch_that_has_its_first_name_again_is_not_lacking(home):
    work_in(home, shop := home.repository(at=EARLY), "a")
    for name in ("trunk", "main"):
        home.git(shop, "branch", "-m", name, at=LATE)
        home.output("backup", "saved")
        assert home.tokens_by("branch") == {name: 1100}


def test_what_a_better_parser_took_back_is_not_lacking(home, first_release):
    home.write(LOG, response(1), stopped(response(2, usage={"output_tokens": 0}), "refusal"))
    first_release("report")
    shutil.copy(home.ledger, home.path / "saved")
    assert "1 request " in home.output("backup", "saved")


@pytest.mark.parametrize("reads_first", [False, True])
@pytest.mark.parametrize("moves", ["before the backup", "after it", "never"])
def test_a_restore_keeps_removed_worktrees_renames_and_moves(home, reads_first, moves):
    def move():
        home.ask("status", folder=str(shop.rename(home.path / "store")))

    shop, tree = home.repository(at=EARLY), home.path / "tree"
    home.git(shop, "worktree", "add", "-b", "fix", tree, at=EARLY)
    work_in(home, shop, "a")
    work_in(home, tree, "b", gitBranch="fix")
    home.totals()
    home.git(shop, "worktree", "remove", tree)
    home.git(shop, "branch", "-m", "fix", "mend", at=LATE)
    home.totals()
    home.git(shop, "branch", "-D", "mend")
    if moves == "before the backup":
        move()
    home.output("backup", "saved")
    if moves == "after it":
        move()
    lose_the_ledger(home)
    project = shop if moves == "never" else home.path / "store"
    if reads_first:
        home.ask("status", folder=str(project))
        assert home.run("backup", "saved").returncode == 1
    for _ in range(2):
        home.output("import", "saved")
        home.ask("status", folder=str(project))
        assert home.tokens_by("projectBranch") == {f"{project} main": 1100, f"{project} mend": 1100}


def test_an_old_backup_undoes_no_later_move_or_rename(home):
    shop = home.repository(at=EARLY)
    work_in(home, shop, "a")
    home.output("backup", "saved")
    home.git(shop, "branch", "-m", "trunk", at=LATE)
    home.ask("status", folder=str(store := shop.rename(home.path / "store")))
    home.output("import", "saved")
    assert home.tokens_by("projectBranch") == {f"{store} trunk": 1100}


@pytest.mark.parametrize("upgraded_from", ["the first release", "the last parser"])
def test_an_upgrade_leaves_a_deleted_session_its_requests(home, first_release, monkeypatch, upgraded_from):
    parent = home.write(LOG, response(1))
    home.write(claude_path(session="fork"), response(1, sessionId="fork", forkedFrom={}), response(2, sessionId="fork"))
    first_release("report") if upgraded_from == "the first release" else home.totals()
    parent.unlink()
    for _ in range(2):
        monkeypatch.setattr(SOURCES["claude"], "revision", SOURCES["claude"].revision + 1)
        assert home.tokens_by("session") == {"one": 1100, "fork": 1100}


def test_a_retraction_in_a_copy_spares_the_original(home):
    home.write(LOG, response(1))
    home.totals()
    cut_short = response(1, usage={"output_tokens": 0}, sessionId="fork", forkedFrom={})
    home.write(claude_path(session="fork"), stopped(cut_short, "refusal"))
    assert home.tokens_by("session") == {"one": 1100}


@pytest.mark.posix("it limits the size of files")
def test_a_full_temporary_folder_is_not_blamed_on_the_backup(home, tmp_path, monkeypatch):
    home.write(claude_path(), *(response(n) for n in range(3000)))
    home.output("backup", saved := home.path / "saved.db")
    size = saved.stat().st_size
    monkeypatch.setenv("BURNLINE_DATA_DIR", str(home.path / "new"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    done = home.run("import", saved, **limited("FSIZE", size - 100_000))
    assert done.returncode == 1
    assert f"can be made in the temporary folder {tmp_path}" in done.stderr
