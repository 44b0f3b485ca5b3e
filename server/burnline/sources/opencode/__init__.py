"""OpenCode, and Kilo, which is its fork: a SQLite database or, before 1.2, a file for each message."""

import os
from collections.abc import Mapping
from typing import Any

from burnline.sources.agent import Agent
from burnline.sources.collector import Collector
from burnline.sources.roo import RooFamily


class OpenCode(Agent):
    name = "opencode"
    label = "OpenCode"
    revision = 2
    log_patterns = ("*/*.json",)
    side_patterns = ("../session/*/*.json", "../part/*/*.json")

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return _homes(environ, "opencode")

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "storage", "message")]

    @staticmethod
    def single_logs(home: str) -> list[str]:
        return _databases(home, "opencode")

    @staticmethod
    def companion(path: str) -> str | None:
        return None if _is_message_file(path) else f"{path}-wal"

    @classmethod
    def parser_of(cls, relative_path: str) -> type[Collector[Any]]:
        from burnline.sources.opencode import files, tables

        return files.MessageFile if _is_message_file(relative_path) else tables.Tables


class Kilo(RooFamily):
    name = "kilo"
    label = "Kilo"
    editor_folder = "globalStorage/kilocode.kilo-code"  # before 7 it was a fork of Roo Code
    revision = 2

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return _homes(environ, "kilo")

    @staticmethod
    def single_logs(home: str) -> list[str]:
        return _databases(home, "kilo")

    @staticmethod
    def companion(path: str) -> str | None:
        return f"{path}-wal"

    @classmethod
    def parser_of(cls, relative_path: str) -> type[Collector[Any]]:
        from burnline.sources.opencode.tables import KiloTables
        from burnline.sources.roo.parser import KiloTask

        return KiloTask if relative_path.endswith("ui_messages.json") else KiloTables


def _homes(environ: Mapping[str, str], program: str) -> list[str]:
    """A database that was moved is a home of its own."""
    folder = os.path.join(environ.get("XDG_DATA_HOME") or "~/.local/share", program)
    moved = environ.get(f"{program.upper()}_DB")
    return [os.path.join(folder, os.path.expanduser(moved)), folder] if moved else [folder]


def _databases(home: str, program: str) -> list[str]:
    """Builds of other channels have a database each."""
    try:
        names = sorted(name for name in os.listdir(home) if name.endswith(".db"))
    except OSError:
        return [home]
    return [os.path.join(home, name) for name in names if name.startswith((f"{program}.db", f"{program}-"))]


def _is_message_file(path: str) -> bool:
    return path.lower().endswith(".json")
