"""OpenCode: a SQLite database or, before 1.2, a file for each message."""

import os
from collections.abc import Mapping

from burnline.sources.agent import Agent
from burnline.sources.opencode import folders


class OpenCode(Agent):
    name = "opencode"
    label = "OpenCode"
    revision = 2
    log_patterns = ("*/*.json",)
    side_patterns = ("../session/*/*.json", "../part/*/*.json")

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return folders.homes(environ, "opencode")

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "storage", "message")]

    @staticmethod
    def single_logs(home: str) -> list[str]:
        return folders.databases(home, "opencode")

    @staticmethod
    def companion(path: str) -> str | None:
        return None if is_message_file(path) else f"{path}-wal"


def is_message_file(path: str) -> bool:
    return path.lower().endswith(".json")
