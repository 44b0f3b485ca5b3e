"""Claude Code's terminal interface, which alone runs a status line."""

import contextlib
import json
import os
import shlex
import sys
import threading

import pytest

from support.home import eventually
from support.logs import encode
from support.programs import KEY

pytestmark = pytest.mark.agents


def start_in_a_terminal(programs, *arguments, variables):
    def discard_output():
        with contextlib.suppress(OSError), open(screen, "rb", buffering=0) as output:
            while output.read(65536):
                pass

    screen, terminal = os.openpty()
    programs.start("claude", *arguments, variables=variables, stdin=terminal, stdout=terminal, stderr=terminal)
    os.close(terminal)
    threading.Thread(target=discard_output, daemon=True).start()


def test_the_context_is_claude_codes_own_share_everywhere(home, provider, programs, monkeypatch):
    charge = provider.charge
    monkeypatch.setattr(provider, "charge", lambda asked, **usual: charge(asked, **usual | {"cache_read": 100_000}))
    trusted = {str(programs.folder): {"hasTrustDialogAccepted": True}}
    home.write(".claude.json", encode({"hasCompletedOnboarding": True, "projects": trusted}))
    command = f"tee -a ~/given | {shlex.quote(sys.executable)} -m burnline statusline >> ~/shown"
    home.write(".claude/settings.json", encode({"statusLine": {"type": "command", "command": command}}))
    home.output("install", "claude")
    shown = home.write("shown", b"")
    variables = {name: value for name, value in os.environ.items() if name.startswith("BURNLINE_")} | {
        "ANTHROPIC_BASE_URL": provider.url,
        "CLAUDE_CODE_OAUTH_TOKEN": KEY,
        "CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC": "1",
        "DISABLE_AUTOUPDATER": "1",
    }
    start_in_a_terminal(programs, "--permission-mode=default", "one", variables=variables)
    eventually(lambda: "context" in shown.read_text() and [*home.path.glob("data/reports/claude/*.context.json")])

    given = json.loads((home.path / "given").read_text().splitlines()[-1])
    fullness = given["context_window"]
    percent = fullness["used_percentage"]
    assert percent > 100 * fullness["total_input_tokens"] / fullness["context_window_size"] + 10
    assert f"context {percent}%" in shown.read_text()
    eventually(lambda: home.totals()["requests"])
    assert f"{percent}% of" in home.output("session", given["session_id"])
    (folder,) = home.ask("status", folder=str(programs.folder))["folders"]
    assert any(f"{percent}% of" in item["tooltip"] for item in folder["items"])
