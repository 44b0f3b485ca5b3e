"""Asks the user's own `claude` to renew its cached limits. burnline never sees the login that it uses."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from burnline import children
from burnline.model import MINUTE, to_instant
from burnline.params import StatusParams
from burnline.render import limits, words
from burnline.results import Refresh
from burnline.service.facade import Service
from burnline.settings import Settings
from burnline.sources.claude import homes

TIMEOUT_SECONDS = 20
_CACHE_LIFE = 5 * MINUTE
_OLDEST_VERSION = (2, 1, 302)  # an older one could take /usage for a prompt, and spend tokens on it
_USAGE = ("-p", "/usage", "--no-session-persistence", "--strict-mcp-config", "--settings", '{"disableAllHooks":true}')


def refresh_limits(settings: Settings) -> Refresh:
    """It takes a second or more, so call it off the follower's thread."""
    if not (program := _find_claude(settings)):
        return Refresh(False, "Claude Code was not found. Put `claude` on PATH, or set claudeCommand in config.toml.")
    try:
        with tempfile.TemporaryDirectory(prefix="burnline-", ignore_cleanup_errors=True) as empty:
            _, told = children.run([program, "--version"], TIMEOUT_SECONDS, cwd=empty)
            version = re.search(rb"(\d+)\.(\d+)\.(\d+)", told)
            if not version or tuple(map(int, version.groups())) < _OLDEST_VERSION:
                found = version[0].decode() if version else "of an unknown version"
                needed = ".".join(map(str, _OLDEST_VERSION))
                return Refresh(False, f"Refreshing needs Claude Code {needed} or later; this one is {found}.")
            code, _ = children.run([program, *_USAGE], TIMEOUT_SECONDS, cwd=empty, env=_environment(settings))
    except subprocess.TimeoutExpired:
        return Refresh(False, f"Claude Code did not answer within {TIMEOUT_SECONDS} seconds.")
    except OSError as error:
        return Refresh(False, f"Claude Code could not be run: {error.strerror}.")
    if code:
        return Refresh(False, f"Claude Code failed with exit status {code}. Try /usage in it, to see why.")
    return Refresh(True, "Claude Code was asked for its limits.")


def outcome(service: Service, asked: Refresh, started: int) -> Refresh:
    """Take in the cache that Claude Code has written, and say what it holds."""
    if not asked.ok:
        return asked
    service.side_readings.collect_cached()
    fresh = [
        f"{limits.window_name(limit)} {words.percent(limit.used_percent)}"
        for limit in service.status(StatusParams()).limits
        if limit.source == "claude" and to_instant(limit.observed_at) >= started - _CACHE_LIFE
    ]
    if not fresh:
        return Refresh(False, "Claude Code gave no new reading. It has none with an API key, or with no open window.")
    return Refresh(True, words.printable(f"Claude's limits: {', '.join(fresh)}."))


def _find_claude(settings: Settings) -> str | None:
    usual = ["claude", "~/.local/bin/claude", "~/.claude/local/claude"]
    names = [settings.claude_command] if settings.claude_command else usual
    found = (shutil.which(os.path.expanduser(name)) for name in names)
    return next((program for program in found if program and os.path.isabs(program)), None)


def _environment(settings: Settings) -> dict[str, str]:
    """Claude Code takes one folder, and keeps its cache elsewhere if it is told the default one."""
    environment = dict(os.environ)
    home = homes.chosen_home(settings.roots, environment)
    told = homes.chosen_home({}, environment)
    environment.pop(homes.HOME_VARIABLE, None)
    if home and (home == told or Path(home) != Path(homes.DEFAULT_HOME).expanduser()):
        environment[homes.HOME_VARIABLE] = home
    return environment
