"""Where Claude Code's logs are, and what they can tell."""

import os
import re
from collections.abc import Mapping

from burnline.domain.model import LONG_CONTEXT, Reading
from burnline.sources.agent import Agent
from burnline.sources.claude import homes, limits
from burnline.sources.claude.connector import ClaudeConnector

PROVIDER = "anthropic"
SIDE_CALLS = "calls.jsonl.record"
LARGE_WINDOW = 1_000_000
_WINDOW_DEPENDS_ON_PLAN = re.compile(r"(?:opus|sonnet)-4[-.]6(?!\d)|4[-.]6-(?:opus|sonnet)", re.IGNORECASE)


class Claude(Agent):
    name = "claude"
    label = "Claude"
    revision = 4
    suffixes = (*Agent.suffixes, SIDE_CALLS)
    is_expected = has_blocks = True
    has_timed_cache = True
    logs_each_branch = True
    has_project_folders = True
    connector = ClaudeConnector()

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return homes.homes(environ)

    @staticmethod
    def other_homes(environ: Mapping[str, str]) -> list[str]:
        return homes.embedded_homes(environ)

    @staticmethod
    def reading_files(home: str) -> list[str]:
        return homes.account_files(home)

    @staticmethod
    def readings_in(home: str, text: str) -> list[Reading]:
        return [*limits.from_account_file(home, text)]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, homes.LOG_FOLDER)]

    @staticmethod
    def context_window(model: str, reported: int | None, listed: int | None, has_been_long: bool) -> int | None:
        """Choose the window's size. Logs show the large one only by filling more than the small one."""
        window = reported or (LONG_CONTEXT if _WINDOW_DEPENDS_ON_PLAN.search(model) else listed)
        return LARGE_WINDOW if has_been_long and window and window <= LONG_CONTEXT else window
