import pytest
from playwright.sync_api import expect

from editors.conftest import AWKWARD_TITLE
from editors.test_vscode import SERVER, start  # noqa: F401
from support.home import eventually
from support.logs import claude_path, fresh_response

pytestmark = [pytest.mark.slow, pytest.mark.browser]

BRANCH = "50%{x}$(bug)|b"


@pytest.fixture
def code(home, shop, start):  # noqa: F811
    home.write(claude_path("/code/other", "two"), fresh_response(8, "/code/other", costUSD=40, sessionId="two"))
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

    page.locator("#by-branch li a", has_text=BRANCH).click()
    expect(page.locator("#cost")).to_have_text("$2.00")
    page.locator("#by-session li a").click()
    expect(page.locator("h1")).to_have_text(AWKWARD_TITLE)
    page.locator("#back").click()
    expect(page.locator("h1")).to_have_text(f"shop ⎇ {BRANCH}")

    eventually(lambda: page.locator("html").evaluate("html => (html.scrollTop = 150) && html.scrollTop") == 150)
    home.append(claude_path(shop), fresh_response(3, shop, costUSD=1.25, gitBranch=BRANCH))
    expect(page.locator("#cost")).to_have_text("$3.25")
    assert scrolled() == 150
    code.choose_from_menu("Dashboard for this project")
    expect(page.locator("#cost")).to_have_text("$6.25")
    assert scrolled() == 0
    page.locator("#projects a", has_text="All projects").click()
    expect(page.locator("#cost")).to_have_text("$46.25")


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
