"""Which project a request belongs to, whatever becomes of its folder."""

import json
import shutil
import threading

import pytest

from burnline.sources.claude.parser import ClaudeParser
from burnline.workspace import patience, sites
from support import git
from support.home import eventually
from support.logs import claude_path, codex_line, codex_path, codex_start, fresh_response, response, token_count


def work_in(home, folder, key=None, **more):
    session = f"s-{key or folder.name}"
    return home.append(claude_path(folder, session), response(key or folder, cwd=folder, sessionId=session, **more))


def folder_status(home, folder):
    return home.ask("status", folder=str(folder))["folders"][0]


@pytest.fixture
def shop_and_tree(home):
    shop, tree = home.repository(), home.path / "tree"
    home.git(shop, "worktree", "add", "-b", "fix", tree)
    work_in(home, shop, costUSD=1)
    work_in(home, tree, costUSD=9, gitBranch="fix")
    return shop, tree


def test_a_removed_worktree_keeps_its_cost_and_its_successor_inherits_none(home, shop_and_tree, monkeypatch):
    shop, tree = shop_and_tree
    home.configure('[[budgets]]\nproject = "shop"\nperiod = "total"\nusd = 10')
    home.totals()
    home.git(shop, "worktree", "remove", tree)
    work_in(home, home.repository("tree"), "later", costUSD=2)
    monkeypatch.setattr(ClaudeParser, "revision", ClaudeParser.revision + 1)  # all is read again
    assert home.tokens_by("project") == {str(shop): 2200, str(tree): 1100}
    assert home.tokens_by("directory") == {str(shop): 1100, str(tree): 2200}
    assert home.totals(folder=str(shop), branch="fix")["costUsd"] == 9
    assert home.ask("status", folder=str(shop))["severity"] == "critical"
    assert folder_status(home, tree)["projectTotals"]["costUsd"] == 2


def test_a_parser_that_changes_the_keys_keeps_the_stored_project(home, shop_and_tree, monkeypatch):
    shop, tree = shop_and_tree
    home.totals()
    home.git(shop, "worktree", "remove", tree)
    monkeypatch.setattr(ClaudeParser, "revision", ClaudeParser.revision + 1)
    monkeypatch.setattr("burnline.sources.claude.parser.digest", lambda data: hash(data) >> 1)
    assert home.tokens_by("project") == {str(shop): 2200}


def test_a_ledger_of_the_first_release_is_placed_without_its_logs(home, shop_and_tree, first_release):
    shop, tree = shop_and_tree
    first_release("report")
    shutil.rmtree(home.path / ".claude")
    assert home.tokens_by("project") == {str(shop): 2200}
    home.git(shop, "worktree", "remove", tree)
    assert home.tokens_by("project") == {str(shop): 2200}


def test_directories_that_were_gone_before_they_were_read(home):
    shop, twins = home.repository(), [home.repository(f"{owner}/twin") for owner in "ab"]
    for n, folder in enumerate([*twins, shop / "deleted", shop / ".worktrees/a/b", home.path / "lost"]):
        work_in(home, folder, n + 1)
    for name in ("shop", "twin"):
        tree = home.path / ".codex/worktrees/1a2b" / name
        home.write(codex_path(name), *codex_start(name, cwd=tree / "src"), token_count(7, 7))
    unplaced = [str(home.path / ".codex/worktrees/1a2b/twin/src"), str(home.path / "lost")]
    expected = {str(shop): 2207, **dict.fromkeys(map(str, twins), 1100), unplaced[0]: 7, unplaced[1]: 1100}
    assert home.tokens_by("project") == expected
    assert home.ask("doctor")["unplacedDirectories"] == unplaced
    assert "could not be placed" in home.output("doctor")


def test_a_bare_repositorys_project_is_the_folder_that_holds_it(home):
    holder = home.path / "holder"
    home.git(home.path, "clone", "--bare", home.repository(), holder / ".bare")
    home.git(holder / ".bare", "worktree", "add", holder / "main")
    work_in(home, holder / "main")
    assert home.tokens_by("project") == {str(holder): 1100}
    assert folder_status(home, holder / "main")["branchTotals"]["requests"] == 1


def test_a_nested_clone_is_in_the_totals_but_not_in_the_branch_or_the_budget(home):
    shop = home.repository()
    work_in(home, shop, costUSD=1)
    work_in(home, home.repository("shop/vendor"), costUSD=5)
    home.configure('[[budgets]]\nproject = "*"\nperiod = "total"\nusd = 10')
    status = home.ask("status", folder=str(shop))
    (folder,), (budget,) = status["folders"], status["budgets"]
    assert (folder["projectTotals"]["costUsd"], folder["branchTotals"]["costUsd"], budget["spentUsd"]) == (6, 1, 1)
    assert home.totals(folder=str(shop), branch="main")["costUsd"] == 1


@pytest.mark.parametrize("how", ["renamed", "copied and deleted", "renamed, reflog expired", "renamed, path reused"])
def test_a_moved_repository_keeps_its_history(home, how):
    shop, store = home.repository(), home.path / "store"
    work_in(home, shop)
    home.totals()
    if how == "copied and deleted":
        shutil.copytree(shop, store, copy_function=shutil.copy)
        git.delete(shop)
    else:
        shop.rename(store)
    expected = {str(store): 1100}
    if "expired" in how:
        home.git(store, "reflog", "expire", "--expire=now", "--all")
    if "reused" in how:
        work_in(home, home.repository("shop", at="2020-01-01T00:00:00Z"), "successor")
        expected[str(shop)] = 1100
    assert folder_status(home, store)["branchTotals"]["requests"] == 1
    assert home.tokens_by("project") == expected


def test_a_log_that_is_read_after_the_move_follows_it_but_a_copy_takes_nothing(home):
    shop = home.repository()
    work_in(home, shop)
    home.totals()
    assert folder_status(home, shutil.copytree(shop, home.path / "copy"))["projectTotals"]["requests"] == 0
    folder_status(home, store := shop.rename(home.path / "store"))
    work_in(home, shop / "src", "late")
    assert home.tokens_by("project") == {str(store): 2200}


@pytest.mark.not_under_wine("Wine gives a copy the number and the time of making of a deleted one")
def test_a_second_copy_of_a_starter_takes_no_history_but_a_move_of_one_does(home):
    starter = home.repository("starter")
    work_in(home, starter)
    work_in(home, first := shutil.copytree(starter, home.path / "first"))
    home.totals()
    git.delete(first)
    work_in(home, second := shutil.copytree(starter, home.path / "second"))
    home.totals()
    folder_status(home, third := second.rename(home.path / "third"))
    assert home.tokens_by("project") == dict.fromkeys(map(str, (starter, first, third)), 1100)


def test_a_submodules_worktree_belongs_to_the_submodule(home):
    shop, library, tree = home.repository(), home.repository("library"), home.path / "tree"
    home.git(shop, "-c", "protocol.file.allow=always", "submodule", "add", "--name", "lib", library, "vendor/lib")
    home.git(shop / "vendor/lib", "worktree", "add", "-b", "fix", tree)
    work_in(home, tree)
    work_in(home, shop / "vendor/lib")
    assert home.tokens_by("project") == {str(shop / "vendor/lib"): 2200}


def test_an_alias_names_the_project_in_every_output(home):
    shop = home.repository()
    work_in(home, home.path / "old/app/src", costUSD=4)
    work_in(home, shop, costUSD=1)
    home.configure('[projectAliases]\n"~/old/app" = "~/shop"\nrelative = "~/shop"')
    assert home.tokens_by("project") == {str(shop): 2200}
    assert [(row["project"], row["branch"]) for row in home.ask("report", by="projectBranch")["rows"]] == [
        (str(shop), "main")
    ]
    assert folder_status(home, shop)["branchTotals"]["costUsd"] == 5
    assert home.output("export").count(f'"project":{json.dumps(str(shop))}') == 2
    doctor = home.ask("doctor")
    assert (doctor["unplacedDirectories"], "absolute path" in doctor["problems"][0]["reason"]) == ([], True)
    home.configure("")
    assert len(home.tokens_by("project")) == 2


@pytest.mark.parametrize("moves_too", [False, True])
def test_the_only_log_can_be_rewritten_with_another_directory(home, moves_too):
    old = home.write(claude_path("/code/old"), response(1, cwd="/code/old"))
    home.totals()
    old.unlink()
    home.write(claude_path("/code/newer") if moves_too else old, response(1, cwd="/code/newer"))
    assert home.tokens_by("project") == {"/code/newer": 1100}


def test_codex_follows_each_turns_directory(home):
    turn = codex_line("turn_context", cwd="\\\\?\\c:\\code\\app")
    home.write(codex_path("a"), *codex_start("a"), token_count(5, 5), turn, token_count(12, 7))
    assert home.tokens_by("project") == {"/code/shop": 5, "C:\\code\\app": 7}


@pytest.mark.not_under_wine("Wine 8 makes no symbolic links")
def test_a_running_server_notices_links_that_change(home):
    shop, link = home.repository("disk/shop"), home.path / "work"
    home.write(claude_path(link / "shop"), fresh_response(1, link / "shop", costUSD=3))
    home.configure('[[budgets]]\nproject = "~/work/*"\nperiod = "total"\nusd = 10')
    editor = home.editor(shop)
    assert editor.status()["budgets"] == []
    link.symlink_to(shop.parent)
    editor.status(lambda status: [budget["spentUsd"] for budget in status["budgets"]] == [3])


def test_a_mount_that_does_not_answer_costs_no_count_and_is_asked_again(home, shop_and_tree, monkeypatch):
    shop, tree = shop_and_tree
    answers, look_at = threading.Event(), sites._look_at
    monkeypatch.setattr(patience, "_seconds", 0.05)
    monkeypatch.setattr(sites, "_look_at", lambda path: answers.wait() and look_at(path))
    assert home.tokens_by("project") == {str(shop): 1100, str(tree): 1100}
    assert home.ask("status", folder=str(shop))["state"] == "ready"
    answers.set()
    assert eventually(lambda: home.tokens_by("project") == {str(shop): 2200})


def test_branches_are_named_with_their_project_where_several_show(home):
    shop = home.repository()
    work_in(home, shop)
    work_in(home, home.repository("blog"))
    editor = home.editor()

    def branches(**filters):
        return editor.request("burnline/view", {"of": "report", "params": {"by": "branch", **filters}})["text"]

    assert ("| blog | main |" in branches(), "Project" in branches(folder=str(shop))) == (True, False)
    assert "shop ⎇ main" in editor.request("burnline/dashboard")["html"]
    assert home.output("report", "--by", "projectbranch", "--csv").startswith("project,branch,requests")


def test_logs_that_were_read_before_a_move_was_noticed_follow_it_and_the_renames(home):
    shop = home.repository(at="2026-05-01T00:00:00Z")
    folder_status(home, shop)
    home.git(shop, "branch", "-m", "trunk")
    folder_status(home, shop)
    work_in(home, shop, "top")
    work_in(home, shop / "src", "below")
    store = shop.rename(home.path / "store")
    home.totals()
    folder_status(home, store)
    assert home.tokens_by("projectBranch") == {f"{store} trunk": 2200}
    for _ in range(2):
        home.output("backup", "saved")
