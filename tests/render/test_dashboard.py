import re
import stat

import pytest

from burnline.demo.world import World
from burnline.render import words
from burnline.service.moment import wall_clock
from support.browser import chromium_page
from support.logs import NOON, claude_path, iso, pi_message, pi_path, response, seconds, titled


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


def test_what_the_money_bought_and_what_the_cache_saved(home):
    cache = {"cache_read_input_tokens": 100_000, "cache_creation_input_tokens": 40_000}
    home.write(claude_path(), response(1, usage=cache))
    home.write(pi_path("a"), pi_message(model="house-model"))
    page = home.json("dashboard")["html"]
    assert re.search(r'id="saved">(.*?)<', page)[1] == "$0.24"  # 0.27 less on reads, 0.03 more on writes
    assert 'title="Cache writes: $0.15"' in page
    assert 'title="Logged without rates: $0.25"' in page


@pytest.mark.posix
def test_the_browser_is_given_a_private_file(home, monkeypatch):
    monkeypatch.setenv("BURNLINE_CACHE_DIR", str(home.path / "cache"))
    monkeypatch.setenv("BROWSER", "echo %s")
    file = home.path / "cache" / "dashboard.html"
    assert file.as_uri() in home.output("dashboard")
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
