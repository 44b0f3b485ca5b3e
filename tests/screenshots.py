"""Makes the pictures in docs/images and clients/vscode/media from the demo logs.

Run tests/run once first, and pack the extension again afterwards. Neovim's picture also needs tmux.

.cache/venv-3.11/bin/python tests/screenshots.py
"""

import io
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect
from rich.console import Console
from rich.terminal_theme import MONOKAI
from rich.text import Text

from burnline.demo import desktop
from burnline.demo.world import World
from burnline.service.moment import wall_clock
from editors.install import EXTENSION
from support.browser import chromium_page
from support.home import eventually
from support.vscode import VSCode

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
MEDIA = EXTENSION / "media"
BRANCH_COST = "⎇ $"
SHARP = {"device_scale_factor": 1.5}

NVIM_INIT = """
vim.o.termguicolors, vim.o.number, vim.o.showmode, vim.o.ruler = true, true, false, false
vim.o.background = "dark"
vim.cmd("highlight StatusLine guifg=#e0e2ea guibg=#2c2e33 gui=NONE | highlight NormalFloat guibg=#14161b")
vim.o.statusline = " %f%=%{%v:lua.require'burnline'.colored()%}  %l:%c "
"""
TERMINAL_PAGE = """<body style="margin:0;background:#14161b">
<pre style="margin:0;padding:10px;display:inline-block;font:14px/17px 'DejaVu Sans Mono'">{code}</pre>"""


def vscode(world, environment):
    settings = {"workbench.colorTheme": "Default Dark Modern", "workbench.activityBar.location": "hidden"}
    settings["burnline.serverPath"] = str(Path(sys.executable).with_name("burnline"))
    size = {"viewport": {"width": 1320, "height": 760}, "color_scheme": "dark"}
    with VSCode(world.folder / "vscode", environment, settings, **size, **SHARP) as code:

        def show(command, ready):
            code.run_command("View: Close All Editors")
            code.run_command(f"burnline: {command}")
            expect(code.web_view().locator(ready).first).to_be_visible()
            code.run_command("Notifications: Clear All Notifications")

        def hover():
            code.tooltip("status", "Today")
            code.page.wait_for_timeout(500)  # the hover fades in

        code.open(world.project)
        code.shows(BRANCH_COST)
        code.run_command("View: Toggle Primary Side Bar Visibility")
        show("Session Summary", "h1")
        hover()
        code.page.screenshot(path=IMAGES / "vscode.png")

        code.page.mouse.move(1000, 10)
        code.page.set_viewport_size({"width": 860, "height": 900})
        show("Explain What Is Using the Limit", "h1")
        code.page.screenshot(path=MEDIA / "explain.png")
        show("Dashboard for This Project", "svg")
        code.page.screenshot(path=MEDIA / "dashboard.png")
        code.run_command("View: Close All Editors")
        hover()
        code.page.screenshot(path=MEDIA / "status.png", clip={"x": 0, "y": 440, "width": 680, "height": 460})


def icon(*_):
    with chromium_page(viewport={"width": 256, "height": 256}) as page:
        page.goto((MEDIA / "icon.svg").as_uri())
        page.screenshot(path=MEDIA / "icon.png", omit_background=True)


def neovim(world, environment):
    def tmux(*arguments):
        command = ["tmux", "-u", "-S", world.folder / "tmux", "-f", os.devnull, *arguments]
        return subprocess.run(command, env=environment, check=True, capture_output=True, encoding="utf-8").stdout

    subprocess.run(["burnline", "install", "nvim"], env=environment, check=True, capture_output=True)
    (world.folder / "init.lua").write_text(NVIM_INIT)
    tmux("new", "-d", "-x", "112", "-y", "36", "-c", world.project, f"nvim -u {world.folder / 'init.lua'} README.md")
    try:
        eventually(lambda: BRANCH_COST in tmux("capture-pane", "-p"))
        tmux("send-keys", ":Burnline branch", "Enter")
        eventually(lambda: "q closes" in tmux("capture-pane", "-p"))
        screen = tmux("capture-pane", "-p", "-e", "-N")
    finally:
        tmux("kill-server")
    console = Console(file=io.StringIO(), record=True, width=112, color_system="truecolor")
    console.print(Text.from_ansi(screen.rstrip("\n")), soft_wrap=True)
    with chromium_page(**SHARP) as page:
        page.set_content(console.export_html(theme=MONOKAI, code_format=TERMINAL_PAGE, inline_styles=True))
        page.locator("pre").screenshot(path=IMAGES / "neovim.png")


def dashboard(world, environment):
    file = world.folder / "dashboard.html"
    subprocess.run(["burnline", "dashboard", "--output", file], env=environment, cwd=world.project, check=True)
    with chromium_page(viewport={"width": 1100, "height": 900}, color_scheme="light", **SHARP) as page:
        page.goto(file.as_uri())
        last = page.locator("#daily").bounding_box()
        top = {"x": 0, "y": 0, "width": 1100, "height": last["y"] + last["height"] + 8}
        page.screenshot(path=IMAGES / "dashboard.png", full_page=True, clip=top)


def main():
    with tempfile.TemporaryDirectory() as folder:
        world = World(Path(folder).resolve(), wall_clock())
        world.generate()
        desktop.add_to(world)
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        environment = world.variables() | {"HOME": folder, "PATH": path, "LANG": "C.UTF-8", "TZ": "Asia/Singapore"}
        subprocess.run(["burnline", "install", "claude"], env=environment, check=True, capture_output=True)
        for picture in (icon, vscode, neovim, dashboard):
            picture(world, environment)


if __name__ == "__main__":
    main()
