import json
import re
import stat
from datetime import UTC, datetime, timedelta
from urllib.parse import unquote

import pytest

from burnline.demo.world import World
from burnline.params import PageParams, parse
from burnline.render import words
from burnline.service import dashboard
from burnline.service.moment import wall_clock
from support.browser import chromium_page
from support.day import Day
from support.logs import NOON, claude_path, iso, pi_message, pi_path, response, seconds, titled
from support.midday import local_now
from support.untidy import BRANCHES, untidy


def open_dashboard(home, page, *filters):
    file = home.path / "page.html"
    assert home.output("dashboard", "--output", file, *filters) == ""
    page.goto(file.as_uri())


@pytest.mark.slow
@pytest.mark.browser
def test_the_page_equals_the_reports_and_asks_for_nothing(home, monkeypatch):
    world = World(home.path / "demo", wall_clock())
    world.generate()
    for name, value in world.variables().items():
        monkeypatch.setenv(name, value)
    with chromium_page() as page:
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        for filters in ([], ["--folder", world.project, "--source", "claude"]):
            open_dashboard(home, page, *filters)
            days = home.json("report", *filters)
            assert page.inner_text("#cost") == words.dollars(days["totals"]["costUsd"])
            assert page.inner_text("#requests") == f"{days['totals']['requests']:,}"
            hovers = "\n".join(page.locator("#daily .hover title").all_text_contents())
            assert all(f"{row['key']}: {words.dollars(row['costUsd'])}" in hovers for row in days["rows"])
            for by in ("project", "branch", "session"):
                rows = home.json("report", "--by", by.replace("branch", "projectBranch"), "--limit", 8, *filters)[
                    "rows"
                ]
                assert page.locator(f"#by-{by} b").all_inner_texts() == [words.dollars(row["costUsd"]) for row in rows]
            bought = [float(text[1:]) for text in page.locator("#bought b").all_inner_texts()]
            assert sum(bought) == pytest.approx(days["totals"]["costUsd"], abs=0.03)
        assert page.locator(".gauge b").all_inner_texts()[:2] == ["36% used", "48% used"]
        assert page.locator("polyline.forecast").get_attribute("points").strip()
        assert {url.partition(":")[0] for url in requests} == {"file"}


@pytest.mark.slow
@pytest.mark.browser
@pytest.mark.parametrize("days", [0, 1, 365])
def test_it_fits_a_narrow_pane_in_both_themes_and_names_stay_text(home, days):
    name = "<img src=x onerror=alert(1)>\"'&amp;" + "long" * 30
    awkward = {"gitBranch": name, "model": "claude-sonnet-4-5 " + name}
    lines = [response(day, iso(seconds(NOON) - day * 86_400), costUSD=day + 1, **awkward) for day in range(days)]
    home.write(claude_path(), *lines, titled("</style><script>x</script>"))
    with chromium_page(viewport={"width": 400, "height": 800}) as page:
        open_dashboard(home, page)
        backgrounds = set()
        for scheme in ("light", "dark"):
            page.emulate_media(color_scheme=scheme)
            backgrounds.add(page.evaluate("getComputedStyle(document.body).backgroundColor"))
        assert len(backgrounds) == 2
        assert page.evaluate("document.documentElement.scrollWidth") == 400
        assert page.locator("img, script").count() == 0
        assert (name if days else "No usage found") in page.inner_text("main")


@pytest.mark.slow
@pytest.mark.browser
def test_a_long_currency_is_not_cut(home):
    home.configure("currency = { symbol = 'IDR ', perUsd = 16000 }")
    home.write(claude_path(), response(1, costUSD=20_000))
    with chromium_page(viewport={"width": 400, "height": 800}) as page:
        open_dashboard(home, page)
        assert page.inner_text("#cost") == "IDR 320,000,000"
        assert page.locator("#cost").evaluate("cost => cost.scrollWidth <= cost.clientWidth")
        label = page.locator("#daily text", has_text="IDR 400M")
        assert label.bounding_box()["x"] >= page.locator("#daily .chart").bounding_box()["x"]


def test_what_the_money_bought_and_what_the_cache_saved(home):
    cache = {"cache_read_input_tokens": 100_000, "cache_creation_input_tokens": 40_000}
    home.write(claude_path(), response(1, usage=cache))
    home.write(pi_path("a"), pi_message(model="house-model"))
    page = home.json("dashboard")["html"]
    assert re.search(r'id="saved">(.*?)<', page)[1] == "$0.24"  # 0.27 less on reads, 0.03 more on writes
    assert 'title="Cache writes: $0.15"' in page
    assert 'title="Logged without rates: $0.25"' in page


@pytest.mark.posix("file modes, and `echo` as a program")
def test_the_browser_is_given_a_private_file(home, monkeypatch):
    monkeypatch.setenv("BURNLINE_CACHE_DIR", str(home.path / "cache"))
    monkeypatch.setenv("BROWSER", "echo %s")
    file = home.path / "cache" / "dashboard.html"
    assert file.as_uri() in home.output("dashboard")
    assert stat.S_IMODE(file.stat().st_mode) == 0o600


def links_in(page):
    """As VS Code reads them: decoded twice."""
    targets = re.findall(r'href="([^"]*)"', page)
    assert all(target.startswith("command:burnline.navigate?") for target in targets)
    return [json.loads(unquote(unquote(target.partition("?")[2])))[0] for target in dict.fromkeys(targets)]


def cost_in(page):
    return re.search(r'id="cost">\s*([^ <]*)', page)[1]


def dollars(totals):
    return words.dollars(totals["costUsd"]) if totals["costUsd"] else "unpriced"


@pytest.fixture
def draw(home):
    def draw(**place):
        if not services:
            services.append(home.service())
        return dashboard.live_page(services[0], parse(place, PageParams)).html

    services = []
    return draw


def test_each_link_leads_to_a_view_that_equals_the_report(home, draw):
    untidy(home)
    places = links_in(draw())
    blocks = home.json("blocks")["blocks"]
    for place in places:
        page, view = draw(**place), place.get("view", "overview")
        assert "found</h1>" not in page
        assert "`burnline" not in page
        if view == "block":
            at = datetime.fromtimestamp(place["at"] / 1000, UTC).isoformat()
            own = (
                block for block in blocks if (block["source"], block["account"]) == (place["source"], place["account"])
            )
            assert [cost_in(page)] == [dollars(block) for block in own if block["start"] < at < block["end"]]
        elif view == "overview" and place["range"] == "all":
            filters = {name: place.get(name) for name in ("branch", "since", "until")}
            assert cost_in(page) == dollars(home.totals(folder=place.get("project"), **filters))
    assert {place.get("view", "overview") for place in places} == {
        "overview",
        "report",
        "blocks",
        "block",
        "session",
        "explain",
        "plan",
    }
    assert {place.get("branch") for place in places} >= {"main", *BRANCHES}
    assert len({place["project"] for place in places if place.get("branch") == "main"}) == 2


def test_a_name_comes_back_from_its_link_unchanged(home, draw):
    name = '100%25"><a href="command:x">é'
    home.write(claude_path(), response(1, costUSD=2, gitBranch=name), response(2, costUSD=3))
    (place,) = (place for place in links_in(draw()) if place.get("branch") == name)
    assert cost_in(draw(**place)) == "$2.00"


def test_lists_go_newest_first_and_offer_the_rest(home, draw):
    home.write(claude_path(), *(response(day, iso(seconds(NOON) - day * 86_400)) for day in range(3)))
    days = [str(datetime.fromisoformat(NOON).date() - timedelta(days=back)) for back in range(3)]
    for view in ("report", "blocks"):
        page = draw(view=view, limit=2)
        assert re.findall(r'first" title="(.{10})', page) == days[:2]
        assert re.findall(r'first" title="(.{10})', draw(**links_in(page)[-1])) == days


@pytest.mark.parametrize("view", ["overview", "report", "blocks", "block", "session", "explain", "plan"])
def test_an_empty_view_says_so(draw, view):
    assert re.search(r"<h\d>No ", draw(view=view))


@pytest.mark.parametrize(("name", "value"), [("view", "../x"), ("range", "year"), ("at", -1), ("command", "x")])
def test_a_bad_place_is_refused(home, name, value):
    editor = home.editor()
    assert editor.reply_to(editor.begin("burnline/page", {name: value}))["error"]["message"].startswith(f"{name}: ")


@pytest.mark.slow
@pytest.mark.browser
def test_a_browser_has_the_ranges_and_no_links(home):
    untidy(home)
    today = local_now().date()
    firsts = {"week": today - timedelta(days=today.weekday()), "month": today.replace(day=1)}
    with chromium_page(java_script_enabled=False) as page:
        open_dashboard(home, page)
        assert page.locator("a").count() == 0
        assert page.locator("#ranges").bounding_box()["y"] < 100
        for name, first in firsts.items():
            page.locator("label", has_text=f"This {name}").click()
            assert page.locator("[id$=cost]:visible").bounding_box()["y"] < 400
            (shown,) = page.locator("[id$=cost]:visible").all_inner_texts()
            assert shown == page.inner_text(f"#{name}")
            assert shown.split()[0] == dollars(home.totals(since=str(first)))


def test_explain_switches_accounts_and_leaves_no_filter_behind(home, draw):
    Day(home)
    places = links_in(draw(view="explain", source="codex", account="default"))
    explained = {(place["source"], place.get("period")) for place in places if "account" in place}
    assert explained == {("claude", None), ("codex", None), ("codex", "block"), ("codex", "week")}
    assert not any("source" in place for place in places if "account" not in place)
