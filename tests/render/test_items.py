import pytest

from burnline.params import StatusParams
from burnline.render import terminal
from burnline.render.items import describe
from burnline.render.overview import overview
from burnline.settings import DEFAULT_TEMPLATE
from support.logs import cached_usage, claude_path, codex_path, codex_reading, codex_start, response, window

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


def test_a_budget_colours_the_item_that_it_concerns(home, shop):
    read(home)
    home.configure('budgets = [{period = "total", usd = 25, branch = "main"}, {period = "day", usd = 22}]')
    assert items(home, shop) == [
        ("limit", "5h 36% · 2h56m · budget 93%", "critical"),
        ("branch", "⎇ $20.46 · budget 81%", "warning"),
    ]


def test_an_own_template_is_one_item(home, shop):
    read(home, percent=80)
    home.configure('statusTemplate = "{limit} · {branch}"')
    found = status(home, shop)
    assert found["items"] == [{"id": "limit", "text": "80% · main", "tooltip": found["tooltip"], "severity": "warning"}]


def test_what_is_left_says_so(home, shop):
    read(home)
    home.configure("showRemaining = true")
    assert items(home, shop)[0][1] == "5h 64% left · 2h56m · wk 52% left"
    assert "**64% left**" in status(home, shop)["tooltip"]
    home.configure('showRemaining = true\nstatusTemplate = "{limit}"')
    assert status(home, shop)["text"] == "64% left"


@pytest.mark.parametrize(
    ("percent", "text"), [(20, "Claude $20.46 · ~5h00m left"), (92, "Claude $20.46 · ~5h00m left · Codex 5h 92%")]
)
def test_another_agent_is_only_a_named_warning(home, shop, percent, text):
    home.write(codex_path("p"), *codex_start("p"), codex_reading(NOON, window(percent, RESET)))
    assert items(home, shop)[0][1] == text


def test_accounts_are_named_and_kept_apart(home, shop):
    home.configure('[roots]\nclaude = ["~/.claude", "~/.work"]\n[accounts]\nown = ["~/.claude"]\nwork = ["~/.work"]')
    home.write(".work/projects/p/w.jsonl", response(2, NOON, costUSD=1, cwd="/w/other", sessionId="w"))
    read(home)
    read(home, ".work/.claude.json", percent=95, week_end="2026-05-09T00:00:00Z")
    assert items(home, shop)[0] == ("limit", "own 5h 36% · 2h56m · wk 48%", "ok")
    assert "Claude (work) 5-hour limit" in status(home, shop)["tooltip"]
    assert "Claude (work)" in home.output("blocks")


def test_the_step_that_connects_the_limits_is_named(home, shop):
    service = home.service()
    found, zone = service.status(StatusParams()), service.config.zone
    found.setup = ["claude"]
    describe(found, DEFAULT_TEMPLATE, home.clock(), zone)
    assert all("Connect Claude Code" in text for text in (found.tooltip, found.items[0].tooltip))
    assert "Run `burnline install claude`." in terminal.plain(overview(found, None, home.clock(), zone), 120)
