"""The dashboard's ranges, months, filters and plans, by following its links as a reader would."""

import html
import json
import re
from datetime import timedelta
from urllib.parse import unquote

import pytest

from burnline.params import PageParams, parse
from burnline.service import dashboard
from support.logs import (
    claude_path,
    codex_path,
    codex_reading,
    codex_start,
    fresh_response,
    minutes_ago,
    pi_message,
    pi_path,
    response,
    token_count,
    window,
)
from support.midday import local_now

TABS = "Overview", "Days", "Months", "Projects", "Sessions", "Models", "Blocks", "What used it up", "Plan"


class Page:
    def __init__(self, service, **place):
        self._service = service
        self.html = dashboard.live_page(service, parse(place, PageParams)).html.partition("</head>")[2]

    def part(self, name):
        found = re.search(rf'<(\w+) id="{name}".*?</\1>', self.html, re.DOTALL)
        return found[0] if found else ""

    def text(self, name):
        return plain(self.part(name))

    @property
    def heading(self):
        return plain(re.search("<h1>(.*)</h1>", self.html)[1])

    @property
    def bars(self):
        return re.findall(r'class="hover"[^>]*><title>(.*?)<', self.part("daily"))

    def chips(self, *rows):
        return [text for row in rows or ["filters"] for _, text in links(self.part(row))]

    def click(self, name, text):
        target = next(target for target, shown in links(self.part(name)) if shown.startswith(text))
        return Page(self._service, **json.loads(unquote(unquote(target)))[0])


def plain(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def links(markup):
    found = re.findall(r'<a [^>]*href="command:[\w.]+\?([^"]*)"[^>]*>(.*?)</a>', markup, re.DOTALL)
    return [(target, plain(text)) for target, text in found if text != "Show all"]


def spend(home, **days):
    home.write(claude_path(), *(response(day, f"{day}T12:00:00Z", costUSD=usd) for day, usd in days.items()))
    return home.service()


def test_last_month_runs_from_its_first_day_to_its_last(home):
    last = local_now().date().replace(day=1) - timedelta(days=1)
    first = last.replace(day=1)
    service = spend(home, **{str(first - timedelta(days=1)): 8, str(first): 1, str(last): 2})
    overview = Page(service, timezone="UTC")
    assert overview.text("lastMonth") == "$3.00"
    assert overview.click("ranges", "Last month").click("ranges", "←").text("cost") == "$8.00"
    for page in (overview.click("ranges", "Last month"), Page(service, timezone="UTC", month="last")):
        assert page.text("cost") == "$3.00"
        assert (len(page.bars), page.bars[0][4:], page.bars[-1][4:]) == (last.day, f"{first}: $1.00", f"{last}: $2.00")


def test_any_month_opens_and_leads_to_its_neighbours(home):
    service = spend(home, **{"2026-04-30": 8, "2026-05-01": 1, "2026-05-31": 2})
    may = Page(service, timezone="UTC").click("views", "Months").click("table", "May 2026")
    assert (may.heading, may.text("cost"), may.bars[0]) == ("May 2026", "$3.00", "Fri 2026-05-01: $1.00")
    assert may.click("ranges", "← April").text("cost") == "$8.00"
    assert may.click("filters", "May 2026").text("cost") == "$11.00"


@pytest.mark.parametrize(
    ("dates", "unit", "first_bar"),
    [
        ({"since": "2026-04-01", "until": "2026-05-31"}, "day", "Wed 2026-04-01: $1.00"),
        ({"since": "2025-12-03", "until": "2026-05-31"}, "week", "2025-12-03 to 2025-12-07: $2.00"),
        ({}, "month", "2025-02-10 to 2025-02-28: $4.00"),
        ({"since": "1970-01-01", "until": "7999-12-31"}, "month", "2025-02-10 to 2025-02-28: $4.00"),
    ],
)
def test_the_chart_adds_up_to_its_range_and_a_bar_opens_to_its_figure(home, dates, unit, first_bar):
    days = {"2025-02-10": 4, "2025-12-02": 16, "2025-12-03": 2, "2026-04-01": 1, "2026-05-31": 8}
    page = Page(spend(home, **days), timezone="UTC", **dates)
    assert (page.text("daily").split()[2], page.bars[0]) == (unit, first_bar)
    assert sum(float(bar.partition("$")[2]) for bar in page.bars) == float(page.text("cost")[1:])
    assert page.click("daily", first_bar).text("cost") == first_bar[-5:]


def test_a_month_that_the_dates_cut_opens_to_the_part_that_was_listed(home):
    months = Page(spend(home, **{"2026-05-01": 1, "2026-05-20": 2}), view="report", by="month", since="2026-05-10")
    assert months.click("table", "May").text("cost") == "$2.00"


def test_no_heading_has_two_costs(home):
    shop = home.repository("code/shop")
    places = {shop: 1, home.repository("code/shop/vendor/lib"): 2, home.repository("code/old/lib"): 4}
    for folder, usd in places.items():
        home.write(claude_path(folder, usd), response(usd, cwd=folder, costUSD=usd, sessionId=str(usd)))
    service, costs = home.service(), {}
    for folder in (shop.parent, shop):
        opened = Page(service, folder=str(folder))
        behind = [opened.click(row, text) for row in ("projects", "by-project") for text in opened.chips(row)]
        for page in (opened, *behind):
            costs.setdefault(page.heading.replace("\\", "/"), set()).add(page.text("cost"))
    assert costs == {
        "Agent usage": {"$7.00"},
        "code with 3 projects inside": {"$7.00"},
        "shop with 1 project inside": {"$3.00"},
        "shop": {"$1.00"},
        "vendor/lib": {"$2.00"},
        "old/lib": {"$4.00"},
    }


def test_each_filter_is_a_chip_that_every_view_keeps_and_that_a_click_removes(home):
    home.write(claude_path(), fresh_response(1, costUSD=2))
    home.write(pi_path("a"), pi_message(minutes_ago(1)))
    given = {"range": "month", "project": "/code/shop", "source": "claude", "branch": "main", "session": "one"}
    page = start = Page(home.service(), **given)
    chips = ["This month", "Project: shop", "Agent: Claude", "Branch: main", "Session: one"]
    assert start.chips() == chips
    assert start.heading == "This month · shop ⎇ main · Session one · Claude"
    for tab in TABS:
        page = page.click("views", tab)
        assert sorted(page.chips("filters", "kept")) == sorted(chips), tab
    blocks = start.click("views", "Blocks")
    assert blocks.chips() == ["This month", "Agent: Claude"]
    assert blocks.click("table", "").click("views", "Overview").chips() == chips
    assert blocks.click("filters", "Agent").click("table", "").click("views", "Days").chips() == chips[:2] + chips[3:]
    for chip in chips:
        assert start.click("filters", chip).chips() == [each for each in chips if each != chip]
        page = page.click("views", "Overview").click("filters", chip)
    assert (page.chips(), page.text("cost")) == ([], "$2.25")


def test_a_range_holds_for_what_used_it_up(home):
    home.write(claude_path(), fresh_response(1, costUSD=2), response(2, costUSD=5))
    may = Page(home.service(), month="2026-05").click("views", "What used it up")
    assert may.text("cost") == "$5.00"
    assert may.click("ranges", "This month").text("cost") == may.click("ranges", "Active block").text("cost") == "$2.00"


def test_an_account_chosen_for_some_dates_can_be_left_again(home):
    home.write(claude_path(), fresh_response(1, costUSD=2))
    home.write(pi_path("a"), pi_message(minutes_ago(1)))
    today = Page(home.service(), view="explain", range="today")
    claude = today.click("accounts", "Claude")
    costs = [page.text("cost") for page in (today, claude, claude.click("accounts", "All accounts"))]
    assert costs == ["$2.25", "$2.00", "$2.25"]


def test_a_list_says_that_its_rows_open_to_more_than_they_count(home):
    block = Page(spend(home, **{"2026-05-01": 1, "2026-05-20": 2}), view="blocks").click("table", "2026-05-20")
    assert "Only the part that was done in this block." in block.text("by-project")
    assert block.click("by-project", "shop").text("cost") == "$3.00"


def test_shares_are_of_the_total_and_not_of_the_rows_shown(home):
    home.write(claude_path(), *(response(n, costUSD=11 if n == 0 else 1, gitBranch=f"b{n}") for n in range(10)))
    service = home.service()
    table = Page(service, view="report", by="branch", limit=2).text("table")
    assert re.findall(r"\$[\d.]+(?: \d+%)?", table) == ["$11.00 55%", "$1.00 5%", "$20.00"]
    assert re.findall(r'<rect width="([\d.]+)%', Page(service).part("by-branch")) == ["55.00", *["5.00"] * 7]


def test_a_session_tells_which_part_of_it_was_listed(home):
    shop = home.repository(at=minutes_ago(60))
    home.commit(shop, "Mend the till", at=minutes_ago(30))
    work = {0.75: minutes_ago(40), 0.4: minutes_ago(20)}
    early = response("early", cwd=shop, costUSD=4, gitBranch="old")
    home.write(claude_path(shop), early, *(response(usd, at, cwd=shop, costUSD=usd) for usd, at in work.items()))
    overview = Page(home.service(), folder=str(shop))
    commit = overview.click("views", "Commits").click("table", "Mend the till")
    lists = {
        "$0.75 is within “Project: shop” and “Commit: ": commit,
        "$4.00 is within “Project: shop” and “Branch: old”.": overview.click("by-branch", "old"),
        "$4.00 is within “May 2026”": overview.click("views", "Months").click("table", "May 2026"),
        "$1.15 is within “Claude block 2": overview.click("views", "Blocks").click("table", ""),
        "$1.15 is within “Claude block ": overview.click("views", "What used it up"),
    }
    for why, page in lists.items():
        assert why[:5] in page.text("by-session")
        assert f"whole session, which cost $5.15. Of that, {why}" in page.click("by-session", "").text("part")
    assert overview.click("by-session", "").part("part") == ""


def test_a_plan_opens_with_its_verdict_and_charts_its_windows_in_the_users_currency(home):
    home.configure("planFees = { codex = 20 }\ncurrency = { symbol = '<€>', perUsd = 0.5 }")
    lines = codex_start("a", minutes_ago(2000))
    for count, (age, peak) in enumerate([(1500, 100), (900, 60), (100, 5)], 1):
        resets = minutes_ago(age - 280)
        lines += [codex_reading(minutes_ago(age), window(0, resets))]
        lines += [token_count(count * 100_000, 100_000, minutes_ago(age - 10))]
        lines += [codex_reading(minutes_ago(age - 11), window(peak, resets))]
    home.write(codex_path("a"), *lines)
    service = home.service()
    page = Page(service, view="plan")
    main = plain(page.html.partition("<main>")[2])
    assert main.index("It stopped you once at the 5-hour limit") < main.index("How full each got")
    assert re.findall(r'class="hover"[^>]*><title>Until .{16}: (\d+%|[^<]*)', page.html) == [
        *("100%", "60%", "5%"),
        *("~&lt;€&gt;0.12", "~&lt;€&gt;0.21", "no estimate"),
    ]
    assert "cannot see usage that no log here holds" in page.text("caveat")
    for shown in (page, Page(service), Page(service, view="session")):
        assert "$" not in shown.html
        assert "<€>" not in shown.html


def test_a_plan_never_shows_unpriced_usage_as_nothing(home):
    home.configure("planFees.codex = 20")
    start, resets = codex_start("a", minutes_ago(200), model="no-such-model"), minutes_ago(-100)
    readings = (codex_reading(minutes_ago(age), window(percent, resets)) for age, percent in [(190, 0), (170, 50)])
    home.write(codex_path("a"), *start, token_count(100_000, 100_000, minutes_ago(180)), *readings)
    main = Page(home.service(), view="plan").html.partition("<main>")[2]
    assert ("$0" in main, "<td>0%" in main, "50%, unpriced" in main) == (False, False, True)


def test_the_axis_of_a_short_session_names_no_minute_twice(home):
    home.write(claude_path(), response(1, "2026-05-04T12:00:40Z"))
    page = Page(home.service(), view="session", session="one").html
    assert re.findall(r">(12:\d\d)</text>", page) == ["12:00", "12:01", "12:02", "12:03", "12:04"] * 2
