"""The guide's commands run on the demo's logs, and its settings and editor commands exist."""

import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from burnline import config
from burnline.cli import arguments, habits
from burnline.demo import desktop
from burnline.demo.world import BUDGET, World
from support.home import BURNLINE

REPOSITORY = Path(__file__).parent.parent
PAGES = [REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/guide/*.md"))]
GUIDE = "\n".join(page.read_text(encoding="utf-8") for page in PAGES[1:])
WITH_README = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL)


def scripts():
    """Each example that runs burnline, but for the one that needs an SSH host."""
    typed = [line for block in blocks("console") for line in re.findall(r"(?m)^\$ (.*)", block)]
    written = [block.replace("pipx install .\n", "") for block in blocks("sh") if "ssh " not in block]
    hooks = [
        hook["command"]
        for block in blocks("json")
        for groups in json.loads(block).get("hooks", {}).values()
        for hook in groups[0]["hooks"]
    ]
    return [script for script in (*typed, *written, *hooks) if "burnline " in script]


@pytest.mark.posix("the examples are for a POSIX shell")
def test_the_examples_run_on_the_demos_logs(home, monkeypatch):
    world = World(home.path, home.clock())
    world.generate()
    desktop.add_to(world)
    settings = home.path / "burnline" / "config.toml"
    settings.write_text(settings.read_text().replace(BUDGET, ""))  # how much is left of it depends on the calendar
    for name, value in world.variables().items():
        monkeypatch.setenv(name, value)
    # A pipe, a loop or `||` would hide an exit status from the shell, so each is noted.
    noting = f'{shlex.join(BURNLINE)} "$@" 2>>~/complaints; status=$?; echo "$status $*" >>~/statuses; exit $status'
    for name, script in {"burnline": noting, "claude": "echo job >>~/jobs"}.items():
        home.write(f"bin/{name}", f"#!/bin/sh\n{script}\n".encode()).chmod(0o755)
    monkeypatch.setenv("PATH", f"{home.path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    home.write(world.project / "tasks" / "one.md")

    for script in scripts():
        done = subprocess.run(["sh", "-c", script], cwd=world.project, capture_output=True, timeout=120, check=False)
        assert done.returncode in (0, 1), (script, done.stderr)
    assert (home.path / "complaints").read_text() == ""
    statuses = (home.path / "statuses").read_text().splitlines()
    assert len(statuses) >= len(scripts()) > 20
    assert [status for status in statuses if status[0] != "0"] == ["1 check --need 70%"]
    assert (home.path / "jobs").read_text() == "job\n" * 2


def test_commands_in_the_text_and_in_other_programs_settings_parse(monkeypatch):
    commands = re.findall(r"""(?:`|"|#\()burnline ([a-z][^`")>#]*)""", WITH_README)
    assert len(commands) > 20
    for command in commands:
        monkeypatch.setattr(sys, "argv", ["burnline", *shlex.split(re.sub(r"--folder $", "", command))])
        assert arguments.parser().parse_args(habits.spelled_out()).handler


@pytest.mark.parametrize("example", [block for block in blocks("toml") if "custom" not in tomllib.loads(block)])
def test_example_settings_are_valid(home, example):
    home.configure(example)
    assert config.load().complaints == []


def test_the_editors_have_the_commands_that_are_named():
    manifest = json.loads((REPOSITORY / "clients/vscode/package.json").read_bytes())
    titles = {command["title"] for command in manifest["contributes"]["commands"]}
    assert set() < set(re.findall(r'"burnline: ([^"]+)"', WITH_README)) <= titles
    help_ = (REPOSITORY / "clients/nvim/doc/burnline.txt").read_text(encoding="utf-8")
    assert set() < set(re.findall(r":Burnline [\w-]+", WITH_README)) <= set(re.findall(r":Burnline [\w-]+", help_))
