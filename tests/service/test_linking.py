"""Pull requests that are linked by hand, that bind nothing, or that several clones name."""

import json
import sqlite3
from contextlib import closing
from itertools import permutations
from urllib.parse import quote

import pytest
from msgspec.structs import replace

from burnline.domain import pull_request_names
from burnline.ledger import schema
from burnline.ledger.places import own_links
from burnline.params import LinkParams
from burnline.service import linking
from support.logs import claude_path, pr_created, pr_link, response

PR = "acme/shop#42"
URL = "https://github.com/acme/shop/pull/42"


def at(clock):
    return f"2026-05-04T{clock}:00Z"


def spend(home, folder, clock, usd, branch="topic"):
    place = {"cwd": folder, "gitBranch": branch, "sessionId": folder.name}
    home.append(claude_path(folder, folder.name), response(folder.name + clock, at(clock), costUSD=usd, **place))


def log_link(home, folder, number, clock, **more):
    home.append(claude_path(folder, folder.name), pr_link(number, at(clock), folder.name, **more))


def clone(home, name, usd, branch="topic"):
    folder = home.repository(name, at=at("08:00"))
    home.git(folder, "remote", "add", "origin", "git@github.com:Acme/Shop.git")
    home.git(folder, "switch", "-c", branch, at=at("09:30"))
    spend(home, folder, "10:00", usd, branch)
    return folder


@pytest.fixture
def shop(home):
    home.now = at("11:00")
    return clone(home, "shop", 1)


def link(home, folder, text, **more):
    with closing(home.service()) as service:
        service.index()
        return linking.link(service, LinkParams(pull_request=text, folder=str(folder), **more))


def costs(home):
    return {row["key"]: row["costUsd"] for row in home.ask("report", by="pullRequest")["rows"]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, (None, 42, None)) for text in ("42", " #42\n")),
        ("Acme/Shop#42", ("acme/shop", 42, None)),
        *((text, ("acme/shop", 42, URL)) for text in (URL, f"{URL}/files?token=x", URL.replace("//", "//me:pw@"))),
        (URL.replace("https", "http"), ("acme/shop", 42, None)),
        ("https://git.example/a/b/c/-/merge_requests/7", ("a/b/c", 7, "https://git.example/a/b/c/-/merge_requests/7")),
        *((text, None) for text in ("", "topic", "-1", "4 2", "9" * 30, "https://github.com/acme/shop/issues/42")),
    ],
)
def test_the_ways_to_write_a_pull_request(text, expected):
    assert pull_request_names.read(text) == expected


def test_the_command_links_and_removes(home, shop):
    assert home.output("link", URL, cwd=shop) == f"{PR} is linked to the branch topic.\n"
    assert [(row["key"], row["url"], row["costUsd"]) for row in home.json("prs")["rows"]] == [(PR, URL, 1)]
    assert json.loads(home.output("link", "42", "--remove", "--json", cwd=shop))["ok"]
    assert costs(home) == {None: 1}
    for arguments, cause in ((["42", "--remove"], "not linked by hand"), (["topic"], "not a pull request")):
        done = home.run("link", *arguments, cwd=shop)
        assert done.returncode
        assert cause in done.stderr


def test_an_open_window_shows_its_own_link_and_that_of_another_process(home, shop):
    editor = home.editor(shop)
    assert editor.request("burnline/link", {"pullRequest": "42"})["ok"]
    editor.status(lambda status: status["folders"] and status["folders"][0]["pullRequest"])
    home.now = None
    link(home, shop, "42", remove=True)
    editor.status(lambda status: not status["folders"][0]["pullRequest"])


def test_what_cannot_be_linked_is_named_and_changes_nothing(home, shop):
    def refusal(folder=shop, **more):
        result = link(home, folder, "42", **more)
        assert not result.ok
        return result.message

    assert "no branch 'topik'" in refusal(branch="topik")
    assert "not a folder" in refusal(home.path / "nowhere")
    assert "no git repository" in refusal(home.path)
    home.git(shop, "switch", "main")
    assert "default branch" in refusal()
    home.git(shop, "switch", "--detach")
    assert "needs a branch" in refusal()
    home.git(shop, "remote", "remove", "origin")
    assert "no origin" in refusal(branch="topic")
    assert costs(home) == {None: 1}


def test_it_outranks_the_logs_until_it_is_removed(home, shop):
    home.append(claude_path(shop, "shop"), pr_created(7, at("10:01"), shop, "topic", "shop"))
    spend(home, shop, "10:10", 2, "other")
    log_link(home, shop, 42, "10:11")
    assert link(home, shop, "42").message.endswith("in place of acme/shop#7.")
    assert costs(home) == {PR: 1, None: 2}
    link(home, shop, PR, remove=True)
    assert costs(home) == {"acme/shop#7": 1, PR: 2}


def test_a_logged_name_stays_text_in_the_message(home, shop):
    log_link(home, shop, 7, "10:01", repository="[a](command:b)")
    assert link(home, shop, "42").message.endswith("in place of [a]\u200b(command:b)#7.")


def test_a_second_link_takes_the_later_work_and_saying_it_again_moves_nothing(home, shop):
    link(home, shop, "41")
    home.now = at("12:00")
    assert "stays with acme/shop#41" in link(home, shop, "42").message
    spend(home, shop, "12:30", 2)
    home.now = at("13:00")
    link(home, shop, "42")
    assert costs(home) == {"acme/shop#41": 1, PR: 2}


def test_the_newest_word_wins_even_if_the_clock_was_set_back(home, shop):
    spend(home, shop, "10:10", 2, "other")
    link(home, shop, "42")
    home.now = at("10:30")
    link(home, shop, "42", branch="other")
    assert costs(home) == {PR: 2, None: 1}


def test_it_follows_a_rename_and_a_move_and_leaves_the_old_name_free(home, shop):
    link(home, shop, "42")
    home.git(shop, "branch", "-m", "renamed", at=at("11:10"))
    home.git(shop, "switch", "-c", "topic", at=at("11:20"))
    moved = shop.rename(home.path / "moved")
    spend(home, moved, "11:30", 2)
    assert costs(home) == {PR: 1, None: 2}
    assert home.ask("summary", pullRequest="42")["branch"] == "renamed"


def test_a_backup_carries_it_and_no_import_undoes_its_removal(home, shop):
    linked, removed = home.path / "linked.sqlite3", home.path / "removed.sqlite3"
    link(home, shop, "42")
    home.output("backup", linked)
    link(home, shop, "42", remove=True)
    home.output("backup", removed)
    home.ledger.parent.rename(home.path / "lost")
    home.output("import", linked)
    assert costs(home) == {PR: 1}
    assert "links by hand" in home.run("backup", removed).stderr
    for backup in (removed, linked):
        home.output("import", backup)
        assert costs(home) == {None: 1}
    home.output("backup", linked)


def test_the_order_of_arrival_does_not_matter():
    first = own_links.OwnLink(1, "acme/shop", 42, "topic", None, at=5)
    rivals = [first, replace(first, url=URL), replace(first, branch="a"), replace(first, at=4, is_removed=True)]
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as db:
        schema.migrate(db)
        for order in permutations(rivals):
            db.execute("DELETE FROM own_links")
            own_links.record(db, order)
            assert db.execute("SELECT branch, url, at, is_removed FROM own_links").fetchall() == [("topic", URL, 5, 0)]


def test_prs_names_what_was_created_and_binds_nothing(home, shop):
    spend(home, shop, "10:10", 2, "main")
    home.append(claude_path(shop, "shop"), pr_created(42, at("10:11"), shop, "main", "shop"))
    log_link(home, shop, 9, "10:12")  # only looked at
    text = " ".join(home.output("prs").split())
    assert f"linked to no branch: {PR}. In its repository, run `" in text
    assert " link KEY --branch NAME`" in text  # after the program's path, where PATH lacks it
    page = home.editor(shop).request("burnline/page", {"view": "report", "by": "pullRequest"})["html"]
    assert f"linked to no branch: {PR}." in page
    assert home.ask("report", by="pullRequest", until="2026-05-01")["unbound"] == []
    link(home, shop, PR)
    assert home.ask("report", by="pullRequest")["unbound"] == []


def test_a_pull_request_has_one_total_over_its_clones(home, shop):
    second, unnamed = clone(home, "second", 2, "review"), clone(home, "unnamed", 4)
    log_link(home, shop, 42, "10:01", repository="Acme/Shop")
    link(home, second, "42")
    home.configure("[[budgets]]\npullRequest = '*'\nperiod = 'total'\nusd = 10")
    assert costs(home) == {"Acme/Shop#42": 3, None: 4}
    for folder in (shop, second):
        status = home.ask("status", folder=str(folder))
        assert status["folders"][0]["pullRequest"]["totals"]["costUsd"] == status["budgets"][0]["spentUsd"] == 3
        for named in ({}, {"pullRequest": "42"}):
            summary = home.ask("summary", folder=str(folder), **named)
            assert [summary[name]["costUsd"] for name in ("totals", "uncommitted", "takenAlong")] == [3, 3, 0]
    page = home.editor(shop).request("burnline/page", {"view": "report", "by": "pullRequest"})["html"]
    assert quote(json.dumps([{"range": "all", "pullRequest": "Acme/Shop#42"}]), safe="") in page
    assert home.ask("status", folder=str(unnamed))["folders"][0]["pullRequest"] is None


def test_a_share_is_of_the_total_where_rows_are_left_out(home, shop):
    link(home, shop, "42")
    spend(home, shop, "09:00", 3, "older")
    (row,) = (line for line in home.output("prs", "--limit", "1").splitlines() if "(in no pull" in line)
    assert "75%" in row
