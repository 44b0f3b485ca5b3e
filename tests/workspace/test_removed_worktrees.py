"""A session of which more is read after its worktree is gone."""

import subprocess

import pytest

from support import release
from support.logs import claude_path, pr_link, response, running_bill, user_says

LATER = "2026-05-04T12:10:00Z"
TOKENS = 5000


@pytest.fixture
def shop(home):
    shop = home.repository(at="2026-05-04T08:00:00Z")
    home.git(shop, "worktree", "add", "-b", "fix", home.path / "tree", at="2026-05-04T09:00:00Z")
    return shop


def lines(home, logged_branch="fix"):
    place = {"cwd": str(home.path / "tree"), "gitBranch": logged_branch}
    first = response(1, usage={"input_tokens": 10, "output_tokens": 0}, **place)
    return first, pr_link(42, LATER), user_says("Thanks", LATER, **place), running_bill(TOKENS, 0)


def assert_all_in_one_place(home, shop):
    assert home.tokens_by("project") == {str(shop): TOKENS}
    assert home.tokens_by("branch") == {"fix": TOKENS}
    assert home.tokens_by("pullRequest") == {"acme/shop#42": TOKENS}


@pytest.mark.parametrize("logged_branch", ["fix", "main"])
def test_its_last_lines_join_its_first(home, shop, logged_branch):
    first, *others = lines(home, logged_branch)
    log = claude_path(str(home.path / "tree"))
    home.write(log, first)
    home.totals()
    home.git(shop, "worktree", "remove", home.path / "tree")
    home.append(log, *others)
    assert_all_in_one_place(home, shop)


@pytest.mark.parametrize("by_way_of", [[], ["dcaea9f"]], ids=["at once", "by way of 0.3"])
def test_an_upgrade_from_0_2_keeps_it_in_one_project(home, shop, tmp_path, by_way_of):
    def report_with(commit):
        subprocess.run([*release.unpack(tmp_path / commit, commit), "report"], check=True, capture_output=True)

    home.write(claude_path(str(home.path / "tree")), *lines(home))
    report_with("7befa6e")
    home.git(shop, "worktree", "remove", home.path / "tree")
    for commit in by_way_of:
        report_with(commit)
    assert_all_in_one_place(home, shop)
