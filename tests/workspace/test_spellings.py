"""One folder is one project, however a system, or the other side of WSL, spells it."""

import os
import unicodedata

import pytest

from burnline.system import paths, programs, wsl
from support.logs import claude_path, pi_message, pi_path, pi_start, response


def work_in(home, *folders):
    for folder in folders:
        home.append(claude_path(folder), response(folder, cwd=folder, costUSD=1))


@pytest.fixture
def drive(home, monkeypatch):
    """C:, as WSL 2 lists it."""
    mount = home.path / "windows c"
    escaped = str(mount).replace(" ", r"\040")
    entry = rf"C:\134 {escaped} 9p rw,aname=drvfs;path=C:\;uid=1000 0 0"
    monkeypatch.setattr(wsl, "MOUNT_TABLE", str(home.write("mounts", entry.encode())))
    monkeypatch.setenv("WSL_DISTRO_NAME", "Ubuntu")
    wsl.drives.cache_clear()
    yield mount
    wsl.drives.cache_clear()


def test_spellings_of_a_windows_folder_that_is_gone_are_one_project_with_one_budget(home):
    work_in(home, r"D:\Gone\Shop", r"d:\gone\shop", "D:/gone/SHOP/")
    home.configure('[[budgets]]\nproject = "sHoP"\nperiod = "total"\nusd = 10')
    assert home.tokens_by("project") == home.tokens_by("directory") == {r"D:\Gone\Shop": 3300}
    assert [budget["spentUsd"] for budget in home.ask("status", folder=r"d:\GONE\shop")["budgets"]] == [3]


def test_case_and_unicode_form_do_not_matter_on_macos(home, monkeypatch):
    monkeypatch.setattr(paths, "_IGNORES_CASE", True)
    folder = str(home.path / "Café")
    work_in(home, folder, str(home.path / unicodedata.normalize("NFD", "café")))
    for pattern in ("CAFE\u0301", "~/cafe\u0301", "~/caf*"):
        home.configure(f'[[budgets]]\nproject = "{pattern}"\nperiod = "total"\nusd = 10')
        assert [budget["spentUsd"] for budget in home.ask("status", folder=folder)["budgets"]] == [2]
    assert home.tokens_by("project") == {folder: 2200}


@pytest.mark.posix("WSL is Linux")
def test_both_sides_of_wsl_name_one_repository(home, drive):
    app, own = home.repository("windows c/code/app"), home.repository()
    (app / "src").mkdir()
    work_in(home, r"C:\code\app", r"c:\code\app\src", str(app), own, rf"\\wsl.localhost\Ubuntu{own}".replace("/", "\\"))
    assert home.tokens_by("project") == {str(app): 3300, str(own): 2200}
    assert home.spent(folder=r"C:\code\app") == home.spent(folder=str(app)) == (3, 3300)


@pytest.mark.posix("WSL is Linux")
def test_a_worktree_that_windows_git_made_has_its_project_and_branch(home, drive):
    app, tree = home.repository("windows c/app", at="2026-01-01T00:00:00Z"), drive / "fix"
    home.git(app, "worktree", "add", "-b", "fix", tree, at="2026-01-02T00:00:00Z")
    (tree / ".git").write_text("gitdir: C:/app/.git/worktrees/fix\n")
    (app / ".git/worktrees/fix/gitdir").write_text("C:/fix/.git\n")
    home.write(pi_path("a"), pi_start("a", cwd=r"C:\fix"), pi_message())
    (folder,) = home.ask("status", folder=str(tree))["folders"]
    assert (folder["project"], folder["branch"], folder["branchTotals"]["requests"]) == (str(app), "fix", 1)


def test_no_program_is_taken_from_the_current_folder(home, monkeypatch):
    ending = ".exe" if os.name == "nt" else ""
    for name in ("tool", "bin/tool"):
        home.write(name + ending).chmod(0o755)
    monkeypatch.setenv("PATH", os.pathsep.join(["", ".", "bin"]))
    assert [programs.find(name) for name in ("tool", "./tool", "bin/tool")] == [None, None, None]
    assert os.path.samefile(programs.find("~/bin/tool"), home.path / f"bin/tool{ending}")
    monkeypatch.setenv("PATH", str(home.path / "bin"))
    assert programs.find("tool") == str(home.path / "bin" / f"tool{ending}")
