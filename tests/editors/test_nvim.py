import json
import sys
from pathlib import Path

import pynvim
import pytest

from burnline.params import GROUPINGS
from editors.conftest import AWKWARD_TITLE
from editors.install import REPOSITORY
from support.home import eventually
from support.logs import cached_response, cached_usage, claude_path, compaction, fresh_response, minutes_ago, response
from support.machines import on
from support.plugin import measure
from support.processes import burnline_processes

pytestmark = pytest.mark.slow

NVIM = str(Path(sys.executable).with_name("nvim"))
RECORD = "lua notes = {}; vim.notify = function(text) table.insert(notes, text) end"


class Neovim:
    def __init__(self, folder, *commands, columns=100, record=RECORD):
        """With `columns=None` it has no UI."""
        early = [part for command in (record, f"cd {folder}", *commands) for part in ("--cmd", command)]
        self.api = pynvim.attach("child", argv=[NVIM, "--embed", "--headless", "-n", "-i", "NONE", *early])
        if columns:
            self.api.ui_attach(columns, 24, ext_linegrid=True)

    def lua(self, expression):
        return self.api.exec_lua(f"return {expression}")

    def statusline(self, function="status"):
        item = f"%{{%v:lua.require'burnline'.{function}()%}}"
        options = {"maxwidth": 200, "highlights": True}
        # Neovim 0.10 can abort if a plugin is first loaded from within that call, unless it is made from Lua.
        return self.api.exec_lua("return vim.api.nvim_eval_statusline(...)", item, options)

    def shows(self, text):
        assert eventually(lambda: text in self.statusline()["str"])

    def float_after(self, command):
        self.api.command(command)
        eventually(lambda: self.lua("vim.bo.filetype") == "burnline")
        assert self.lua("vim.api.nvim_win_get_config(0).relative") == "editor"
        text = "\n".join(self.api.current.buffer[:])
        self.api.input("q")
        eventually(lambda: len(self.api.windows) == 1)
        return text

    def heading_becomes(self, text):
        assert eventually(lambda: text in self.lua("vim.fn.getline(1)"))

    def notified(self, text):
        assert eventually(lambda: any(text in note for note in self.lua("notes")))


@pytest.fixture
def start(home):
    assert "Installed" in home.output("install", "nvim")

    def start(*arguments, **options):
        editor = Neovim(*arguments, **options)
        home.callback(editor.api.close)
        return editor

    return start


def test_a_working_day(home, shop, start):
    nvim = start(shop, "autocmd User BurnlineStatus let g:heard = 1")
    eventually(lambda: nvim.api.vars.get("heard"))  # with no setup, and no status line asking
    nvim.shows("⎇ $3.00")
    home.append(claude_path(shop), fresh_response(3, shop, costUSD=1.5))
    nvim.shows("⎇ $4.50")
    home.git(shop, "switch", "-c", "50%{x}$(bug)|b")
    nvim.shows("⎇ $2.00")

    summary = nvim.float_after("Burnline session")
    assert AWKWARD_TITLE in summary
    assert "$6.50 for 3 requests" in summary
    nvim.api.exec_lua(
        "vim.ui.select = function(items, o, choose) offered = o.format_item(items[1]); choose(items[1]) end"
    )
    assert nvim.float_after("Burnline sessions") == summary
    assert nvim.lua("offered").startswith(f"one {AWKWARD_TITLE}  ($6.50")
    for command, text in {"": "Branch", "blocks": "active", "report model": "sonnet", "doctor": "Problems"}.items():
        assert text in nvim.float_after(f"Burnline {command}")
    nvim.api.exec_lua("vim.ui.open = function(path) opened = path end")
    nvim.api.command("Burnline dashboard")
    assert "$6.50" in Path(eventually(lambda: nvim.lua("opened"))).read_text(encoding="utf-8")
    nvim.api.command("Burnline report colour")
    nvim.notified("by: 'colour' is not one of")

    for name in "abc":
        nvim.api.command(f"edit {name}.txt")
    nvim.api.command(f"cd {home.repository('docs')}")
    nvim.shows("⎇ $0.00")
    assert len(nvim.lua("vim.tbl_map(function(c) return c.name end, vim.lsp.get_clients())")) == 1

    nvim.api.command("Burnline restart")
    nvim.shows("⎇ $0.00")
    eventually(lambda: len(burnline_processes(home)) == 1)
    nvim.api.command("qall!", async_=True)
    eventually(lambda: not burnline_processes(home))


def test_a_pull_request_opens_to_its_commits_and_is_copied(shipped, start):
    nvim = start(shipped)
    view = nvim.float_after("Burnline branch")
    assert all(text in view for text in ("acme/shop#42", "$6.00 for 2 requests", AWKWARD_TITLE, "Claude", "sonnet"))
    nvim.api.exec_lua("vim.ui.select = function(items, o, choose) o.format_item(items[1]); choose(items[1]) end")
    assert nvim.float_after("Burnline pr") == view
    assert "$2.00 for 1 request" in nvim.float_after("Burnline commit")
    nvim.api.command("edit one.txt | edit two.txt | Burnline pr 42")
    nvim.heading_becomes("Agent cost of pull request")
    nvim.api.input("/bug<CR>")
    for way_back in ("<C-o>", "<BS>"):
        nvim.api.input("<CR>")
        nvim.heading_becomes("Agent cost of commit")
        nvim.api.input(way_back)
        nvim.heading_becomes("Agent cost of pull request")
        assert AWKWARD_TITLE in nvim.api.current.line
    for keys in ("<C-o>", "<Tab>", "<C-^>", ":bnext\r", ":edit one.txt\r"):
        nvim.api.command(f"silent! normal {nvim.api.replace_termcodes(keys)}")
        assert (nvim.lua("vim.bo.filetype"), len(nvim.api.windows)) == ("burnline", 2)
    for way_out in ("vq", "<C-w>w", ":edit! one.txt<CR>"):
        nvim.api.input(way_out)
        eventually(lambda: len(nvim.api.windows) == 1)
        assert nvim.api.current.buffer.name.endswith("two.txt")
        nvim.api.command("Burnline pr 42")
        nvim.heading_becomes("Agent cost of pull request")
    assert nvim.api.funcs.getcompletion("Burnline report ", "cmdline") == [*GROUPINGS]

    nvim.api.exec_lua("""
        local function copy(lines) copied = table.concat(lines, "\\n") end
        vim.g.clipboard = { copy = { ["+"] = copy, ["*"] = copy }, paste = { ["+"] = print, ["*"] = print } }
    """)
    nvim.api.command("Burnline copy unused")
    nvim.notified("Nothing was copied")
    assert nvim.lua("copied") is None
    nvim.api.command("Burnline copy")
    assert "pull request `acme/shop#42`" in eventually(lambda: nvim.lua("copied"))


def test_a_pull_request_is_linked_by_hand_and_unlinked(home, shipped, start):
    home.git(shipped, "remote", "add", "origin", "https://github.com/acme/shop.git")
    nvim = start(shipped)
    nvim.api.command("Burnline link acme/shop#7")
    nvim.notified("acme/shop#7 is linked to the branch topic")
    assert "acme/shop#7" in nvim.float_after("Burnline branch")
    nvim.api.exec_lua("vim.ui.input = function(_, answer) answer('7') end")
    nvim.api.command("Burnline unlink")
    nvim.notified("The link to acme/shop#7 is removed")
    assert "acme/shop#42" in nvim.float_after("Burnline branch")
    nvim.api.command("Burnline link 7 topik")
    nvim.notified("no branch 'topik'")


def test_a_critical_limit_shows_its_percentage_colour_and_alert(home, shop, start):
    home.configure("claudeCommand = '~/nowhere'")
    nvim = start(shop)
    nvim.shows("⎇ $3.00")
    home.write(".claude.json", cached_usage(96))
    nvim.shows("5h 96%")
    assert nvim.statusline("colored")["highlights"][0]["group"] == "BurnlineCritical"
    nvim.notified("Claude 5-hour limit is at 96%")
    nvim.api.command("Burnline refresh")
    nvim.notified("Claude Code was not found")


def test_a_narrow_status_line_drops_whole_parts(home, shop, start):
    home.configure('statusTemplate = "{cost} · {branch} · {branchCost}"')
    home.git(shop, "switch", "-c", "50%{x}$(bug)|b")
    nvim = start(shop)
    whole = "$5.00 · 50%{x}$(bug)|b · $2.00"
    nvim.shows(whole)
    for width, text in {30: whole, 29: "$5.00 · 50%{x}$(bug)|b", 21: "$5.00", 4: ""}.items():
        assert nvim.lua(f"require'burnline'.status({width})") == text.replace("%", "%%")
    nvim.api.command("30 vsplit")
    assert nvim.statusline()["str"] == nvim.statusline("colored")["str"] == "$5.00"
    assert nvim.lua("require'burnline'.status({ 'a plugin passes its component' })") == "$5.00"
    assert nvim.lua("require'burnline'.text()") == whole


def test_the_colour_is_that_of_the_current_folder(home, shop, start):
    home.configure("budgets = [{ period = 'total', usd = 1, project = '*shop' }]")
    nvim = start(shop)
    eventually(lambda: nvim.lua("require'burnline'.highlight()") == "BurnlineCritical")
    nvim.api.command(f"cd {home.repository('docs')}")
    nvim.shows("⎇ $0.00")
    assert nvim.lua("require'burnline'.highlight()") == "BurnlineOk"


def test_connecting_brings_the_percentage(home, shop, start):
    nvim = start(shop)
    assert nvim.api.funcs.getcompletion("Burnline con", "cmdline") == ["connect"]
    nvim.api.command("Burnline connect")
    eventually((home.path / ".claude" / "settings.json").exists)
    home.append(claude_path(shop), fresh_response(3, shop, costUSD=1))
    measure(home, "one", [("five_hour", 36, 7200)])
    nvim.shows("5h 36%")
    nvim.api.command("Burnline disconnect")
    eventually(lambda: home.json("status")["setup"] == ["claude"])


def test_updating_the_prices_is_offered_and_prices_a_new_model(shop, price_server, start):
    nvim = start(shop)
    nvim.shows("⎇ $3.00+")
    assert "No price is known for claude-new: run :Burnline update-prices." in nvim.float_after("Burnline status")
    nvim.api.command("checkhealth burnline")
    assert "Run :Burnline update-prices" in "\n".join(nvim.api.current.buffer[:])
    assert nvim.api.funcs.getcompletion("Burnline update-", "cmdline") == ["update-prices"]
    assert price_server.replies  # nothing was fetched unasked
    nvim.api.command("Burnline update-prices")
    nvim.notified("Every model in use has a price")
    nvim.shows("⎇ $4.00")


def test_completion_help_health_and_requests(shop, start):
    nvim = start(shop, "lua vim.g.burnline = { autostart = false, settings = { statusTemplate = 'only {cost}' } }")
    assert nvim.lua("package.loaded['vim.lsp.client'] == nil")
    assert nvim.api.funcs.getcompletion("Burnline se", "cmdline") == ["session", "sessions"]
    assert nvim.api.funcs.getcompletion("Burnline report mo", "cmdline") == ["month", "model"]
    assert nvim.lua("require('burnline.commands').complete('con', 'Burnline con')") == ["connect"]  # a released name
    nvim.api.exec_lua("require('burnline').request('burnline/report', {}, function(_, r) usd = r.totals.costUsd end)")
    assert eventually(lambda: nvim.lua("usd")) == 5
    nvim.shows("only $5.00")
    nvim.api.command("help burnline")
    assert nvim.api.current.buffer.name.endswith("burnline.txt")
    nvim.api.command("checkhealth burnline")
    health = "\n".join(nvim.api.current.buffer[:])
    assert "2 requests" in health
    assert "ERROR" not in health


def test_a_missing_server_says_so(shop, start):
    nvim = start(shop, "lua vim.g.burnline = { cmd = '/nowhere/burnline' }")
    nvim.notified('"/nowhere/burnline" was not found')
    nvim.shows("burnline not found")


def test_a_crashed_server_is_restarted_until_it_keeps_crashing(home, shop, start):
    count_blanks = "autocmd User BurnlineStatus lua vim.g.blanks = vim.g.blanks + (require'burnline'.get() and 0 or 1)"
    nvim = start(shop, "let g:blanks = 0", count_blanks)
    for crashes in range(4):
        eventually(lambda crashes=crashes: nvim.api.vars["blanks"] == crashes)  # stale figures are taken down
        nvim.shows("⎇ $3.00")
        (server,) = burnline_processes(home)
        server.kill()
    nvim.shows("burnline stopped")
    nvim.notified("keeps crashing")


def test_a_request_that_a_crash_cuts_off_is_answered(home, shop, start):
    nvim = start(shop)
    nvim.shows("⎇ $3.00")
    (server,) = burnline_processes(home)
    server.suspend()
    nvim.api.command("Burnline report")
    server.kill()
    nvim.notified("Try again")


def test_the_installer_replaces_and_removes_only_its_own_copy(home):
    for _ in range(2):
        home.output("install", "nvim")
    (plugin,) = home.path.rglob("start/burnline")
    home.output("install", "nvim", "--remove")
    assert not plugin.exists()
    plugin.mkdir()
    assert "move it away" in home.run("install", "nvim").stderr


def test_the_live_session_shows_and_an_alert_leads_to_explain(home, shop, start):
    nvim = start(shop)
    nvim.shows("1.0k · cache ")
    home.append(claude_path(shop), cached_response(3, minutes_ago(0), 300_000, 12_000, cwd=shop))
    nvim.shows("312k · cache ")
    home.append(claude_path(shop), compaction(minutes_ago(-1)))
    nvim.shows("compacted")
    home.write(".claude.json", cached_usage(95))
    nvim.notified(":Burnline explain block")
    assert "1 request with over 200k tokens of context" in nvim.float_after("Burnline explain block")


def luminance(color):
    channels = [byte / 255 for byte in color.to_bytes(3)]
    linear = [each / 12.92 if each <= 0.04045 else ((each + 0.055) / 1.055) ** 2.4 for each in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


def test_each_item_has_its_own_readable_colour(home, shop, start):
    home.configure("budgets = [{ period = 'total', usd = 6, project = '*shop' }]")
    home.write(".claude.json", cached_usage(96))
    nvim = start(shop)
    nvim.shows("5h 96%")
    nvim.shows("budget 83%")
    line = nvim.statusline("colored")
    groups = [part["group"] for part in line["highlights"]]
    assert groups[:4] == ["BurnlineCritical", "StatusLine", "BurnlineWarning", "StatusLine"]
    assert nvim.lua("require'burnline'.status(19)") == "5h 96%% · budget 83%%"
    assert line["str"] == nvim.statusline()["str"]
    for background in ("dark", "light"):
        nvim.api.command(f"set background={background} | colorscheme default")
        for group in ("BurnlineWarning", "BurnlineCritical"):
            colors = nvim.api.api.get_hl(0, {"name": group, "link": False})
            darker, lighter = sorted(luminance(colors[part]) for part in ("fg", "bg"))
            assert (lighter + 0.05) / (darker + 0.05) >= 7


def test_stopping_all_lsp_clients_is_told(shop, start):
    nvim = start(shop)
    nvim.shows("⎇ $3.00")
    nvim.api.exec_lua("vim.lsp.stop_client(vim.lsp.get_clients())")
    nvim.shows("burnline stopped")
    nvim.notified(":Burnline restart")
    nvim.api.command("Burnline restart")
    nvim.shows("⎇ $3.00")


def test_the_health_check_names_what_it_warns_about(home, shop, start):
    home.configure("timezone = 'Mars/Base'")
    home.append(claude_path(shop), fresh_response(3, shop, model="acme-1"))
    nvim = start(shop)
    nvim.shows("⎇ $3.00+")
    nvim.api.command("checkhealth burnline")
    warnings = [line for line in nvim.api.current.buffer if "WARNING" in line]
    assert all(any(cause in line for line in warnings) for cause in ("Mars/Base", "acme-1"))


def test_the_repository_itself_is_a_plugin(home, shop):
    server = json.dumps(str(Path(sys.executable).with_name("burnline")))
    nvim = Neovim(shop, f"set runtimepath+={REPOSITORY}", f"let g:burnline = #{{cmd: {server}}}")
    home.callback(nvim.api.close)
    nvim.shows("⎇ $3.00")
    nvim.api.command("help burnline")


def test_a_shared_folder_brings_another_machines_usage(home, shop, start):
    with on(home, "desktop", "my cloud") as desktop:
        desktop.work("theirs", 10)
        desktop.sync()
    nvim = start(shop)
    nvim.api.command("Burnline sync")
    nvim.notified("run :Burnline sync FOLDER first")
    (folder,) = nvim.api.funcs.getcompletion("Burnline sync ../my", "cmdline")
    nvim.api.command(f"Burnline sync {folder} laptop")
    nvim.notified("as laptop.\ndesktop: 1 request (1 new)")
    nvim.api.command("Burnline sync")
    nvim.notified("desktop: 1 request (none new)")
    assert all(text in nvim.float_after("Burnline machines") for text in ("this machine", "desktop"))
    nvim.api.command("Burnline unsync")
    nvim.notified("Stopped syncing")


def test_a_month_narrows_a_command_and_the_plan_stands_beside_its_fee(home, shop, start):
    home.write(claude_path(shop, "may"), response(9, "2026-05-15T12:00:00Z", costUSD=7, cwd=shop, sessionId="may"))
    nvim = start(shop, "lua vim.g.burnline = { settings = { planFees = { claude = 123 } } }")
    for command in ("report", "report model", "blocks", "explain", "plan claude"):
        view = nvim.float_after(f"Burnline {command} 2026-05")
        assert "$7.00" in view
        assert "$5.00" not in view
        months = nvim.api.funcs.getcompletion(f"Burnline {command} 2", "cmdline")
        assert len(months) == 12
        assert nvim.api.funcs.getcompletion(f"Burnline {command} l", "cmdline") == ["last"]
    assert "$123" in nvim.float_after("Burnline plan")
    assert "$7.00" not in nvim.float_after("Burnline report last model")
    nvim.api.exec_lua("vim.ui.open = function(path) opened = path end")
    nvim.api.command("Burnline dashboard all 2026-05")
    page = Path(eventually(lambda: nvim.lua("opened"))).read_text(encoding="utf-8")
    assert "$7.00" in page
    assert "$12.00" not in page
    nvim.api.command("Burnline report 2026-13")
    nvim.notified("month")
