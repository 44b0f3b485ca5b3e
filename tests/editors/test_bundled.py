"""The package for one platform, whose server needs no Python. tests/run builds it."""

import json
import os
import runpy
import shlex
import shutil
import subprocess
import sys
import zipfile

import pytest
from playwright.sync_api import expect

from burnline import __version__
from editors.conftest import AWKWARD_TITLE
from editors.install import EXTENSION
from support.home import eventually
from support.logs import claude_path, fresh_response
from support.processes import burnline_processes
from support.vscode import VSCode

pytestmark = pytest.mark.slow

BUILD = runpy.run_path(str(EXTENSION / "build.py"))
PACKAGE = EXTENSION / f"burnline-{BUILD['platform_name']()}.vsix"


@pytest.fixture
def start(home, only_a_shell):
    """Starts VS Code with nothing but a shell on its PATH."""
    environment = os.environ | {"PATH": str(home.path / "bin")}
    return lambda: home.enter_context(VSCode(home.path / "vscode", environment, {}, package=PACKAGE))


def unpack(folder):
    shutil.unpack_archive(PACKAGE, folder, "zip")
    server = folder / "extension/dist/server/burnline"
    server.chmod(0o755)
    return server


def script(path, body):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


def output(*command, **variables):
    return subprocess.check_output(command, input="{}", text=True, env=os.environ | variables)


@pytest.mark.browser
def test_with_no_python_on_the_path(home, shop, price_server, start):
    """Its parts share a start, which costs more than all of them."""
    code = start()
    an_older_server_is_passed_over_and_a_lost_execute_bit_restored(home, shop, code)
    one_click_prices_a_new_model(price_server, code)
    the_figure_follows_the_logs_and_leads_to_its_session(home, shop, code)


def an_older_server_is_passed_over_and_a_lost_execute_bit_restored(home, shop, code):
    script(home.path / "bin" / "burnline", "echo burnline 0.1.10")
    (server,) = code.extensions.glob("*/dist/server/burnline")
    server.chmod(0o644)
    code.open(shop)
    code.shows("⎇ $3.00+")
    eventually(lambda: "Using the server from the extension" in code.log())
    assert f"0.1.10 is older than the extension's own {__version__}" in code.log()


def one_click_prices_a_new_model(price_server, code):
    code.tooltip("status", 'No price is known for claude-new: run "burnline: Update Prices".')
    assert price_server.replies  # nothing was fetched unasked
    code.follow_link("Update Prices")
    code.shows("⎇ $4.00")
    code.notification("Every model in use has a price")
    assert "Update Prices" not in code.tooltip("status", "Dashboard").text


def the_figure_follows_the_logs_and_leads_to_its_session(home, shop, code):
    home.write(claude_path(shop, "other"), fresh_response(4, shop, costUSD=4))
    code.shows("⎇ $8.00")
    (server,) = burnline_processes(home)
    assert server.exe().startswith(str(code.extensions))

    code.run_command("Notifications: Clear All Notifications")
    code.follow_link("Dashboard")
    page = code.web_view()
    expect(page.locator("#cost")).to_have_text("$10.00")
    session = page.locator("#by-session li a", has_text=AWKWARD_TITLE)
    code.go_through(session, page.locator("h1", has_text=AWKWARD_TITLE))
    expect(page.locator("h1")).to_have_text(AWKWARD_TITLE)


def test_the_release_smoke_test_passes(home):
    assert "works" in output(sys.executable, EXTENSION / "scripts" / "smoke.py", PACKAGE)


def test_the_package_holds_what_its_manifest_names():
    def files(value):
        if isinstance(value, str):
            return [value.removeprefix("./")] if value.endswith((".png", ".svg", ".md", ".js")) else []
        parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
        return [file for part in parts for file in files(part)]

    with zipfile.ZipFile(PACKAGE) as package:
        manifest = json.loads(package.read("extension/package.json"))
        named = files([manifest["main"], manifest.get("icon"), manifest["contributes"].get("walkthroughs")])
        assert {f"extension/{file}" for file in named} <= set(package.namelist())


def test_what_the_installers_name_outlives_the_extension_and_follows_updates(home):
    first = unpack(home.path / "extension-0")
    for target in ("statusline", "nvim"):
        output(first, "install", target)
    program, _ = shlex.split(json.loads((home.path / ".claude/settings.json").read_text())["statusLine"]["command"])
    assert program == str(home.path / "data/program/current/burnline")
    assert program in next(home.path.rglob("installed.lua")).read_text()

    for edition in ("9.9.0-1", "9.10.0-1", "0.0.1-1"):
        first.with_name("edition").write_text(edition)
        assert "already" in output(first, "install", "statusline")
    assert sorted(os.listdir(home.path / "data/program")) == ["9.10.0-1", "9.9.0-1", "current"]

    shutil.rmtree(home.path / "extension-0")
    assert output(program, "--version") == f"burnline {__version__}\n"
    assert os.readlink(home.path / "data/program/current") == "9.10.0-1"
    assert "Removed" in output(program, "install", "statusline", "--remove")


@pytest.mark.parametrize("own", [{}, {"LD_LIBRARY_PATH": "/my/libraries"}])
def test_other_programs_get_the_users_library_path(home, own):
    shown = output(unpack(home.path / "extension"), "statusline", "--after", "env; echo", **own).splitlines()
    assert f"HOME={home.path}" in shown
    assert dict(line.split("=", 1) for line in shown if line.startswith(("LD_", "_PYI"))) == own


def test_install_hands_the_package_to_the_first_editor_found(home, monkeypatch):
    for editor in ("cursor", "codium"):
        script(home.path / "bin" / editor, f'echo {editor} "$@" > "$HOME/asked"')
    monkeypatch.setenv("PATH", str(home.path / "bin"))
    BUILD["install"](PACKAGE, BUILD["find_editor"](""))
    assert (home.path / "asked").read_text() == f"cursor --install-extension {PACKAGE} --force\n"
    with pytest.raises(SystemExit, match="Found no code on PATH"):
        BUILD["find_editor"]("code")
