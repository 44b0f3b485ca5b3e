import json
import os
import re
import shlex
import sys
from pathlib import Path

import msgspec
import pytest
from playwright.sync_api import expect

from burnline.settings import TEMPLATE_FIELDS, Settings
from editors.conftest import AWKWARD_TITLE
from editors.install import EXTENSION, WHEELS
from support.home import eventually
from support.logs import cached_response, cached_usage, claude_path, compaction, fresh_response, minutes_ago
from support.machines import on
from support.plugin import measure
from support.processes import burnline_processes
from support.untidy import untidy
from support.vscode import VSCode

pytestmark = [pytest.mark.slow, pytest.mark.browser]

SERVER = str(Path(sys.executable).with_name("burnline"))
OFFER = "Connect Claude Code to see"


@pytest.fixture
def start(home, only_a_shell):
    """Starts VS Code with nothing but a shell on its PATH."""

    def start(target, settings=(), **options):
        offline = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(WHEELS), "PIP_CONFIG_FILE": os.devnull}
        environment = os.environ | offline | {"PIP_COMPILE": "no", "PATH": str(home.path / "bin")}
        editor = home.enter_context(VSCode(home.path / "vscode", environment, dict(settings), **options))
        editor.open(target)
        return editor

    return start


def script(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return str(path)


def is_uncut(element):
    return element.evaluate("element => element.scrollWidth <= element.clientWidth")


def test_a_working_day(home, shop, start):
    (home.path / "bin" / "burnline").symlink_to(SERVER)
    home.configure('statusTemplate = "{cost} on {branch} {branchCost}"')  # no untouched setting may override it
    code = start(shop)
    code.shows("$5.00 on main $3.00")
    expect(code.items).to_have_count(1)
    expect(code.item).to_have_attribute("aria-label", re.compile(r"^Agent usage: \$5\.00"))
    eventually(lambda: "Using the server from PATH" in code.log())

    home.append(claude_path(shop), fresh_response(3, shop, costUSD=1.5))
    code.shows("$6.50 on main $4.50")
    home.git(shop, "switch", "-c", "50%{x}$(bug)|b")
    code.shows("$6.50 on 50%{x}$(bug)|b $2.00")
    tooltip = code.tooltip("status", AWKWARD_TITLE[:24])
    assert tooltip.links == ["Connect Claude Code", "Dashboard", "Explain", "Refresh", "Settings"]

    code.configure({"burnline.statusTemplate": "today {today}"})
    code.shows("today $6.50")

    (first,) = burnline_processes(home)
    first.kill()
    home.append(claude_path(shop), fresh_response(4, shop, costUSD=1))
    code.shows("today $7.50")

    assert len(burnline_processes(home)) == 1
    code.kill_extension_hosts()
    code.page.close()
    eventually(lambda: not burnline_processes(home))


def test_a_server_that_is_missing_right_newer_older_or_crashing(home, shop, start):
    """Its parts share a start, which costs more than all of them."""
    home.configure("claudeCommand = '~/nowhere'")
    code = start(shop, {"burnline.serverPath": "~/nowhere"})
    code.notification("Correct or clear the setting burnline.serverPath")
    code.configure({"burnline.serverPath": SERVER})
    a_critical_limit_and_the_live_session_show_and_the_alert_leads_to_explain(home, shop, code)
    other_servers_are_shown_as_they_are(home, code)


def a_critical_limit_and_the_live_session_show_and_the_alert_leads_to_explain(home, shop, code):
    code.shows("⎇ $3.00")
    code.shows("1.0k · cache ")
    home.write(".claude.json", cached_usage(96))
    code.shows("5h 96%")
    expect(code.item).to_have_class(re.compile("error-kind"))
    expect(code.item).to_have_attribute("aria-label", re.compile("^Agent usage, critical: 5h 96%"))
    expect(code.item_named("branch")).not_to_have_class(re.compile("error-kind"))
    expect(code.item_named("branch")).to_have_attribute("aria-label", "Agent usage, branch: ⎇ $3.00")
    code.tooltip("branch", "main")
    code.notification("Claude 5-hour limit is at 96%")
    code.choose_from_menu("Refresh limits")
    code.notification("Claude Code was not found")

    home.append(claude_path(shop), cached_response(3, minutes_ago(0), 300_000, 12_000, cwd=shop))
    code.shows("312k · cache ")
    home.append(claude_path(shop), compaction(minutes_ago(-1)))
    code.shows("compacted")
    code.answer("96%", "What Used It?")
    expect(code.web_view().locator("body")).to_contain_text("1 request with over 200k tokens of context")


def other_servers_are_shown_as_they_are(home, code):
    def server_sending(name, **more):
        status = {"state": "ready", "severity": "warning", "text": "all in one", "tooltip": "", "folders": [], **more}
        command = shlex.join([sys.executable, str(Path(__file__).with_name("fixed_server.py")), json.dumps(status)])
        return {"burnline.serverPath": script(home.path / name, f"exec {command}")}

    names = ["limit", "unheard", "context"]
    items = [{"id": name, "text": f"the {name}", "tooltip": f"About {name}", "severity": "ok"} for name in names]
    code.configure(server_sending("newer", items=items))
    expect(code.items).to_have_text(["the limit", "the unheard", "the context"])
    code.tooltip("unheard", "About unheard")
    code.configure(server_sending("older"))
    expect(code.items).to_have_text(["all in one"])
    expect(code.item).to_have_class(re.compile("warning-kind"))
    code.configure({"burnline.serverPath": script(home.path / "crash", "exit 3")})
    code.shows("burnline stopped")
    code.notification("keeps crashing")


def test_the_first_steps_price_a_model_and_bring_the_percentage(home, shop, price_server, start):
    model = "[a](command:b)$(bug)"
    home.append(claude_path(shop), fresh_response(4, shop, model=model))
    code = start(shop, {"burnline.serverPath": SERVER})
    update_the_prices(code, model)
    accept_the_offer(home, shop, code)


def update_the_prices(code, model):
    """The awkward model stays unpriced, and its name stays text."""
    code.shows("⎇ $3.00+")
    tooltip = code.tooltip("branch", f"No price is known for {model} and claude-new")
    assert tooltip.links == [
        "Connect Claude Code",
        "Update Prices",
        "Commits",
        "Copy Summary",
        "Dashboard",
        "Explain",
        "Refresh",
        "Settings",
    ]

    code.run_command("burnline: Update Prices")
    code.shows("⎇ $4.00+")
    expect(code.notification("Add rates for").locator(".notification-list-item-message a")).to_have_count(0)
    code.run_command("burnline: Update Prices")
    code.answer("the old ones stay", "Set Your Own Prices")
    expect(code.page.locator(".settings-editor")).to_contain_text("per million tokens")


def accept_the_offer(home, shop, code):
    settings = home.path / ".claude" / "settings.json"
    expect(code.notification(OFFER)).to_contain_text(".claude/settings.json")
    expect(code.item).not_to_contain_text("%")
    assert not settings.exists()

    code.answer(OFFER, "Connect")
    eventually(settings.exists)
    message = code.notification("burnline: Start a new session").locator(".notification-list-item-message")
    assert is_uncut(message)
    home.append(claude_path(shop), fresh_response(5, shop, costUSD=1))
    measure(home, "one", [("five_hour", 36, 7200)])
    code.shows("5h 36%")

    code.run_command("burnline: Disconnect Claude Code")
    eventually(lambda: home.json("status")["setup"] == ["claude"])


def test_never_holds_in_other_windows_and_after_a_restart(home, shop, start):
    def times_withheld():
        return code.log().count("was offered before")

    home.configure("claudeCommand = '~/nowhere'")
    code = start(shop, {"burnline.serverPath": SERVER})
    code.answer(OFFER, "Never")
    code.open(None)
    eventually(lambda: times_withheld() == 1)
    code.run_command("burnline: Copy This Branch's Cost")
    code.notification("Open a folder first")
    code.close()

    code = start(shop, {"burnline.serverPath": SERVER})
    eventually(lambda: times_withheld() == 2)
    code.choose_from_menu("Refresh limits")  # a later message, so that the list is known to be drawn
    code.notification("Claude Code was not found")
    expect(code.page.get_by_text(OFFER)).to_have_count(0)
    assert not (home.path / ".claude" / "settings.json").exists()

    code.run_command("burnline: Connect Claude Code")
    eventually(lambda: home.json("status")["setup"] == [])


def test_the_items_follow_the_active_editor_and_keep_their_order_in_a_narrow_window(home, shop, start):
    home.write(".claude.json", cached_usage(36, seven_day={"utilization": 48, "resets_at": minutes_ago(-3000)}))
    docs = home.repository("docs")
    (docs / "guide.txt").write_text("An open file brings VS Code's own items")
    script(home.path / ".local" / "bin" / "burnline", f'exec "{SERVER}" "$@"')
    workspace = home.write("both.code-workspace", {"folders": [{"path": str(shop)}, {"path": str(docs)}]})
    code = start(workspace)
    code.shows("⎇ $3.00")
    code.quick_open("guide.txt", "guide.txt")
    code.shows("⎇ $0.00")
    code.run_command("burnline: Copy This Branch's Cost")
    code.notification("nothing was copied")

    code.shows("5h 36%")
    branch = code.item_named("branch")
    for width in (960, 800):
        code.page.set_viewport_size({"width": width, "height": 600})
        expect(code.page.locator(".part.statusbar")).to_have_css("width", f"{width}px")
        expect(code.item).to_be_in_viewport(ratio=0.99)
        expect(branch).to_be_in_viewport(ratio=0.99)
        assert code.item.bounding_box()["x"] < branch.bounding_box()["x"]

    code.page.set_viewport_size({"width": 720, "height": 600})
    code.configure({"burnline.budgets": [{"period": "total", "usd": 5}]})
    budget = code.item_named("budget")
    expect(budget).to_have_text("budget 100%")
    expect(budget).to_have_class(re.compile("error-kind"))
    expect(code.item).not_to_have_class(re.compile("-kind"))
    for item in (budget, code.item, branch):
        expect(item).to_be_in_viewport(ratio=0.99)
        assert is_uncut(item.locator(".statusbar-item-label"))


INSTALL_SECONDS = 300  # pip is slow beside other tests


def test_the_private_environment_is_offered_made_and_renewed(home, shop, start):
    code = start(shop)

    def accept():
        code.answer("Install burnline's server", "Install")

    accept()
    code.notification("Install Python 3.11 or later, or name it in the setting burnline.pythonPath. No Python was")
    for python, message in [
        (script(home.path / "old", "echo Python 3.9.2"), "Python 3.9 is too old"),
        (script(home.path / "bare", '[ "$1" = --version ] && echo Python 3.12.0'), "install python3-venv"),
    ]:
        code.configure({"burnline.pythonPath": python})
        accept()
        code.notification(message)
    code.configure({"burnline.pythonPath": sys.executable})
    accept()
    code.notification("Setting up burnline")
    code.shows("⎇ $3.00", INSTALL_SECONDS)

    (old,) = code.data.rglob("*.ready")
    (wheel,) = code.extensions.rglob("*.whl")
    wheel.write_bytes(wheel.read_bytes()[:-2] + b"\x01\x00!")  # a zip comment makes it another wheel
    code.run_command("burnline: Restart Server")
    eventually(lambda: not old.exists(), INSTALL_SECONDS)
    code.shows("⎇ $3.00", INSTALL_SECONDS)
    assert len(list(code.data.rglob("*.ready"))) == 1


def test_an_untrusted_workspace_cannot_choose_the_program(home, shop, start):
    (home.path / "bin" / "burnline").symlink_to(SERVER)
    planted = script(shop / "planted", f'echo > "{home.path}/ran"')
    home.write("shop/.vscode/settings.json", {"burnline.serverPath": planted})
    code = start(shop, {"security.workspace.trust.startupPrompt": "never"}, trust=False)
    code.shows("⎇ $3.00")
    code.run_command("burnline: Doctor")  # as text, since Markdown's extension is off here
    expect(code.page.locator(".view-line", has_text="ledger.sqlite3").first).to_be_visible()
    assert not (home.path / "ran").exists()


def test_the_settings_ui_has_every_setting_that_suits_an_editor():
    groups = json.loads((EXTENSION / "package.json").read_text(encoding="utf-8"))["contributes"]["configuration"]
    declared = {name: setting for group in groups for name, setting in group["properties"].items()}
    assert all(
        f"`{{{name}}}`" in declared["burnline.statusTemplate"]["markdownDescription"] for name in TEMPLATE_FIELDS
    )
    for example in declared["burnline.budgets"]["items"]["defaultSnippets"]:
        assert msgspec.convert({"budgets": [example["body"]]}, Settings).budgets
        assert json.dumps(example["body"])[1:-1] in declared["burnline.budgets"]["markdownDescription"]
    not_for_vscode = {"progressStatus", "webhooks", "cooldownMinutes", "claudeCommand", "pricesUrl"}
    not_for_vscode |= {"syncFolder", "machine"}
    names = {name.split(".")[1] for name in declared}
    assert names - {"serverPath", "pythonPath"} == {*Settings.__struct_encode_fields__} - not_for_vscode


def test_tooltips_of_an_untidy_home_are_legible_and_their_links_work(home, start):
    code = start(untidy(home), {"burnline.serverPath": SERVER})
    code.shows("⎇ $")
    code.page.set_viewport_size({"width": 800, "height": 600})
    for item, text in {"branch": "Branch dev/ticket-221", "status": "weekly limit"}.items():
        tooltip = code.tooltip(item, text)
        assert not tooltip.struck
        assert max(tooltip.row_heights) < 1.5 * min(tooltip.row_heights)  # no name wraps
    code.follow_link("Settings")
    expect(code.page.locator(".settings-editor")).to_contain_text("Limits and alerts")


def test_another_machines_work_appears_through_the_picked_folder(home, shop, start):
    def work_on_desktop(number, usd):
        with on(home, "desktop") as desktop:
            app = desktop.path / "app"
            if not app.exists():
                desktop.clone("app", origin)
            desktop.append(claude_path(app, "theirs"), fresh_response(number, app, costUSD=usd, sessionId="theirs"))
            desktop.sync()

    origin = "https://example.com/acme/shop"
    home.git(shop, "remote", "add", "origin", origin)
    work_on_desktop(10, 4)
    code = start(shop, {"burnline.serverPath": SERVER})
    code.shows("⎇ $3.00")
    code.pick_folder(
        "A folder for burnline", home.path / "shared", lambda: code.run_command("Sync with Other Machines")
    )
    code.shows("⎇ $7.00")
    code.answer("desktop: 1 request (1 new)", "Show Machines")
    expect(code.web_view().locator("#table tr", has_text="heard from")).to_contain_text("$4.00")

    work_on_desktop(11, 1.5)
    code.shows("⎇ $8.50")
    code.tooltip("status", "$10.50")
