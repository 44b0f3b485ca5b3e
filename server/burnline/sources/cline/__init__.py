"""Cline: `sessions/<session>/*.messages.json`, with the project in `<session>.json` beside them.

Its classic extension wrote `tasks/<task>/ui_messages.json`, in the editor's storage or beside `sessions`.
"""

import os
from collections.abc import Mapping

from burnline.sources import editors
from burnline.sources.agent import Agent

TASK_HISTORY = "../state/taskHistory.json"


class Cline(Agent):
    name = "cline"
    label = "Cline"
    revision = 2
    log_patterns = ("*/*.messages.json",)
    polled_patterns = editors.TASK_PATTERNS
    side_patterns = ("*/*.json", TASK_HISTORY)
    side_file_bytes = 64 << 20  # the history has the first prompt of every task
    editor_folder = "globalStorage/saoudrizwan.claude-dev"

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return [environ.get("CLINE_SESSION_DATA_DIR") or os.path.join(_data_folder(environ), "sessions")]

    @classmethod
    def other_homes(cls, environ: Mapping[str, str]) -> list[str]:
        return [os.path.join(_data_folder(environ), "tasks"), *super().other_homes(environ)]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        """Find the folders of sessions and tasks. The `roots` setting may name a folder above them."""
        below = (os.path.join(home, *data, name) for name in ("sessions", "tasks") for data in (["data"], []))
        is_in_editor = os.path.basename(home) == os.path.basename(Cline.editor_folder)
        return [*filter(os.path.isdir, below)] or [os.path.join(home, "tasks") if is_in_editor else home]

    @staticmethod
    def is_polled(log_folder: str) -> bool:
        return os.path.basename(log_folder) == "tasks"

    @staticmethod
    def companion(path: str) -> str | None:
        folder = os.path.dirname(path)
        return os.path.join(folder, f"{os.path.basename(folder)}.json")


def _data_folder(environ: Mapping[str, str]) -> str:
    return environ.get("CLINE_DATA_DIR") or os.path.join(environ.get("CLINE_DIR") or "~/.cline", "data")
