"""What a repository's history answers about real git, and how long the branches made from it are kept."""

import pytest

from burnline.ingest.repositories import follow
from burnline.ledger.places import repositories
from burnline.service.reports.commit_and_pr_labels import Shipping
from burnline.workspace import ProjectIndex
from burnline.workspace.history import history_of


@pytest.fixture
def shop(home):
    return home.repository()


@pytest.fixture
def history(shop):
    return history_of(str(shop / ".git"))


def test_a_commit_changes_the_versions_of_its_own_branch_and_checkout_only(home, shop, history):
    home.git(shop, "worktree", "add", "-b", "team/topic", worktree := home.path / "topic")
    git_dirs = [str(shop / ".git"), str(shop / ".git" / "worktrees" / "topic")]

    def versions():
        return [*map(history.branch_version, ["main", "team/topic"]), *map(history.head_version, git_dirs)]

    before, commit = versions(), home.commit(worktree, "One")
    assert [old != new for old, new in zip(before, versions(), strict=True)] == [False, True, False, True]
    assert history.branch_entries("team/topic")[-1].new == history.head_entries(git_dirs[1])[-1].new == commit


def test_reading_goes_on_from_a_bookmark_until_git_rewrites_the_reflog(home, shop, history):
    (first,) = history.unread({})
    assert (first.branch, len(first.entries), first.follows_on) == ("main", 1, False)
    assert [*history.unread({"main": first.bookmark})] == []

    commit = home.commit(shop, "One")
    (second,) = history.unread({"main": first.bookmark})
    assert ([entry.new for entry in second.entries], second.follows_on) == ([commit], True)

    home.git(shop, "reflog", "delete", "main@{1}")
    (third,) = history.unread({"main": second.bookmark})
    assert ([entry.new for entry in third.entries], third.follows_on) == ([commit], False)


@pytest.mark.parametrize("branch", ["unknown", "no\0name"])
def test_what_is_no_branch_has_no_history(history, branch):
    assert (history.branch_entries(branch), history.branch_version(branch)) == ([], None)


def test_a_commit_renews_the_branches_of_its_own_repository_only(home, shop):
    folders, db = [shop, home.repository("blog")], home.service().store.db
    shipping = Shipping(db, ProjectIndex)

    def main_branches():
        for folder in folders:
            follow(db, str(folder))
        shipping.refresh()
        return [shipping.branch(each.id, "main") for each in sorted(repositories.known(db), key=lambda each: each.path)]

    blog_before, shop_before = main_branches()
    home.commit(shop, "One")
    blog_after, shop_after = main_branches()
    assert blog_after is blog_before
    assert len(shop_after.commits.changes) == len(shop_before.commits.changes) + 1
