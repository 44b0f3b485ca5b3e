"""A real VS Code, as code-server in Chromium, with the packed extension installed."""

import contextlib
import json
import os
import re
import signal
import subprocess
from urllib.parse import quote

import psutil
from playwright.sync_api import expect

from editors.install import CODE_SERVER, EXTENSION, NODE_HOME
from support.browser import chromium_page
from support.home import eventually

PATIENCE_SECONDS = 60
expect.set_options(timeout=PATIENCE_SECONDS * 1000)

_CALM = {
    "workbench.startupEditor": "none",
    "workbench.secondarySideBar.defaultVisibility": "hidden",
    "workbench.tips.enabled": False,
    "chat.disableAIFeatures": True,
    "git.enabled": False,
    "extensions.autoUpdate": "off",
}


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
        options = {"env": {**environment, "EXTENSIONS_GALLERY": "{}"}, "stdin": subprocess.DEVNULL}
        subprocess.run([*command, "--install-extension", package], check=True, **options)

        flags = ["--bind-addr=127.0.0.1:0", "--auth=none", "--disable-telemetry", "--disable-update-check"]
        flags += ["--disable-proxy", *["--disable-workspace-trust"] * trust]
        self._server = subprocess.Popen(
            [*command, *flags], stdout=subprocess.PIPE, text=True, start_new_session=True, **options
        )
        self.callback(self._end_process_group)
        self._address = next(m[1] for line in self._server.stdout if (m := re.search(r"listening on (http\S+)", line)))
        self.page = self.enter_context(chromium_page(**page_options))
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
        self.page.goto(f"{self._address}?{'folder' if path.is_dir() else 'workspace'}={quote(str(path))}")
        expect(self.item).to_be_visible()

    def shows(self, text):
        expect(self.items.filter(has_text=text)).to_be_visible()

    def tooltip(self, name="status"):
        self.page.mouse.move(300, 300)
        self.item_named(name).hover()
        return self.page.locator(".monaco-hover:visible")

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

    def pick(self, text):
        self.page.locator(".quick-input-list .monaco-list-row", has_text=text).first.click()

    def choose_from_menu(self, text):
        self.item.click()
        self.pick(text)

    def run_command(self, title):
        self.quick_open(f">{title}", title)

    def quick_open(self, typed, row):
        self.page.keyboard.press("F1")
        self.page.locator(".quick-input-box input").fill(typed)
        self.pick(row)

    def web_view(self):
        return self.page.frame_locator("iframe.webview.ready:visible").frame_locator("#active-frame")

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
