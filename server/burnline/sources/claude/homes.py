"""Claude Code's own folders, and the file in which it caches its limits."""

import os
from collections.abc import Mapping, Sequence

from burnline.sources.base import XCODE_HOMES, desktop_app_folders, path_list
from burnline.sources.claude.limits import SOURCE
from burnline.system.locations import extended, resolved

HOME_VARIABLE = "CLAUDE_CONFIG_DIR"
DEFAULT_HOME = "~/.claude"
LOG_FOLDER = "projects"
_ACCOUNT_FILE = ".claude.json"
_DESKTOP_SESSIONS = "local-agent-mode-sessions"
_STORE_PACKAGES = "Claude_*", "*.Claude_*"


def homes(environ: Mapping[str, str]) -> list[str]:
    xdg = os.path.join(environ.get("XDG_CONFIG_HOME") or "~/.config", "claude")
    return path_list(environ.get(HOME_VARIABLE)) or [xdg, DEFAULT_HOME]


def embedded_homes(environ: Mapping[str, str]) -> list[str]:
    """List the homes inside other programs.

    The desktop app gives each of its sessions a home. The `audit.jsonl` beside it is a copy.
    """
    settings = desktop_app_folders(environ)
    local = environ.get("LOCALAPPDATA") or "~/AppData/Local"
    settings += [os.path.join(local, f"Packages/{package}/LocalCache/Roaming") for package in _STORE_PACKAGES]
    desktop = [os.path.join(folder, f"Claude/{_DESKTOP_SESSIONS}/*/*/*/.claude") for folder in settings]
    return [*desktop, f"{XCODE_HOMES}/ClaudeAgentConfig"]


def is_for_one_session(home: str) -> bool:
    return _DESKTOP_SESSIONS in home.split(os.sep)


def of_process(config_dir: str | None, cwd: str) -> str | None:
    """Find the home of a Claude Code that runs in `cwd`, with that value of CLAUDE_CONFIG_DIR."""
    given = config_dir or DEFAULT_HOME
    if "\0" in given + cwd:
        return None
    if not os.path.isdir(given):  # a list, as other tools read the variable
        given = next(iter(path_list(given)), DEFAULT_HOME)
    home = os.path.join(cwd, os.path.expanduser(given))
    return os.path.normpath(home) if os.path.isabs(home) else None


def of_transcript(path: str) -> str | None:
    home, name = os.path.split(os.path.dirname(os.path.dirname(os.path.normpath(path))))
    return home if name == LOG_FOLDER and os.path.isfile(extended(path)) else None


def as_known(home: str, known: Sequence[str]) -> str:
    """Find the known home that this one is. A link to a home is no other account."""
    if home in known:
        return home
    real = resolved(home)
    return next((each for each in known if resolved(each) == real), home)


def account_files(home: str) -> list[str]:
    """List where a home's account file may be. The default folder alone has its file beside it."""
    parent, name = os.path.split(home)
    return [os.path.join(folder, _ACCOUNT_FILE) for folder in ([home, parent] if name == ".claude" else [home])]


def chosen_home(configured: Mapping[str, list[str]], environ: Mapping[str, str]) -> str | None:
    """Find the folder of the account to set up or refresh, unless it is the default.

    That is the first one whose logs are read.
    """
    homes = configured.get(SOURCE) or path_list(environ.get(HOME_VARIABLE))
    return os.path.abspath(os.path.expanduser(homes[0])) if homes else None
