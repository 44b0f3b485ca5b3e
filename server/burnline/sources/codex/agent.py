"""Where Codex's logs are, and what they can tell."""

import os
import re
from collections.abc import Mapping

from burnline.sources.agent import Agent
from burnline.sources.base import XCODE_HOMES, path_list


class Codex(Agent):
    name = "codex"
    label = "Codex"
    revision = 4
    reports_all_windows = True
    is_expected = has_blocks = True

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return path_list(environ.get("CODEX_HOME")) or ["~/.codex"]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "sessions"), os.path.join(home, "archived_sessions")]

    @staticmethod
    def other_homes(environ: Mapping[str, str]) -> list[str]:
        return [f"{XCODE_HOMES}/codex"]

    @staticmethod
    def single_logs(home: str) -> list[str]:
        return [os.path.join(home, "session_index.jsonl")]

    @staticmethod
    def worktree_name(home: str, directory: str) -> str | None:
        """Name the project of a worktree. Logs travel, so any folder named `.codex` counts as a home."""
        homes = "^" + re.escape(home.replace("\\", "/")) + r"|/\.codex"
        found = re.search(f"(?:{homes})/worktrees/[^/]+/([^/]+)", directory.replace("\\", "/"))
        return found[1] if found else None

    @staticmethod
    def context_after(prompt: int, total: int) -> int:
        return total

    @staticmethod
    def context_window(model: str, reported: int | None, listed: int | None, has_been_long: bool) -> int | None:
        """Take only the reported size, since Codex uses less than the model could."""
        return reported
