"""VS Code on a day with two agents, two worktrees and two windows."""

import re

import pytest
from playwright.sync_api import expect

from editors.conftest import AWKWARD_TITLE
from editors.test_vscode import SERVER, start  # noqa: F401
from support.day import Day
from support.home import eventually

pytestmark = [pytest.mark.slow, pytest.mark.browser]


@pytest.fixture
def day(home):
    home.output("install", "claude")  # or the offer to connect would cover the bar
    return Day(home)


@pytest.fixture
def code(day, start):  # noqa: F811
    editor = start(day.fix, {"burnline.serverPath": SERVER})
    editor.shows("⎇ $")
    return editor


def test_a_day_in_one_window(home, day, code):
    """Its parts share a start, which costs more than all of them."""
    an_alert_goes_to_the_window_with_the_focus(home, day, code)  # first: `set_focus` does not reach into a web view
    explain_shows_the_account_that_it_was_asked_from_and_switches(code)
    the_own_session_shows(code)
    the_urgent_limit_comes_first(day, code)
    top_follows_the_sessions_and_opens_one(day, code)


def the_own_session_shows(code):
    code.shows("42.0k · cache")
    code.tooltip("context", re.compile("The small job.*The large job", re.DOTALL))
    code.run_command("burnline: Session Summary")
    expect(code.web_view().locator("h1")).to_have_text("The small job")


def the_urgent_limit_comes_first(day, code):
    day.claude_reaches(80)
    expect(code.items).to_contain_text(["Codex 5h 93% · 4h", "Claude 5h 80%", "⎇ $", "42.0k"])
    expect(code.item_named("warning1")).to_have_class(re.compile("error-kind"))
    expect(code.item).to_have_class(re.compile("warning-kind"))
    day.claude_reaches(97)
    expect(code.items).to_contain_text(["Claude 5h 97%", "Codex 5h 93%", "⎇ $", "42.0k"])
    expect(code.item).to_have_class(re.compile("error-kind"))


def explain_shows_the_account_that_it_was_asked_from_and_switches(code):
    def explains(agent):
        expect(page.locator(".figures dt").first).to_contain_text(f"{agent} block")
        expect(page.locator("#accounts [aria-current]")).to_have_text(agent)

    page = code.web_view()
    code.answer("93%", "What Used It?")
    explains("Codex")
    claude = page.locator("#accounts a", has_text="Claude")
    code.go_through(claude, page.locator("#accounts [aria-current]", has_text="Claude"))
    explains("Claude")
    for item, agent in {"warning1": "Codex", "status": "Claude"}.items():
        code.follow_link("Explain", item)
        explains(agent)
    code.run_command("burnline: Explain What Is Using the Limit")
    explains("Codex")
    code.choose_from_menu("What is using the limit?")
    explains("Claude")


def an_alert_goes_to_the_window_with_the_focus(home, day, code):
    def last_focus():
        return max((file.stat().st_mtime_ns for file in home.path.glob("data/windows/*.lock")), default=0)

    eventually(last_focus)
    other = home.editor(day.app, capabilities={"experimental": {"burnlineFocus": True}})
    other.notify("burnline/focus", {"state": "focused"})
    other.request("burnline/report")
    day.codex_reaches(80)
    other.wait(other.shown)

    before = last_focus()
    code.set_focus(False)
    code.set_focus(True)
    eventually(lambda: last_focus() > before)
    day.codex_reaches(93)
    code.notification("is at 93%")
    expect(code.page.get_by_text("is at 80%")).to_have_count(0)
    assert len(other.shown()) == 1


def top_follows_the_sessions_and_opens_one(day, code):
    rows = code.page.locator(".part.panel .monaco-list-row")
    code.choose_from_menu("Top sessions")
    expect(rows).to_have_count(3)
    expect(rows).to_contain_text(["Codex", "The large job", "The small job"])
    day.a_session_spends(AWKWARD_TITLE, 50)
    expect(rows.first).to_contain_text(f"{AWKWARD_TITLE}$300.00/h")
    expect(rows.first.locator("a[href], .codicon-bug")).to_have_count(0)
    assert code.tooltip_of(rows.first, AWKWARD_TITLE).links == []
    code.go_through(rows.first, code.web_view().locator("h1", has_text=AWKWARD_TITLE))

    code.run_command("View: Toggle Panel Visibility")
    expect(rows.first).to_be_hidden()
    day.a_session_spends("Begun while hidden", 100)
    code.run_command("burnline: Top Sessions")
    expect(rows.first).to_contain_text("Begun while hidden")

    code.choose_from_menu("Is the plan right?")
    expect(code.web_view().locator("h1")).to_have_text("Is the plan right?")
    code.choose_from_menu("Last month")
    expect(code.web_view().locator("#ranges [aria-current]")).to_have_text("Last month")
