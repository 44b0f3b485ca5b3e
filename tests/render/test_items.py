import pytest

from burnline.params import StatusParams
from burnline.render.status.items import describe
from burnline.render.status.overview import overview
from burnline.render.writers import terminal
from burnline.settings import DEFAULT_TEMPLATE
from support.logs import (
    cached_response,
    cached_usage,
    claude_path,
    codex_path,
    codex_reading,
    codex_start,
    response,
    route,
    token_count,
    window,
)

NOON, RESET, WEEK_END = "2026-05-04T12:00:00Z", "2026-05-04T14:56:00Z", "2026-05-08T00:00:00Z"


@pytest.fixture
def shop(home):
    home.now = NOON
    folder = home.repository()
    home.write(claude_path(), response(1, NOON, costUSD=20.46, cwd=str(folder), gitBranch="main"))
    return folder


def read(home, file=".claude.json", percent=36, week=48, at=NOON, week_end=WEEK_END):
    home.write(file, cached_usage(percent, RESET, at, seven_day={"utilization": week, "resets_at": week_end}))


def status(home, folder):
    return home.ask("status", folder=str(folder))


def items(home, folder):
    return [(item["id"], item["text"], item["severity"]) for item in status(home, folder)["items"][:2]]


def test_the_items_are_the_text_in_parts(home, shop):
    assert status(home, shop)["text"] == "$20.46 · ~5h00m left · ⎇ $20.46"
    read(home)
    assert status(home, shop)["text"] == "5h 36% · 2h56m · wk 48% · ⎇ $20.46"
    assert items(home, shop) == [("limit", "5h 36% · 2h56m · wk 48%", "ok"), ("branch", "⎇ $20.46", "ok")]
    assert "usage 2 points behind an even pace" in status(home, shop)["items"][0]["tooltip"]


def test_without_a_block_or_git(home, shop):
    home.now = "2026-05-04T20:00:00Z"
    (plain := home.path / "plain").mkdir()
    assert status(home, plain)["text"] == "$20.46 today · $0.00 here"


def test_a_budget_that_runs_out_has_its_own_item_and_colours_no_other(home, shop):
    def all_items():
        return [(item["id"], item["text"], item["severity"]) for item in status(home, shop)["items"][:3]]

    read(home)
    home.configure('budgets = [{period = "day", usd = 100}]')
    assert [name for name, *_ in items(home, shop)] == ["limit", "branch"]
    home.configure('budgets = [{period = "total", usd = 25, branch = "main"}, {period = "day", usd = 22}]')
    assert all_items() == [
        ("budget", "budget 93%", "critical"),
        ("limit", "5h 36% · 2h56m · wk 48%", "ok"),
        ("branch", "⎇ $20.46", "ok"),
    ]
    found = status(home, shop)
    assert all(spent in found["items"][0]["tooltip"] for spent in ("$20.46 of $22.00", "$20.46 of $25.00"))
    assert (found["text"], found["severity"]) == ("5h 36% · 2h56m · budget 93% · ⎇ $20.46 · budget 81%", "critical")
    read(home, percent=90)
    assert [name for name, *_ in all_items()] == ["limit", "budget", "branch"]


def test_an_own_template_is_one_item(home, shop):
    read(home, percent=80)
    home.configure('statusTemplate = "{limit} · {branch}"')
    found = status(home, shop)
    assert items(home, shop) == [("limit", "80% · main", "warning")]
    assert found["items"][0]["tooltip"] == found["tooltip"]


def test_what_is_left_says_so(home, shop):
    read(home)
    home.configure("showRemaining = true")
    assert items(home, shop)[0][1] == "5h 64% left · 2h56m · wk 52% left"
    assert "**64% left**" in status(home, shop)["tooltip"]
    home.configure('showRemaining = true\nstatusTemplate = "{limit}"')
    assert status(home, shop)["text"] == "64% left"


def codex_at(home, percent):
    home.write(codex_path("p"), *codex_start("p"), codex_reading(NOON, window(percent, "2026-05-04T16:30:00Z")))


def test_another_agent_is_left_out_until_it_runs_low_and_then_comes_first(home, shop):
    codex_at(home, 20)
    assert items(home, shop)[0] == ("limit", "Claude $20.46 · ~5h00m left", "ok")
    codex_at(home, 92)
    assert items(home, shop) == [
        ("warning1", "Codex 5h 92% · 4h30m", "critical"),
        ("limit", "Claude $20.46 · ~5h00m left", "ok"),
    ]
    assert [item["explain"]["source"] for item in status(home, shop)["items"][:2]] == ["codex", "claude"]


def test_one_agents_warning_does_not_hide_the_others(home, shop):
    read(home, percent=95, week=85)
    codex_at(home, 80)
    expected = "Claude 5h 95% · 2h56m · Claude wk 85% · 3d12h · Codex 5h 80% · 4h30m · ⎇ $20.46"
    assert status(home, shop)["text"] == expected


def test_a_worktree_shows_its_own_session_and_anothers_without_its_colour(home, shop):
    inner, unused = shop / ".worktrees" / "fix", home.path / "unused"
    for tree in (inner, unused):
        home.git(shop, "worktree", "add", "-b", tree.name, tree)
    full = {"input_tokens": 190_000}
    home.write(claude_path(inner, "there"), response(2, NOON, cwd=inner, sessionId="there", usage=full))
    home.now = "2026-05-04T12:05:00Z"
    home.append(claude_path(inner, "there"), response(3, home.now, cwd=inner, sessionId="there", usage=full))

    def shown(folder):
        found = status(home, folder)
        (only,) = found["folders"]
        assert home.ask("session", folder=str(folder))["id"] == only["session"]["id"]
        return only["context"]["session"], only["isSessionElsewhere"], found["items"][-1]["severity"]

    assert shown(shop) == ("one", False, "ok")
    assert shown(inner) == ("there", False, "critical")
    assert shown(unused) == ("there", True, "ok")
    assert [live["context"]["session"] for live in status(home, shop)["folders"][0]["liveSessions"]] == ["one", "there"]


def test_accounts_are_named_and_kept_apart(home, shop):
    home.configure('[roots]\nclaude = ["~/.claude", "~/.work"]\n[accounts]\nown = ["~/.claude"]\nwork = ["~/.work"]')
    home.write(".work/projects/p/w.jsonl", response(2, NOON, costUSD=1, cwd="/w/other", sessionId="w"))
    read(home)
    read(home, ".work/.claude.json", percent=95, week_end="2026-05-09T00:00:00Z")
    assert items(home, shop)[0] == ("limit", "own 5h 36% · 2h56m · wk 48%", "ok")
    assert "Claude (work) 5-hour limit" in status(home, shop)["tooltip"]
    assert "Claude (work)" in home.output("blocks")


@pytest.mark.parametrize("other", ["account", "agent"])
def test_a_worktree_keeps_to_its_own_account_while_that_is_in_use(home, shop, other):
    home.configure('[roots]\nclaude = ["~/.claude", "~/.work"]\n[accounts]\nown = ["~/.claude"]\nwork = ["~/.work"]')
    home.git(shop, "worktree", "add", "-b", "fix", tree := home.path / "fix")

    def shown(folder):
        account, explained = status(home, folder)["folders"][0]["shown"], home.ask("explain", folder=str(folder))
        return account["source"], account["account"], explained["owner"]

    def work_in_the_tree(count):
        if other == "account":
            home.append(".work/projects/p/w.jsonl", response(count, home.now, cwd=tree, sessionId="w"))
        else:
            home.append(codex_path("w"), *codex_start("w", cwd=tree), token_count(count, 10, home.now))

    ours = ("claude", "own", "Claude (own)" if other == "account" else "Claude")
    theirs = ("claude", "work", "Claude (work)") if other == "account" else ("codex", "default", "Codex")
    home.now = "2026-05-04T12:05:00Z"
    work_in_the_tree(10)
    assert (shown(shop), shown(tree)) == (ours, theirs)
    home.now = "2026-05-04T18:00:00Z"
    work_in_the_tree(20)
    assert shown(shop) == theirs


@pytest.mark.parametrize(
    ("credential", "percent", "warm"),
    [("login", 30, "<$0.01, under 0.1 points of the 5-hour limit"), ("key", 30, "<$0.01"), ("login", 100, "<$0.01")],
)
def test_the_next_prompt_takes_points_only_of_a_limit_that_it_would_use(home, shop, credential, percent, warm):
    read(home, percent=10, at="2026-05-04T11:00:00Z")
    status(home, shop)
    read(home, percent=percent)
    home.now = "2026-05-04T12:01:00Z"
    small = cached_response(2, home.now, 0, 1000, cwd=shop, sessionId="two")
    home.write(claude_path(shop, "two"), route(credential, "two"), small)
    lines = status(home, shop)["items"][-1]["tooltip"].replace("\\", "").splitlines()
    assert f"Next prompt, warm: {warm}" in map(str.strip, lines)


def test_the_step_that_connects_the_limits_is_named(home, shop):
    service = home.service()
    found, zone = service.status(StatusParams()), service.config.zone
    found.setup = ["claude"]
    describe(found, DEFAULT_TEMPLATE, home.clock(), zone)
    assert all("Connect Claude Code" in text for text in (found.tooltip, found.items[0].tooltip))
    assert "Run `burnline install claude`." in terminal.plain(overview(found, None, home.clock(), zone), 120)
