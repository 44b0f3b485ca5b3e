"""A real VS Code, as code-server in Chromium, with the packed extension installed."""

import contextlib
import json
import os
import re
import signal
import subprocess
from types import SimpleNamespace
from urllib.parse import quote

import psutil
from playwright.sync_api import TimeoutError as PlaywrightTimeoutError
from playwright.sync_api import expect

from editors.install import CODE_SERVER, EXTENSION, NODE_HOME, THEMES
from support.browser import chromium_page
from support.home import eventually

PATIENCE_SECONDS = 60
_TRY_MS = 8000
expect.set_options(timeout=PATIENCE_SECONDS * 1000)

_CALM = {
    "workbench.startupEditor": "none",
    "workbench.secondarySideBar.defaultVisibility": "hidden",
    "workbench.tips.enabled": False,
    "chat.disableAIFeatures": True,
    "git.enabled": False,
    "workbench.reduceMotion": "on",
    "extensions.autoUpdate": "off",
}

_READ_TOOLTIP = """hover => hover.checkVisibility() && {
    text: hover.textContent.replace(/\\s+/g, " "),
    links: [...hover.querySelectorAll("a, .codicon-bug")].map(link => link.textContent),
    struck: [...hover.querySelectorAll("del")].map(part => part.textContent),
    row_heights: [...hover.querySelectorAll("tr")].map(row => row.getBoundingClientRect().height),
}"""


def _persistently(attempt):
    """VS Code drops an input if it redraws or moves the focus just then. A user would try again, and so does this."""

    def result():
        with contextlib.suppress(PlaywrightTimeoutError):
            return attempt()

    return eventually(result, PATIENCE_SECONDS)


class VSCode(contextlib.ExitStack):
    def __init__(
        self, folder, environment, settings, *, trust=True, package=EXTENSION / "burnline.vsix", **page_options
    ):
        super().__init__()
        self.data = folder / "data"
        self.extensions = folder / "extensions"
        self._settings = {name: value for name, value in settings.items() if name.startswith("burnline.")}
        self._write_settings("Machine", self._settings)
        self._write_settings("User", _CALM | {name: settings[name] for name in settings.keys() - self._settings})
        entry = CODE_SERVER / "node_modules" / "code-server" / "out" / "node" / "entry.js"
        command = [NODE_HOME / "bin" / "node", entry, "--user-data-dir", self.data, "--extensions-dir", self.extensions]
        options = {
            "env": {**environment, "EXTENSIONS_GALLERY": "{}", "NODE_COMPILE_CACHE": str(CODE_SERVER / "compiled")},
            "stdin": subprocess.DEVNULL,
        }
        subprocess.run([*command, "--install-extension", package], check=True, **options)

        flags = ["--bind-addr=127.0.0.1:0", "--auth=none", "--disable-telemetry", "--disable-update-check"]
        flags += ["--disable-proxy", f"--builtin-extensions-dir={THEMES}", *["--disable-workspace-trust"] * trust]
        self._server = subprocess.Popen(
            [*command, *flags], stdout=subprocess.PIPE, text=True, start_new_session=True, **options
        )
        self.callback(self._end_process_group)
        self._address = next(m[1] for line in self._server.stdout if (m := re.search(r"listening on (http\S+)", line)))
        self.page = self.enter_context(chromium_page(**page_options))
        # Compressing the workbench would take the server longer than all else that it does.
        self.page.set_extra_http_headers({"Accept-Encoding": "identity"})
        self.items = self.page.locator('.statusbar-item[id^="burnline.burnline."]')
        self.item = self.item_named("status")

    def item_named(self, name):
        return self.page.locator(f'.statusbar-item[id="burnline.burnline.{name}"]')

    def configure(self, settings):
        """Changes burnline's settings. They have a file to themselves: VS Code rewrites one that holds its own."""
        self._settings |= settings
        self._write_settings("Machine", self._settings)

    def _write_settings(self, scope, settings):
        (self.data / scope).mkdir(parents=True, exist_ok=True)
        draft = self.data / "settings.draft"  # VS Code would act on a half-written file
        draft.write_text(json.dumps(settings))
        draft.replace(self.data / scope / "settings.json")

    def open(self, path):
        """With None, it opens an empty window."""
        query = f"{'folder' if path.is_dir() else 'workspace'}={quote(str(path))}" if path else "ew=true"
        self.page.goto(f"{self._address}?{query}")
        expect(self.item).to_be_visible()

    def set_focus(self, has_focus):
        """Under Playwright a page always has the focus, so this stands in for the window manager."""
        change = "has => { document.hasFocus = () => has; window.dispatchEvent(new Event(has ? 'focus' : 'blur')); }"
        self.page.evaluate(change, has_focus)

    def shows(self, text, seconds=PATIENCE_SECONDS):
        expect(self.items.filter(has_text=text)).to_be_visible(timeout=1000 * seconds)

    def tooltip(self, name, text):
        return self.tooltip_of(self.item_named(name), text)

    def tooltip_of(self, item, text):
        """What the item's tooltip holds, once it has the text. It is read in one go, as it can close at any moment."""
        hover = self.page.locator(".monaco-hover:visible").filter(has_text=text).first
        tooltip = SimpleNamespace(**self._hovering(item, hover, lambda: hover.evaluate(_READ_TOOLTIP, timeout=_TRY_MS)))
        assert isinstance(text, re.Pattern) or text in tooltip.text  # the filter ignores case
        return tooltip

    def follow_link(self, text, name="status"):
        link = self.page.locator(".monaco-hover:visible").get_by_text(text, exact=True)
        self._hovering(self.item_named(name), link, lambda: link.click(timeout=_TRY_MS) or True)

    def _hovering(self, item, part, act):
        """Hovers until `part` of the tooltip shows and `act` gives a result.

        While VS Code starts, and after a resize, a tooltip can close, or another item can slide under the mouse.
        """

        def attempt():
            self.page.mouse.move(300, 300)
            item.hover(timeout=_TRY_MS)
            part.wait_for(timeout=_TRY_MS)
            return item.evaluate("item => item.matches(':hover')") and act()

        return _persistently(attempt)

    def notification(self, text):
        """Looks in the notification centre: VS Code shows no toast for a fourth message within 800 ms."""
        centre = self.page.locator(".notifications-center.visible")
        row = centre.locator(".monaco-list-row", has_text=text).first

        def shown():
            if not centre.count():  # it closes itself with its last message
                self.page.locator('.statusbar-item[id="status.notifications"]').click()
                self.page.mouse.move(300, 300)  # or the bell's tooltip would cover the messages
            return row.is_visible()

        eventually(shown, PATIENCE_SECONDS)
        return row

    def answer(self, text, choice):
        """Presses a notification's button, which closes it."""
        row = self.notification(text)

        def attempt():
            if row.count():
                row.get_by_role("button", name=choice, exact=True).press("Enter", timeout=_TRY_MS)
                row.wait_for(state="detached", timeout=_TRY_MS)
            return True

        _persistently(attempt)

    def pick(self, text, open_list=lambda: None):
        row = self.page.locator(".quick-input-list .monaco-list-row", has_text=text).first

        def attempt():
            if not row.is_visible():
                open_list()
            row.click(timeout=_TRY_MS)
            return True

        _persistently(attempt)

    def choose_from_menu(self, text):
        def open_menu():
            self.item.click(timeout=_TRY_MS)
            self.page.locator(".quick-input-box input").fill(text, timeout=_TRY_MS)  # only rows in view are drawn

        self.pick(text, open_menu)

    def run_command(self, title):
        self.quick_open(f">{title}", title)

    def quick_open(self, typed, row):
        def open_list():
            self.page.keyboard.press("F1")
            self.page.locator(".quick-input-box input").fill(typed, timeout=_TRY_MS)

        self.pick(row, open_list)

    def type_into(self, title, text, open_box):
        box = self.page.locator(
            ".quick-input-widget:visible", has=self.page.locator(".quick-input-title", has_text=title)
        )

        def attempt():
            if not box.count():
                open_box()
            box.locator(".quick-input-box input").fill(text, timeout=_TRY_MS)
            box.locator(".quick-input-box input").press("Enter", timeout=_TRY_MS)
            return True

        _persistently(attempt)

    def pick_folder(self, title, folder, open_dialog):
        """The dialog fills in its own first folder, and only then may be typed into."""
        dialog = self.page.locator(".quick-input-widget:visible", has_text=title)

        def attempt():
            if not dialog.count():
                open_dialog()
            dialog.locator(".monaco-list-row").first.wait_for(timeout=_TRY_MS)
            dialog.locator(".quick-input-box input").fill(f"{folder}/", timeout=_TRY_MS)
            dialog.locator(".monaco-list-row", has_text=next(folder.iterdir()).name).wait_for(timeout=_TRY_MS)
            dialog.locator(".quick-input-box input").press("Enter", timeout=_TRY_MS)
            dialog.wait_for(state="hidden", timeout=_TRY_MS)
            return True

        _persistently(attempt)

    def web_view(self):
        return self.page.frame_locator("iframe.webview.ready:visible").frame_locator("#active-frame")

    def go_through(self, link, sign):
        """Clicks a link in a web view, until the sign of the page behind it shows."""

        def attempt():
            if not sign.count():
                link.click(timeout=_TRY_MS)
            sign.wait_for(timeout=_TRY_MS)
            return True

        _persistently(attempt)

    def log(self):
        return "".join(path.read_text() for path in self.data.rglob("burnline.log"))

    def kill_extension_hosts(self):
        """As when the editor dies. Unlike ending the process group, it sends burnline no signal."""
        for process in psutil.Process(self._server.pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                if "--type=extensionHost" in process.cmdline():
                    process.kill()

    def _end_process_group(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._server.pid, signal.SIGKILL)
        self._server.wait()
        self._server.stdout.close()
