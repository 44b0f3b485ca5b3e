"""Commits and pull requests as people read them: in tables, CSV, tooltips and budgets."""

import csv
import json

import pytest

from burnline.render.writers import layout
from support.home import eventually, settle
from support.logs import claude_path, pr_link, response

PR = "acme/shop#42"
HOSTILE = "=[a](command:b) <img src=x> | @everyone \x1b[31m $(zap) https://evil.example"


def at(clock):
    return f"2026-05-04T{clock}:00Z"


def spend(home, folder, clock, usd, branch="topic"):
    line = response(
        f"{folder.name}{clock}", at(clock), cwd=folder, gitBranch=branch, sessionId=folder.name, costUSD=usd
    )
    home.append(claude_path(folder, folder.name), line)


def link(home, folder, number, clock, repository="acme/shop"):
    home.append(claude_path(folder, folder.name), pr_link(number, at(clock), folder.name, repository))


def start(home, name="shop", branch="topic"):
    """$1 on the default branch, which goes along, and $2 on the new one."""
    home.now = at("10:20")
    folder = home.repository(name, at=at("08:00"))
    home.git(folder, "switch", "-c", branch, at=at("09:30"))
    spend(home, folder, "09:00", 1, "main")
    spend(home, folder, "10:00", 2, branch)
    return folder


@pytest.fixture
def shop(home):
    folder = start(home)
    link(home, folder, 42, "10:01")
    home.commit(folder, "Add a basket", at=at("10:02"))
    spend(home, folder, "10:10", 5)
    return folder


def line_with(text, part):
    (line,) = (" ".join(line.split()) for line in text.splitlines() if part in line)
    return line


def branch_item(home, folder):
    return next(item for item in home.ask("status", folder=str(folder))["items"] if item["id"] == "branch")


def test_a_table_names_each_commit_and_the_rest(home, shop):
    commit = home.ask("report", by="commit", order="recent")["rows"][1]["key"]
    table = home.output("commits")
    assert line_with(table, "$3.00").startswith(f"{commit[:7]} 2026-05-04 Add a basket topic ")
    assert line_with(table, "$5.00").startswith("(in no commit)")
    assert "Project" not in table
    assert "Branch" not in home.output("commits", "--pull-request", PR)
    heading = home.output("report", "model", "--commit", commit, "--pull-request", PR).splitlines()[0]
    assert heading == f"Usage by model, pull request {PR}, commit {commit[:7]}"


@pytest.mark.parametrize(
    "typed", ["prs", "report pr", "report PRs", "report --by pull-requests", "report pull_request"]
)
def test_short_forms(home, shop, typed):
    assert [row["key"] for row in home.json(*typed.split())["rows"]] == [PR]


def test_without_a_link_the_branch_stands_for_the_pull_request(home):
    folder = start(home)
    text = " ".join(home.output("prs").split())
    assert "(in no pull request)" in text
    assert "the branch stands for the pull request" in text
    link(home, folder, 42, "10:01")
    assert "stands for" not in " ".join(home.output("prs").split())


def test_long_names_of_several_projects_fit_80_columns_and_keep_the_number(home, shop):
    other = start(home, "a-project-with-a-long-name", "feature/" + "very-long-" * 6)
    link(home, other, 1234, "10:01", "an-organisation/a-project-with-a-long-name")
    home.commit(other, "日本語 and many more words " * 5, at=at("10:02"))
    for view in ("commits", "prs", "status"):
        text = home.output(view, cwd=other)
        assert max(map(layout.width_of, text.splitlines())) <= 80
        assert "Project" in text
        assert view == "commits" or "#1234" in text


def test_csv_has_the_key_first(home, shop):
    header, _, commit = csv.reader(home.output("commits", "--csv").splitlines())
    assert header[:6] == ["commit", "subject", "at", "project", "branch", "requests"]
    assert (len(commit[0]), *commit[1:3], commit[4]) == (40, "Add a basket", at("10:02"), "topic")
    header, row = csv.reader(home.output("prs", "--csv").splitlines())
    assert header[:4] == ["pullRequest", "url", "project", "branch"]
    assert row[:2] == [PR, "https://github.com/acme/shop/pull/42"]


def test_the_tooltip_and_the_status_show_the_pull_request_and_what_is_after_the_last_commit(home, shop):
    for text in (branch_item(home, shop)["tooltip"].replace("\\", ""), home.output("status", cwd=shop)):
        assert "$7.00" in line_with(text, "Branch topic")
        assert "$8.00" in line_with(text, f"Pull request {PR}")
        assert "$5.00" in line_with(text, "After the last commit")


def test_a_branch_with_no_reflog_claims_nothing_about_commits(home):
    folder = start(home)
    home.git(folder, "reflog", "expire", "--expire=all", "--all")
    assert "last commit" not in branch_item(home, folder)["tooltip"]


def test_a_hostile_subject_and_key_stay_text(home):
    folder = start(home)
    link(home, folder, 42, "10:01", HOSTILE)
    home.commit(folder, HOSTILE, at=at("10:02"))
    home.configure("[[budgets]]\npullRequest = '*'\nperiod = 'total'\nusd = 1")
    pages = [home.output(view, "--markdown", cwd=folder) for view in ("commits", "prs", "status")]
    for page in (*pages, branch_item(home, folder)["tooltip"]):
        assert r"\=\[a\]" in page or r"=\[a\]" in page
        assert not any(part in page for part in ("[a]", " <img", " @everyone", "\x1b", " $(", "https://evil"))
    for view in ("commits", "prs", "status"):
        assert "\x1b" not in home.output(view, cwd=folder)
    for view, column in (("commits", 1), ("prs", 0)):
        _, row = csv.reader(home.output(view, "--csv").splitlines())
        assert row[column].startswith("'=[a]")
        assert "\x1b" not in row[column]


@pytest.mark.parametrize(
    ("rule", "spent"),
    [
        *((f"pullRequest = '{pattern}'", [8]) for pattern in ("*", PR, "Acme/*", "#42", "42")),
        *((f"pullRequest = '{pattern}'", []) for pattern in ("acme/shop#4", "4", "other/*")),
        ("pullRequest = '*'\nproject = 'shop'\nbranch = 'top*'", [8]),
        ("pullRequest = '*'\nbranch = 'fix/*'", []),
    ],
)
@pytest.mark.parametrize("period", ["total", "block"])
def test_a_budget_counts_the_pull_request_that_it_names(home, shop, rule, spent, period):
    home.configure(f"[[budgets]]\n{rule}\nperiod = '{period}'\nusd = 10")
    assert [budget["spentUsd"] for budget in home.ask("status", folder=str(shop))["budgets"]] == spent


def test_a_budget_shows_in_the_window_of_its_own_pull_request(home, shop):
    home.configure("[[budgets]]\npullRequest = '*'\nperiod = 'total'\nusd = 10")
    item = home.ask("status", folder=str(shop))["items"][0]
    assert (item["text"], item["severity"]) == ("budget 80%", "warning")
    for each in (item, branch_item(home, shop)):
        assert r"Total budget of acme/shop\#42 · $8.00 of $10.00" in each["tooltip"]
    home.git(shop, "switch", "main")
    assert home.ask("status", folder=str(shop))["budgets"] == []


@pytest.mark.parametrize("pattern", ["42", "''", "'acme/shop'", "'https://github.com/acme/shop/pull/42'"])
def test_a_pattern_that_could_match_nothing_is_named(home, shop, pattern):
    home.configure(f"[[budgets]]\npullRequest = {pattern}\nperiod = 'total'\nusd = 10")
    done = home.run("status", "--json", cwd=shop)
    assert 'such as "*" or "acme/app#42"' in done.stderr
    assert json.loads(done.stdout)["budgets"] == []


def test_each_pull_request_alerts_once_also_across_a_rename(home, shop):
    home.configure("[[budgets]]\npullRequest = '*'\nperiod = 'total'\nusd = 10")
    follower = home.follow(shop)
    home.git(shop, "branch", "-m", "renamed", at=at("10:11"))
    settle(follower, restarted := home.follow(shop))
    home.git(shop, "switch", "-c", "next", at=at("10:12"))
    spend(home, shop, "10:13", 7.5, "next")
    link(home, shop, 43, "10:14")
    settle(follower, restarted)
    assert sorted(message for _, message in follower.heard + restarted.heard) == [
        "Total budget of acme/shop#42 is at 80%: $8.00 of $10.00.",
        "Total budget of acme/shop#43 is at 75%: $7.50 of $10.00.",
    ]


def test_a_webhook_gets_the_alert_with_its_key_as_text(home):
    folder, server = start(home), home.web()
    link(home, folder, 42, "10:01", "@everyone/[a](b)")
    hook = f"[[webhooks]]\nkind = 'discord'\nurl = '{server.url}'"
    home.configure(f"[[budgets]]\npullRequest = '*'\nperiod = 'total'\nusd = 4\n{hook}")
    home.follow(folder)
    eventually(lambda: server.posts)
    title = server.posts[0]["embeds"][0]["title"]
    assert title == r"Total budget of \@everyone/\[a\](b)\#42 is at 75%: $3.00 of $4.00."


def test_the_short_form_of_provider_is_not_taken_for_a_pull_request_in_silence(home):
    assert "write --pull-request 42" in home.run("report", "--pr", "42").stderr
