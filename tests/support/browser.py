"""Chromium, kept off the network."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

_OFFLINE = ["--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1", "--disable-background-networking"]
_THRIFTY = ["--disable-gpu", "--js-flags=--no-maglev --no-turbofan"]  # no page lives long enough to gain from these


@contextmanager
def chromium_page(**options):
    program = shutil.which("chromium-headless-shell") or shutil.which("chromium")  # the first is lighter
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_OFFLINE + _THRIFTY)
        try:
            page = browser.new_page(**options)
            page.set_default_timeout(60_000)
            yield page
        finally:
            browser.close()
