"""What commits and pull requests cost. Each request has its own power of two as tokens, so a sum names its parts."""

import json
import shutil

import pytest

from burnline.params import BadParameterError, ReportParams
from support.logs import (
    claude_path,
    fresh_response,
    minutes_ago,
    pi_message,
    pi_path,
    pi_start,
    pr_created,
    pr_link,
    response,
    tool_use,
)

PR = "acme/shop#42"


def at(clock):
    return f"2026-05-04T{clock if len(clock) > 5 else clock + ':00'}Z"


@pytest.fixture
def shop(home):
    home.now = at("23:00")
    folder = home.repository(at=at("08:00"))
    home.git(folder, "switch", "-c", "topic", at=at("09:30"))
    return folder


@pytest.fixture
def work(home, shop):
    def append(clock, tokens, branch="topic", session="one", **more):
        usage = {"input_tokens": tokens, "output_tokens": 0, "cache_read_input_tokens": 0}
        place = {"cwd": shop, "gitBranch": branch, "sessionId": session}
        line = response(tokens, at(clock), usage=usage, content=[tool_use(str(tokens), "Edit")], **place | more)
        home.append(claude_path(shop, session), line)

    return append


@pytest.fixture
def link(home, shop):
    return lambda number, clock, session="one", **more: home.append(
        claude_path(shop, session), pr_link(number, at(clock), session, **more)
    )


def folder_of(home, shop):
    return home.ask("status", folder=str(shop))["folders"][0]


def make_anew(home, shop, clock):
    home.git(shop, "switch", "main", at=at(clock))
    home.git(shop, "branch", "-D", "topic")
    home.git(shop, "switch", "-c", "topic", at=at(clock))


def test_a_request_is_in_the_next_commit_to_the_second_whatever_its_agent(home, shop, work):
    first, second = (home.commit(shop, f"Step {n}", at=at(f"10:0{n}")) for n in (2, 4))
    for clock, tokens in [("09:00", 1), ("10:01", 2), ("10:02:00.999", 4), ("10:02:01", 8), ("10:05", 16)]:
        work(clock, tokens)
    home.write(pi_path("p"), pi_start("p", cwd=shop), pi_message(at("10:03"), {"input": 32, "output": 0}))
    assert home.tokens_by("commit") == {first: 6, second: 40, None: 17}
    assert folder_of(home, shop)["uncommitted"]["tokens"]["total"] == 16
    assert home.tokens_by("source", commit=second[:7]) == {"claude": 8, "pi": 32}
    assert [row["toolCalls"] for row in home.ask("report", by="tool", commit=first)["rows"]] == [2]
    assert home.ask("report", by="commit")["totals"] == home.totals()
    events = [json.loads(line) for line in home.output("export").splitlines()]
    assert [event["commit"] for event in events] == [None, first, first, second, second, None]


def test_an_amend_takes_over_also_across_a_rebase(home, shop, work):
    (shop / "file").write_text("text")
    home.git(shop, "add", "file")
    home.commit(shop, "Draft", at=at("10:00"))
    home.git(shop, "switch", "main", at=at("10:10"))
    home.commit(shop, "Meanwhile", at=at("10:11"))
    home.git(shop, "rebase", "main", "topic", at=at("10:20"))
    amended = home.commit(shop, "Done", "--amend", at=at("10:30"))
    for clock, tokens in [("09:50", 1), ("10:25", 2), ("10:50", 4)]:
        work(clock, tokens)
    assert home.tokens_by("commit") == {amended: 3, None: 4}


def test_work_on_the_default_branch_is_taken_along_unless_it_is_committed_or_the_branch_is_in_use(
    home, shop, work, link
):
    home.git(shop, "switch", "main", at=at("08:10"))
    on_main = home.commit(shop, "On main", at=at("08:30"))
    home.git(shop, "switch", "topic", at=at("09:30"))
    on_topic = home.commit(shop, "On topic", at=at("09:31"))
    for clock, tokens, branch in [
        ("08:20", 1, "main"),
        ("08:40", 2, "main"),
        ("08:41", 4, "other"),
        ("08:42", 8, "main"),
    ]:
        work(clock, tokens, branch)
    work("08:43", 16, "main", isSidechain=True)
    work("09:32", 32)
    link(42, "09:33")
    work("08:50", 64, "main", "late")
    work("09:40", 128, session="late")
    assert home.tokens_by("commit") == {on_main: 1, on_topic: 24, None: 230}
    assert home.tokens_by("pullRequest") == {PR: 184, None: 71}
    assert home.tokens_by("branch", pullRequest="42") == {"main": 24, "topic": 160}
    assert folder_of(home, shop)["pullRequest"]["totals"]["tokens"]["total"] == 184
    home.git(shop, "switch", "main")
    assert folder_of(home, shop)["uncommitted"]["tokens"]["total"] == 64


def test_a_link_binds_once_and_not_from_the_default_branch_or_to_another_repository(home, shop, work, link):
    home.git(shop, "symbolic-ref", "refs/remotes/origin/HEAD", "refs/remotes/origin/develop")
    home.git(shop, "switch", "--detach", at=at("09:40"))
    for minute, branch in enumerate(["develop", "HEAD", "topic", "next"]):
        work(f"10:0{minute}", 2**minute, branch)
        link(42, f"10:0{minute}:30")
    link(7, "10:05", repository="other/library")
    assert home.tokens_by("pullRequest") == {PR: 4, None: 11}


def test_repeats_of_a_link_to_another_repository_do_not_outvote_the_projects_own(home, shop, work, link):
    for minute, branch in enumerate(["topic", "next"]):
        work(f"10:0{minute}", 2**minute, branch)
        link(42 + minute, f"10:0{minute}:30")
    for minute in range(2, 7):
        link(7, f"10:0{minute}", repository="other/library")
    assert home.tokens_by("pullRequest") == {PR: 1, "acme/shop#43": 2}


def test_a_created_pull_request_outranks_one_that_was_looked_at(home, shop, work, link):
    work("10:00", 1)
    link(7, "10:01")
    assert home.tokens_by("pullRequest") == {"acme/shop#7": 1}
    home.append(claude_path(shop), pr_created(42, at("10:02"), shop, "topic"))
    assert home.tokens_by("pullRequest") == {PR: 1}


@pytest.mark.parametrize(("is_made_anew", "tokens"), [(True, [1, 6]), (False, [3, 4])])
def test_two_pull_requests_of_one_name_part_where_it_was_made_anew_or_at_the_link(
    home, shop, work, link, is_made_anew, tokens
):
    work("10:00", 1)
    link(41, "10:01")
    if is_made_anew:
        make_anew(home, shop, "11:00")
    work("11:10", 2)
    link(42, "11:11")
    work("11:12", 4)
    assert home.tokens_by("pullRequest") == dict(zip(["acme/shop#41", PR], tokens, strict=True))


def test_a_new_branch_of_the_same_name_inherits_no_pull_request_and_no_work(home, shop, work, link):
    work("10:00", 1)
    link(42, "10:01")
    home.totals()
    make_anew(home, shop, "11:00")
    work("11:10", 2)
    commit = home.commit(shop, "New", at=at("11:20"))
    assert (home.tokens_by("pullRequest"), home.tokens_by("commit")) == ({PR: 1, None: 2}, {commit: 2, None: 1})
    assert folder_of(home, shop)["pullRequest"] is None


def test_they_outlive_a_rename_the_reflog_the_repository_and_the_logs_and_a_backup_carries_them(home, shop, work, link):
    work("10:00", 1)
    link(42, "10:01")
    commit = home.commit(shop, "Ünïcode: a | b", at=at("10:02"))
    home.totals()
    home.git(shop, "branch", "-m", "renamed", at=at("10:03"))
    rows = [home.ask("report", by=by)["rows"] for by in ("commit", "pullRequest")]
    assert [(row["key"], row["branch"]) for (row,) in rows] == [(commit, "renamed"), (PR, "renamed")]
    assert rows[0][0]["subject"] == "Ünïcode: a | b"

    home.git(shop, "reflog", "expire", "--expire=all", "--all")
    home.output("backup", "saved.sqlite3")
    assert home.files_holding(b"test@example.invalid").count("saved.sqlite3") == 0
    for folder in (".claude", "data"):
        shutil.rmtree(home.path / folder)
    home.output("import", "saved.sqlite3")
    assert [home.ask("report", by=by)["rows"] for by in ("commit", "pullRequest")] == rows


def test_a_server_sees_a_commit_and_a_link_that_change_the_settled_past(home, shop, work, link):
    home.now = "2026-06-01T00:00:00Z"
    work("10:00", 1)
    service = home.service()

    def keys():
        service.index()
        return [row.key for by in ("commit", "pullRequest") for row in service.report(ReportParams(by=by)).rows]

    assert keys() == [None, None]
    commit = home.commit(shop, "Late", at=home.now)
    link(42, "10:01")
    assert keys() == [commit, PR]


def test_an_editor_hears_of_a_commit(home):
    shop = home.repository(at=minutes_ago(5))
    home.write(claude_path(shop), fresh_response(1, shop))
    editor = home.editor(shop)
    editor.status(lambda status: status["folders"][0]["uncommitted"]["requests"] == 1)
    home.commit(shop, "All of it")
    assert editor.status(lambda status: not status["folders"][0]["uncommitted"]["requests"])["today"]["requests"] == 1


@pytest.mark.parametrize("url", ["javascript:alert(1)", "http://host/a/b/pull/42", "https://me:token@host/a/b/pull/42"])
def test_only_a_plain_https_address_is_kept(home, shop, work, url):
    work("10:00", 1)
    home.append(claude_path(shop), pr_link(42, at("10:01")) | {"prUrl": url})
    assert [(row["key"], row["url"]) for row in home.ask("report", by="pullRequest")["rows"]] == [(PR, None)]


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"commit": "latest"}, "not a commit's id"),
        ({"commit": "HEAD"}, "needs a folder"),
        ({"commit": "0000000"}, "no reflog"),
        ({"pullRequest": "latest"}, "not one such as"),
        ({"pullRequest": "other/library#42"}, "linked to no branch"),
    ],
)
def test_a_filter_that_names_nothing_says_so(home, work, link, given, reason):
    work("10:00", 1)
    link(42, "10:01")
    with pytest.raises(BadParameterError, match=reason):
        home.totals(**given)


def test_sums_that_are_kept_follow_later_commits_and_logs(home, shop, work):
    work("09:00", 1, "main")
    work("10:00", 2)
    assert home.tokens_by("commit") == {None: 3}
    last = home.commit(shop, "Last", at=at("11:00"))
    assert home.tokens_by("commit") == {last: 3}
    work("09:40", 4, session="was first on the branch")
    assert home.tokens_by("commit") == {last: 6, None: 1}
    backdated = home.commit(shop, "With a clock that was set back", at=at("09:50"))
    assert home.tokens_by("commit") == {backdated: 4, last: 2, None: 1}
    home.git(shop, "symbolic-ref", "refs/remotes/origin/HEAD", "refs/remotes/origin/develop")
    work("12:00", 8, "develop", "next")
    work("12:10", 16, "new", "next")
    home.git(shop, "switch", "-c", "new", at=at("12:05"))
    new = home.commit(shop, "New", at=at("12:20"))
    assert home.tokens_by("commit")[new] == 24
    home.git(shop, "symbolic-ref", "refs/remotes/origin/HEAD", "refs/remotes/origin/main")
    assert home.tokens_by("commit")[new] == 16


def test_a_pull_request_is_not_inherited_though_its_branch_was_never_seen(home, shop, work, link):
    work("10:00", 1)
    link(42, "10:01")
    make_anew(home, shop, "11:00")
    work("11:10", 2)
    assert home.tokens_by("pullRequest") == {PR: 1, None: 2}
    assert folder_of(home, shop)["pullRequest"] is None


def test_commits_that_git_has_forgotten_follow_a_rename_also_from_an_older_backup(home, shop, work):
    work("10:00", 1)
    commit = home.commit(shop, "Old", at=at("10:02"))
    home.output("backup", "saved")
    home.git(shop, "reflog", "expire", "--expire=all", "--all")
    home.git(shop, "branch", "-m", "renamed", at=at("11:00"))
    assert home.tokens_by("commit") == {commit: 1}
    shutil.rmtree(home.ledger.parent)
    home.totals()
    home.output("import", "saved")
    assert [(row["key"], row["branch"]) for row in home.ask("report", by="commit")["rows"]] == [(commit, "renamed")]


@pytest.mark.parametrize("is_seen_before", [True, False])
def test_a_branch_that_takes_anothers_name_keeps_its_own_work_and_commits(home, shop, work, is_seen_before):
    home.git(shop, "switch", "-c", "retry", at=at("09:40"))
    home.write(pi_path("p"), pi_start("p", cwd=shop), pi_message(at("09:50"), {"input": 1, "output": 0}))
    home.git(shop, "switch", "topic", at=at("10:00"))
    work("10:10", 2)
    on_topic = home.commit(shop, "On topic", at=at("10:20"))
    home.git(shop, "switch", "retry", at=at("10:30"))
    home.append(pi_path("p"), pi_message(at("10:35"), {"input": 4, "output": 0}))
    on_retry = home.commit(shop, "On retry", at=at("10:40"))
    service = home.service()
    if is_seen_before:
        service.report(ReportParams(by="commit"))
    home.git(shop, "branch", "-m", "topic", "abandoned", at=at("11:00"))
    home.git(shop, "branch", "-m", "topic", at=at("11:00"))
    rows = service.report(ReportParams(by="commit")).rows
    assert [(row.key, row.branch, row.tokens.total) for row in rows] == [
        (on_retry, "topic", 5),
        (on_topic, "abandoned", 2),
    ]
    assert home.tokens_by("branch") == {"topic": 5, "abandoned": 2}


def test_a_name_that_is_used_again_in_the_second_of_its_rename_is_a_new_branch(home, shop, work, link):
    work("10:00", 1)
    link(42, "10:01")
    home.totals()
    home.git(shop, "branch", "-m", "renamed", at=at("11:00"))
    home.git(shop, "switch", "-c", "topic", at=at("11:00"))
    work("11:10", 2)
    work("11:11", 4, "renamed")
    commit = home.commit(shop, "New", at=at("11:20"))
    assert (home.tokens_by("pullRequest"), home.tokens_by("commit")) == ({PR: 5, None: 2}, {commit: 2, None: 5})


def test_an_amend_with_no_subject_takes_over_across_a_pull_from_an_address(home, shop, work):
    (shop / "file").write_text("text")
    home.git(shop, "add", "file")
    work("09:50", 1)
    home.commit(shop, "Draft", at=at("10:00"))
    home.git(shop, "switch", "main", at=at("10:10"))
    home.commit(shop, "Meanwhile", at=at("10:11"))
    home.git(shop, "switch", "topic", at=at("10:12"))
    home.git(shop, "-c", "url...insteadOf=host:shop", "pull", "--rebase", "host:shop", "main", at=at("10:20"))
    amended = home.commit(shop, "", "--amend", "--allow-empty-message", at=at("10:30"))
    assert home.tokens_by("commit") == {amended: 1}


def test_a_link_follows_its_log_to_another_directory(home, shop, work, link):
    work("10:00", 1)
    link(42, "10:01")
    home.totals()
    (home.path / claude_path(shop)).unlink()
    work("10:00", 1, cwd="/code/store")
    link(42, "10:01")
    assert home.tokens_by("pullRequest", folder="/code/store") == {PR: 1}


def test_a_backup_that_could_not_place_a_link_leaves_it_where_it_is(home, shop, work, link):
    home.git(shop, "worktree", "add", "-b", "fix", tree := home.path / "tree", at=at("09:40"))
    work("10:00", 1, "fix", cwd=tree)
    link(42, "10:01")
    home.output("backup", "early")
    home.git(shop, "worktree", "remove", tree)
    shutil.rmtree(home.ledger.parent)
    home.output("backup", "late")
    for backup in ("early", "late"):
        home.output("import", backup)
        assert home.tokens_by("pullRequest", folder=str(shop)) == {PR: 1}
