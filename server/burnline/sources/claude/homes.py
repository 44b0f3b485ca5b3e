"""Claude Code's own folders, and the file in which it caches its limits."""

import os
from collections.abc import Mapping

from burnline.sources.base import XCODE_HOMES, path_list
from burnline.sources.claude.limits import SOURCE

HOME_VARIABLE = "CLAUDE_CONFIG_DIR"
DEFAULT_HOME = "~/.claude"
_ACCOUNT_FILE = ".claude.json"


def homes(environ: Mapping[str, str]) -> list[str]:
    xdg = os.path.join(environ.get("XDG_CONFIG_HOME") or "~/.config", "claude")
    return path_list(environ.get(HOME_VARIABLE)) or [xdg, DEFAULT_HOME]


def embedded_homes(environ: Mapping[str, str]) -> list[str]:
    """The desktop app gives each of its sessions a home. The `audit.jsonl` beside it is a copy."""
    settings = [environ.get("XDG_CONFIG_HOME") or "~/.config", "~/Library/Application Support"]
    settings.append(environ.get("APPDATA") or "~/AppData/Roaming")
    desktop = [os.path.join(folder, "Claude/local-agent-mode-sessions/*/*/*/.claude") for folder in settings]
    return [*desktop, f"{XCODE_HOMES}/ClaudeAgentConfig"]


def account_files(home: str) -> list[str]:
    """The default folder alone has its file beside it."""
    parent, name = os.path.split(home)
    return [os.path.join(folder, _ACCOUNT_FILE) for folder in ([home, parent] if name == ".claude" else [home])]


def chosen_home(configured: Mapping[str, list[str]], environ: Mapping[str, str]) -> str | None:
    """The folder of the account to set up or refresh, unless it is the default: the first one whose logs are read."""
    homes = configured.get(SOURCE) or path_list(environ.get(HOME_VARIABLE))
    return os.path.abspath(os.path.expanduser(homes[0])) if homes else None
