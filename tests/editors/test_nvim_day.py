"""Neovim on a day with two agents, two worktrees and two windows."""

import pytest

from burnline.params import GROUPINGS
from editors.conftest import AWKWARD_TITLE
from editors.test_nvim import start  # noqa: F401
from support.day import Day
from support.home import eventually
from support.logs import claude_path, minutes_ago, response
from support.processes import burnline_processes

pytestmark = pytest.mark.slow

SHOW_AND_RECORD = (
    "lua notes = {}; local show = vim.notify; vim.notify = function(t, l) show(t, l); notes[#notes + 1] = t end"
)


@pytest.fixture
def day(home):
    return Day(home)


@pytest.fixture
def open_in(start):  # noqa: F811
    def open_in(folder, **options):
        nvim = start(folder, **options)
        eventually(lambda: "⎇ $" in nvim.lua("require'burnline'.text()"))  # which a narrow status line drops
        return nvim

    return open_in


def settle(nvim):
    """Lets the server take in what Neovim has told it, and end a whole step."""
    for _ in range(3):
        nvim.api.exec_lua("done = nil; require'burnline'.request('burnline/report', nil, function() done = true end)")
        eventually(lambda: nvim.lua("done"))


def test_each_worktree_shows_its_own_session(day, open_in):
    nvim = open_in(day.fix, columns=160)
    nvim.shows("42.0k · cache")
    assert "The small job" in nvim.float_after("Burnline session")
    nvim.api.command(f"cd {day.app}")
    nvim.shows("180k · cache")


def test_the_urgent_limit_comes_first_in_its_own_colour_and_is_dropped_last(day, open_in):
    day.claude_reaches(80)
    day.codex_reaches(93)
    nvim = open_in(day.fix, columns=160)
    nvim.shows("Claude 5h 80%")
    line = nvim.statusline("colored")
    assert line["str"].startswith("Codex 5h 93% · 4h")
    assert [part["group"] for part in line["highlights"]][:3] == ["BurnlineCritical", "StatusLine", "BurnlineWarning"]
    for width, text in {28: "Codex 5h 93% · Claude 5h 80%", 12: "Codex 5h 93%", 11: ""}.items():
        assert nvim.lua(f"require'burnline'.status({width})") == text.replace("%", "%%")
    for width in range(12, 100):
        text = nvim.lua(f"require'burnline'.status({width})").replace("%%", "%")
        assert text.startswith("Codex 5h 93%")
        assert len(text) <= width
        assert ("80%" in text) == (width >= 28)


def test_explain_takes_the_urgent_account_or_the_one_named(day, open_in):
    day.codex_reaches(93)
    nvim = open_in(day.fix)
    nvim.notified(":Burnline explain codex block")
    assert nvim.api.funcs.getcompletion("Burnline explain c", "cmdline") == ["claude", "codex"]
    for words, heading in {"": "Codex block", "codex block": "Codex block", "claude week": "Claude week"}.items():
        assert nvim.float_after(f"Burnline explain {words}").startswith(f" {heading}")
    assert "The small job" in nvim.float_after("Burnline explain small")
    nvim.api.command("Burnline explain")
    for heading in (" Codex block", " Claude block", " Codex block"):
        eventually(lambda heading=heading: nvim.lua("vim.fn.getline(1)").startswith(heading))
        nvim.api.input("<Tab>")


def test_alerts_follow_the_focus_and_wait_for_a_ui(day, open_in):
    detached = open_in(day.app, columns=None)
    day.codex_reaches(80)
    detached.shows("80%")
    settle(detached)
    first = open_in(day.app)
    first.notified("is at 80%")

    second = open_in(day.fix)
    settle(second)
    day.codex_reaches(93)
    second.notified("is at 93%")

    first.api.command("doautocmd FocusGained")
    settle(first)
    day.claude_reaches(81)
    first.notified("is at 81%")

    first.api.ui_detach()
    settle(first)
    day.claude_reaches(94)
    second.notified("is at 94%")
    assert [len(nvim.lua("notes")) for nvim in (detached, first, second)] == [0, 2, 2]


@pytest.mark.parametrize("columns", [30, 80, 160])
def test_alerts_that_come_together_fit_one_line_and_ask_for_no_key(home, day, open_in, columns):
    def shown():
        assert not nvim.api.api.get_mode()["blocking"]
        return nvim.lua("notes")

    home.configure("budgets = [{ period = 'total', usd = 1, project = '*app' }]")
    day.claude_reaches(80)
    day.codex_reaches(93)
    nvim = open_in(day.fix, columns=None, record=SHOW_AND_RECORD)
    nvim.api.ui_attach(columns, 24, ext_linegrid=True)
    eventually(lambda: len(shown()) == 3)
    assert max(map(len, shown())) < columns
    assert any("Codex" in note for note in shown())
    assert "limit is at 93%. It resets at" in " ".join(nvim.float_after("Burnline alerts").split())


@pytest.mark.parametrize("keys", [":set cmdheight=0<CR>", "i"])
def test_with_no_line_for_messages_an_alert_floats(day, open_in, keys):
    nvim = open_in(day.fix, columns=80, record="echo")
    nvim.api.input(keys)
    mode = nvim.api.eval("mode()")
    day.codex_reaches(93)
    eventually(lambda: nvim.api.api.get_mode()["blocking"] or len(nvim.api.windows) == 2)
    assert nvim.api.api.get_mode() == {"mode": mode, "blocking": False}
    (line,) = nvim.api.windows[1].buffer
    assert "Codex 5-hour limit is at 93%" in line


def test_a_report_opens_on_the_recent_rows(home, day, open_in):
    home.write(claude_path(day.app), *(response(back, minutes_ago(back * 1440), cwd=day.app) for back in range(60)))
    nvim = open_in(day.app, columns=80)
    assert sorted(nvim.api.funcs.getcompletion("Burnline report ", "cmdline")) == sorted(GROUPINGS)
    nvim.api.command("Burnline report")
    eventually(lambda: nvim.lua("vim.bo.filetype") == "burnline")
    in_view = "\n".join(nvim.lua("vim.fn.getline('w0', 'w$')"))
    assert home.json("report")["rows"][-1]["key"] in in_view
    assert "Usage by day" in in_view


COUNT_REQUESTS = """
    asked = 0
    local client = vim.lsp.get_clients()[1]
    local request = client.request
    client.request = function(...) asked = asked + 1; return request(...) end
"""


def line_of(nvim, text):
    return eventually(lambda: nvim.api.funcs.search(f"\\V{text}", "nw"))


def test_top_is_live_while_it_shows_and_a_row_opens_its_session(day, open_in):
    nvim = open_in(day.fix, columns=80)
    nvim.api.command("Burnline top")
    first = line_of(nvim, "Codex")
    assert nvim.api.funcs.line(".") == first
    day.a_session_spends(AWKWARD_TITLE, 50)
    assert line_of(nvim, "300.00") == first
    assert "Codex" in nvim.api.current.line  # the cursor went with its session
    assert nvim.api.current.window.width <= 78

    nvim.api.input("k<CR>")
    nvim.heading_becomes(AWKWARD_TITLE)
    line_of(nvim, "$50.00 for 1 request")
    day.a_session_spends("Begun meanwhile", 100)
    nvim.api.input("<C-o>")
    assert line_of(nvim, "Begun meanwhile") == first
    assert "300.00" in nvim.api.current.line

    nvim.api.input("q")
    eventually(lambda: len(nvim.api.windows) == 1)
    nvim.api.exec_lua(COUNT_REQUESTS)
    day.codex_reaches(93)
    nvim.shows("93%")
    assert nvim.lua("asked") == 0
    assert nvim.api.funcs.timer_info() == []


def test_a_title_stays_text_on_one_line_of_top(day, open_in):
    day.a_session_spends(f"{AWKWARD_TITLE}\n\x1b[31m vim: set sw=7 :", 50)
    nvim = open_in(day.fix, columns=200)
    nvim.api.command("Burnline top")
    assert line_of(nvim, AWKWARD_TITLE) == line_of(nvim, "vim: set sw=7 :")
    assert nvim.api.current.line.isprintable()
    nvim.api.command("doautocmd BufReadPost")  # which reads modelines
    assert nvim.lua("vim.bo.shiftwidth") == 8
    nvim.api.input("/large<CR><CR>")
    nvim.heading_becomes("The large job")


def test_a_docked_top_fits_rests_while_hidden_and_leaves_a_stopped_server_alone(home, day, open_in):
    def top():
        return "\n".join(buffer[:])

    nvim = open_in(day.fix, columns=160)
    nvim.api.command("Burnline top")
    line_of(nvim, "The large job")
    buffer = nvim.api.current.buffer
    nvim.api.command("wincmd L | vertical resize 75")
    eventually(lambda: max(map(len, top().splitlines())) <= 75)
    nvim.api.input("/large<CR><CR>")
    nvim.heading_becomes("The large job")
    nvim.api.input("q")
    eventually(lambda: nvim.api.current.buffer == buffer)

    nvim.api.command("wincmd p | tabnew")
    nvim.api.exec_lua(COUNT_REQUESTS)
    day.a_session_spends("Begun meanwhile", 100)
    eventually(lambda: nvim.lua("require'burnline'.get().today.costUsd") > 100)
    assert nvim.lua("asked") == 0
    nvim.api.command("tabclose")
    eventually(lambda: "Begun meanwhile" in top())

    nvim.api.exec_lua("vim.lsp.stop_client(vim.lsp.get_clients())")
    eventually(lambda: "Run :Burnline restart" in top())
    assert not burnline_processes(home)
    nvim.api.command("Burnline restart")
    eventually(lambda: "Begun meanwhile" in top())
