"""The two entries of Claude Code's settings.json that connect it to burnline."""

import os
from pathlib import Path

import msgspec
from msgspec import Struct, field

from burnline.sources.claude.status_command import runs_burnline
from burnline.sources.connector import Connection
from burnline.system import locations

FILE = "settings.json"
PLUGINS_VARIABLE = "CLAUDE_CODE_PLUGIN_DIRS"
REFRESH = "refreshInterval"  # without it, Claude Code runs a status line only when its own session moves
REFRESH_SECONDS = 15


class _Environment(Struct):
    plugins: str | None = field(default=None, name=PLUGINS_VARIABLE)


class _StatusLine(Struct, rename="camel"):
    command: str | None = None
    refresh_interval: object = None


class _Settings(Struct, rename="camel"):
    """The file can hold keys and tokens. They are skipped without being decoded."""

    env: _Environment | None = None
    status_line: _StatusLine | None = None


def plugin_folder() -> Path:
    return locations.data_dir() / "claude-plugin"


def connection_in(text: str) -> Connection:
    try:
        settings = msgspec.json.decode(text, type=_Settings)
    except (ValueError, RecursionError, msgspec.DecodeError):
        return Connection()
    plugins = (settings.env.plugins if settings.env else None) or ""
    line = settings.status_line or _StatusLine()
    has_plugin, has_line = any(map(is_our_plugin, plugins.split(os.pathsep))), runs_burnline(line.command)
    return Connection(has_plugin, has_line, lags_when_idle=has_line and line.refresh_interval is None)


def is_our_plugin(folder: str) -> bool:
    is_path = "\0" not in folder and os.path.isabs(folder)
    return is_path and os.path.realpath(folder) == os.path.realpath(plugin_folder())
