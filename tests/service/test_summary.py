"""The summary of a branch, pull request or commit, and their pages in the dashboard."""

import html
import re

import cmarkgfm
import pytest
from hypothesis import example, given

from burnline.domain.sums import Tally
from burnline.params import PageParams, parse
from burnline.render import words
from burnline.render.documents import summary
from burnline.results import CommitRow, Summary, Totals
from burnline.service import dashboard
from burnline.service.reports import commit_and_pr_reports
from render.test_dashboard import cost_in, links_in
from render.test_markdown import Page, names
from support.logs import claude_path, pr_link, response, titled

URL = "https://github.com/acme/shop/pull/42"
SUBJECT = "Fixes #7 for @ann, <b>see</b> www.a.test"


def at(clock):
    return f"2026-05-04T{clock}:00Z"


@pytest.fixture
def shop(home):
    """$1 on main, then $2 and a commit on topic, then $4."""
    home.now = at("23:00")
    folder = home.repository(at=at("08:00"))
    home.git(folder, "switch", "-c", "topic", at=at("09:30"))
    home.commit(folder, SUBJECT, at=at("10:30"))
    work = [(1, "09:00", "main"), (2, "10:00", "topic"), (4, "11:00", "topic")]
    lines = (response(usd, at(clock), cwd=folder, gitBranch=branch, costUSD=usd) for usd, clock, branch in work)
    home.write(claude_path(folder), *lines, titled("A private title"))
    return folder


def link(home, shop):
    home.append(claude_path(shop), pr_link(42, at("11:01")))


def test_a_branch_stands_for_its_pull_request_until_one_is_linked(home, shop):
    text = home.output("summary", cwd=shop)
    assert "branch `topic`" in text
    assert "$6.00 for 2 requests in 1 session" in text
    assert "the branch stands for it" in text
    link(home, shop)
    result = home.json("summary", "--folder", shop)
    text = result["markdown"]
    assert [result[name]["costUsd"] for name in ("totals", "takenAlong", "uncommitted")] == [7, 1, 4]
    assert "pull request `acme/shop#42`" in text
    assert f"| `{SUBJECT}` | $3.00 |\n|  | After the last commit | $4.00 |" in text
    assert not re.search(f"stands for|private|{re.escape(home.path.name)}", text)
    assert home.editor(shop).request("burnline/summary", {}) == result


def test_another_pull_request_or_a_commit_is_found_from_any_folder(home, shop):
    link(home, shop)
    elsewhere = str(home.repository("docs"))
    whole = home.ask("summary", folder=elsewhere, pullRequest="42")
    one = home.ask("summary", folder=elsewhere, commit=whole["commits"][0]["key"][:7])
    assert [each["totals"]["costUsd"] for each in (whole, one)] == [7, 3]
    assert "No usage found" in home.ask("summary", folder=elsewhere)["markdown"]


def test_notes_are_honest_and_a_model_shows_no_path(home, shop):
    local = response(9, at("12:00"), cwd=shop, gitBranch="topic", model="/home/ann/models/tiny.gguf")
    home.append(claude_path(shop), local)
    text = home.ask("summary", folder=str(shop))["markdown"]
    assert "$6.00 + unpriced" in text
    assert "`tiny.gguf` unpriced" in text
    assert "No price is known for 1 request" in text


def pasted(*subjects):
    one, none = Tally(requests=1, cost=1), Totals.of(Tally())
    facts = {"at": None, "project": None, "branch": None}
    rows = [CommitRow.of(one, key=f"{n:07}", subject=subject, **facts) for n, subject in enumerate(subjects)]
    return summary.for_pasting(Summary(subjects[0], None, None, Totals.sum(rows), none, none, rows, [], [], [], 1))


@given(names)
@example("a\\|b")
@example("`@ann` #1 ``")
def test_any_subject_stays_in_code_where_github_links_nothing(subject):
    assert Page(pasted(subject)).tags == Page(pasted("A")).tags
    code = re.findall("<code>(.*?)</code>", cmarkgfm.github_flavored_markdown_to_html(pasted(subject)))
    shown = [html.unescape(each).replace("\u2060", "") for each in code]
    assert shown == [words.printable(subject).strip().replace("\u2060", "")] * 2


def test_many_commits_share_a_row():
    assert "| 19 more commits | $19.00 |" in pasted(*"x" * 30)


def test_the_dashboard_opens_a_pull_request_to_its_commits_and_a_commit_to_its_own(home, shop, monkeypatch):
    def draw(place):
        return dashboard.live_page(service, parse(place, PageParams)).html

    def follow(page, name):
        return draw(next(place for place in links_in(page.replace(f'href="{URL}"', "")) if name in place))

    def lists(page):
        return {*re.findall(r'id="by-(\w+)"', page)}

    assert "the branch stands for it" in dashboard.live_page(home.service(), PageParams(branch="topic")).html
    link(home, shop)
    service, asked, report = home.service(), [], commit_and_pr_reports.report
    monkeypatch.setattr(commit_and_pr_reports, "report", lambda *given: asked.append(given[2]) or report(*given))
    overview = draw({})
    assert asked == ["pullRequest"]
    pull_request = follow(overview, "pullRequest")
    commit = follow(pull_request, "commit")
    assert (cost_in(pull_request), cost_in(commit)) == ("$7.00", "$3.00")
    assert f'href="{URL}"' in pull_request
    assert lists(pull_request) & lists(draw({"branch": "topic"})) >= {"commit", "session", "model", "source"}
    assert lists(commit) >= {"session", "model", "source"}
    assert "&lt;b&gt;see&lt;/b&gt; www.a.test</h1>" in commit
    assert cost_in(follow(draw({"view": "report", "by": "commit"}), "commit")) == "$3.00"
