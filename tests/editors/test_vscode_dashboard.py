import json
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from editors.conftest import AWKWARD_TITLE
from editors.test_vscode import SERVER, start  # noqa: F401
from support import editor_storage
from support.home import eventually
from support.logs import (
    claude_path,
    codex_path,
    codex_reading,
    codex_start,
    fresh_response,
    minutes_ago,
    response,
    token_count,
    window,
)
from support.midday import local_now

pytestmark = [pytest.mark.slow, pytest.mark.browser]

BRANCH = "50%{x}$(bug)|b"
# Does to the window what the page of an agent plugin does.
SPREAD_CONTEXT = {"command": "_setContext", "args": ["webviewFindWidgetEnabled", True]}


@pytest.fixture
def code(home, shop, start):  # noqa: F811
    other = {"cwd": "/code/other", "costUSD": 0.25, "sessionId": "two"}
    days = (response(f"day {back}", minutes_ago(24 * 60 * back), **other) for back in range(160))
    home.write(claude_path("/code/other", "two"), *days)
    binding = {"key": "f7", "command": "runCommands", "args": {"commands": [SPREAD_CONTEXT]}}
    home.write("vscode/data/User/keybindings.json", json.dumps([binding]).encode())
    editor = start(shop, {"burnline.serverPath": SERVER, "workbench.colorTheme": "Red"})
    editor.shows("⎇ $3.00")
    return editor


def test_looking_around_and_back_in_views_that_are_renewed(home, shop, code):
    def scrolled():
        return -page.locator("html").evaluate("html => html.getBoundingClientRect().top")

    code.choose_from_menu("Dashboard for this project")
    page = code.web_view()
    expect(page.locator("#cost")).to_have_text("$5.00")
    expect(page.locator("body")).to_have_css("background-color", "rgb(57, 0, 0)")
    frame = code.page.frame_locator("iframe.webview.ready:visible").locator("#active-frame")
    assert "allow-scripts" not in frame.get_attribute("sandbox")
    expect(page.locator("#back")).to_have_count(0)

    code.go_through(page.locator("#by-branch li a", has_text=BRANCH), page.locator("#back"))
    expect(page.locator("#cost")).to_have_text("$2.00")
    code.go_through(page.locator("#by-session li a"), page.locator("h1", has_text=AWKWARD_TITLE))
    expect(page.locator("h1")).to_have_text(AWKWARD_TITLE)
    expect(page.locator("#part")).to_contain_text("which cost $5.00. Of that, $2.00 is within")
    code.go_through(page.locator("#back"), page.locator("h1", has_text=BRANCH))
    expect(page.locator("h1")).to_have_text(f"shop ⎇ {BRANCH}")

    eventually(lambda: page.locator("html").evaluate("html => (html.scrollTop = 150) && html.scrollTop") == 150)
    home.append(claude_path(shop), fresh_response(3, shop, costUSD=1.25, gitBranch=BRANCH))
    expect(page.locator("#cost")).to_have_text("$3.25")
    assert scrolled() == 150
    code.choose_from_menu("Dashboard for this project")
    expect(page.locator("#cost")).to_have_text("$6.25")
    assert scrolled() == 0
    code.go_through(page.locator("#projects a", has_text="All projects"), page.locator("#cost", has_text="$46.25"))
    expect(page.locator("#cost")).to_have_text("$46.25")

    filters_are_chips_that_tabs_keep(home, shop, code)
    back_and_show_more_keep_the_place(code)
    a_renewal_waits_for_the_keyboard(home, shop, code)
    the_tab_key_moves_on_outside_the_page(code)


def filters_are_chips_that_tabs_keep(home, shop, code):
    page, heading = code.web_view(), "shop with 1 project inside"
    clone = home.repository("shop/vendor/lib")
    home.write(claude_path(clone, "lib"), fresh_response(4, clone, costUSD=10, sessionId="lib"))
    code.choose_from_menu("Dashboard for this project")
    expect(page.locator("h1")).to_have_text(heading)
    code.go_through(page.locator("#projects [aria-current]"), page.locator("#back"))
    expect(page.locator("h1")).to_have_text(heading)
    expect(page.locator("#cost")).to_have_text("$16.25")

    expect(page.locator("#ranges")).to_be_in_viewport()
    code.go_through(page.locator("#ranges a", has_text="Today"), page.locator("h1", has_text="Today"))
    code.go_through(page.locator("#views a", has_text="Projects"), page.locator("#table"))
    expect(page.locator("#filters a")).to_have_text(["Today", f"Project: {heading}"])
    code.go_through(page.locator("#filters a", has_text="Project"), page.locator("#table tr", has_text="other"))
    code.go_through(page.locator("#filters a"), page.locator("#ranges [aria-current]", has_text="All time"))
    expect(page.locator("#table tr", has_text="other")).to_contain_text("71%")


def back_and_show_more_keep_the_place(code):
    page = code.web_view()
    rows = page.locator("#table tbody a")
    code.go_through(page.locator("#views a", has_text="Days"), page.locator("#more"))
    code.go_through(page.locator("#more"), rows.nth(159))
    expect(rows.nth(99)).to_be_in_viewport()
    code.go_through(rows.nth(130), page.locator("#cost"))
    expect(page.locator("h1")).to_be_in_viewport()
    code.go_through(page.locator("#back"), page.locator("#table"))
    expect(rows.nth(130)).to_be_in_viewport()


def a_renewal_waits_for_the_keyboard(home, shop, code):
    page = code.web_view()
    rows, total = page.locator("#table tbody a"), page.locator("tfoot")
    code.page.keyboard.press("Tab")
    expect(rows.nth(130)).to_be_focused()
    home.append(claude_path(shop), fresh_response(5, shop, costUSD=1))
    code.shows("⎇ $4.00")
    code.page.wait_for_timeout(6000)  # longer than the 5 s between renewals; waiting can only make this stricter
    code.page.keyboard.press("Tab")
    expect(rows.nth(131)).to_be_focused()
    expect(total).to_contain_text("$56.25")
    code.page.keyboard.press("Enter")
    expect(page.locator("#cost")).to_be_visible()
    code.go_through(page.locator("#back"), total)
    expect(total).to_contain_text("$57.25")


def the_tab_key_moves_on_outside_the_page(code):
    """The extension binds Tab to hear of it in the page. Anywhere else, that would take the key away."""

    def moves_on(start_at, key):
        start_at.focus()
        expect(start_at).to_be_focused()
        code.page.keyboard.press(key)
        return start_at.evaluate("element => element !== document.activeElement")

    code.page.keyboard.press("Control+f")
    find = code.page.locator(".simple-find-part.visible input")
    expect(find).to_be_focused()
    assert moves_on(find, "Tab")

    code.run_command("File: New Untitled Text File")
    expect(code.page.locator(".tab.active")).to_contain_text("Untitled")
    code.page.keyboard.press("F7")
    code.page.locator(".tab", has_text="Agent usage").click()
    tab = code.page.locator(".tab.active", has_text="Agent usage")
    eventually(lambda: moves_on(tab, "Tab"))  # once the extension has heard that its page is active again
    for start_at in (tab, code.page.locator(".sidebar .pane-header").first, code.item.locator("a")):
        assert moves_on(start_at, "Tab")
        assert moves_on(start_at, "Shift+Tab")


def test_each_command_opens_its_view(home, shop, code):
    page = code.web_view()
    code.run_command("burnline: Report by Branch")
    expect(page.locator("tr", has_text=BRANCH)).to_contain_text("$2.00")
    for choice, heading in {
        "Dashboard for all projects": "Agent usage",
        "Report by day": "Usage by day",
        "Report by project": "Usage by project",
        "Report by model": "Usage by model",
        "Session summary": AWKWARD_TITLE,
        "5-hour blocks": "5-hour blocks",
        "What is using the limit?": "What used it up",
    }.items():
        code.choose_from_menu(choice)
        expect(page.locator("h1")).to_have_text(heading)
    code.choose_from_menu("Pick a session")
    code.pick(AWKWARD_TITLE)
    expect(page.locator("main")).to_contain_text("$5.00 for 2 requests")
    home.append(claude_path(shop), fresh_response(3, shop, costUSD=1.5))
    expect(page.locator("main")).to_contain_text("$6.50 for 3 requests")

    any_month_opens_with_a_chart_of_its_days(code)
    the_plan_is_shown_in_the_users_currency(home, code)
    a_folder_of_projects_has_one_cost(home, code)


def any_month_opens_with_a_chart_of_its_days(code):
    page = code.web_view()
    last = local_now().date().replace(day=1) - timedelta(days=1)
    earlier = last.replace(day=1) - timedelta(days=1)

    def shows(heading, end):
        expect(page.locator("h1")).to_have_text(heading)
        expect(page.locator("#cost")).to_have_text(f"${end.day / 4:.2f}")
        days = (end.replace(day=day + 1) for day in range(end.day))
        expect(page.locator("#daily .hover title")).to_have_text([f"{day:%a} {day}: $0.25" for day in days])

    code.choose_from_menu("Last month")
    shows("Last month", last)
    code.go_through(page.locator("#views a", has_text="Months"), page.locator("#table"))
    expect(page.locator("#table tbody a")).to_have_text([f"{last:%B %Y}"])
    month = page.locator("#table a", has_text=f"{earlier:%B %Y}")
    code.go_through(page.locator("#filters a"), month)
    code.go_through(month, page.locator("#cost"))
    shows(f"{earlier:%B %Y}", earlier)
    code.go_through(page.locator("#ranges a", has_text="→"), page.locator("h1", has_text=f"{last:%B}"))
    shows(f"{last:%B %Y}", last)
    expect(page.locator("a[title^='command:']")).to_have_count(0)


def the_plan_is_shown_in_the_users_currency(home, code):
    page, resets = code.web_view(), minutes_ago(100)
    readings = [codex_reading(minutes_ago(age), window(percent, resets)) for age, percent in [(300, 0), (200, 100)]]
    request = token_count(100_000, 100_000, minutes_ago(250))
    home.write(
        codex_path("a"), *codex_start("a", minutes_ago(310), cwd="/code/other"), readings[0], request, readings[1]
    )
    home.configure("planFees = { codex = 20 }\ncurrency = { symbol = '€', perUsd = 2 }")
    code.shows("⎇ €9.00")
    code.choose_from_menu("Is the plan right?")
    expect(page.locator(".verdict")).to_contain_text("its fee of €40.00")
    expect(page.locator(".verdict")).to_contain_text("It stopped you once at the 5-hour limit")
    expect(page.locator(".windows text", has_text="€")).to_have_text(["€0.00", "€0.20", "€0.40", "€0.60"])
    expect(page.locator("body")).not_to_contain_text("$")

    code.choose_from_menu("Report by branch")
    code.go_through(page.locator("#table a", has_text="main"), page.locator("#by-source"))
    agent = page.locator("#filters a", has_text="Agent: Claude")
    code.go_through(page.locator("#by-source li a"), agent)
    code.go_through(agent, page.locator("#filters:not(:has-text('Agent'))"))
    expect(page.locator("#filters a")).to_have_text(["Project: shop", "Branch: main"])


def a_folder_of_projects_has_one_cost(home, code):
    page, heading = code.web_view(), "work with 2 projects inside"
    for usd in (1, 2):
        folder = home.repository(f"work/{usd}")
        home.write(claude_path(folder, usd), fresh_response(10 + usd, folder, costUSD=usd, sessionId=str(usd)))
    code.open(home.path / "work")
    code.shows("€6.00 here")
    code.choose_from_menu("Dashboard for this project")
    expect(page.locator("h1")).to_have_text(heading)
    expect(page.locator("#cost")).to_have_text("€6.00")
    code.go_through(page.locator("#projects [aria-current]"), page.locator("#back"))
    expect(page.locator("h1")).to_have_text(heading)
    expect(page.locator("#cost")).to_have_text("€6.00")


def test_a_pull_request_opens_to_its_commits_and_is_copied_and_the_editors_own_chats_count(home, shipped, start):  # noqa: F811
    user, now = "vscode/data/User", home.clock()
    editor_storage.workspace(home, shipped.as_uri(), user=user)
    chat = editor_storage.whole(editor_storage.turn("a", now - 5000), created=now - 9000)
    home.write(editor_storage.chat_path(user=user), chat)
    code = start(shipped, {"burnline.serverPath": SERVER}, permissions=["clipboard-read", "clipboard-write"])
    code.shows("⎇ ≥$6.00")
    code.follow_link("Copy Summary", "branch")
    copied = eventually(lambda: code.page.evaluate("navigator.clipboard.readText()"))
    assert "pull request `acme/shop#42`" in copied
    assert "Copilot Chat" in copied
    code.follow_link("Commits", "branch")
    page = code.web_view()
    expect(page.locator("h1")).to_have_text("Pull request acme/shop#42")
    code.go_through(page.locator("#by-commit li a"), page.locator("h1", has_text=AWKWARD_TITLE))
    expect(page.locator("h1")).to_contain_text(AWKWARD_TITLE)
    expect(page.locator("#cost")).to_have_text("$2.00")
    code.go_through(page.locator("#by-session li a"), page.locator("#part"))
    expect(page.locator("#part")).to_contain_text(
        "which cost $6.00. Of that, $2.00 is within “Project: till” and “Commit"
    )

    code.type_into("Link a pull", "acme/shop#7", lambda: code.choose_from_menu("Link a pull request"))
    code.tooltip("branch", "Pull request acme/shop#7")
    code.type_into("Unlink a pull", "acme/shop#7", lambda: code.run_command("burnline: Unlink a Pull Request"))
    code.tooltip("branch", "Pull request acme/shop#42")
    code.notification("The link to acme/shop#7 is removed")
