import subprocess

import pytest

from support.machines import on
from support.programs import Programs
from support.provider import ToolCall, tokens_in, tokens_of

pytestmark = pytest.mark.agents


@pytest.mark.usefixtures("programs")
def test_two_machines_with_one_login_each_show_the_whole_bill(home, provider, claude_among):
    spent, usd = {}, 0
    for name, percent in ("laptop", 21), ("devbox", 37):
        provider.percent, provider.calls["SEARCH"] = percent, ToolCall("WebSearch", {"query": "some words"})
        with on(home, name, f"{name}-folder") as machine:
            programs = Programs(machine)
            claude = claude_among(programs)
            machine.git(programs.folder, "remote", "add", "origin", "git@example.invalid:acme/shop.git")
            machine.output("install", "claude")
            usd += claude("--model=claude-sonnet-4-5").say("SEARCH").leave().usd
            machine.output("sync")
        assert provider.calls == {}
        spent[name] = provider.total - sum(spent.values())

    for source, target in ("laptop", "devbox"), ("devbox", "laptop"):
        subprocess.run(["rsync", "-a", f"{source}-folder/", f"{target}-folder/"], cwd=home.path, check=True)

    for name in spent:
        with on(home, name, f"{name}-folder") as machine:
            assert machine.sync() == {}
            assert tokens_in(machine.totals()) == tokens_of(provider.bill)
            assert machine.totals()["costUsd"] == pytest.approx(usd, rel=0.002)
            assert machine.tokens_by("machine") == spent
            assert [*machine.tokens_by("project").values()] == [provider.total]
            status = machine.ask("status")
            assert [block["tokens"]["total"] for block in status["blocks"]] == [provider.total]
            assert [limit["usedPercent"] for limit in status["limits"] if limit["windowMinutes"] == 300] == [37]
