"""Roo Code and Zoo Code: `tasks/<task>/ui_messages.json` in the editor's storage, and `history_item.json`."""

import os
from collections.abc import Mapping

from burnline.sources import editors
from burnline.sources.agent import Agent


class RooFamily(Agent):
    """Declares the folder of tasks, which Roo Code's forks have too."""

    polled_patterns = editors.TASK_PATTERNS
    side_patterns = ("*/history_item.json",)

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "tasks")]

    @staticmethod
    def is_polled(log_folder: str) -> bool:
        return True


class Roo(RooFamily):
    name = "roo"
    label = "Roo Code"
    editor_folder = "globalStorage/rooveterinaryinc.roo-cline"

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return [editors.usual_home(environ, Roo.editor_folder)]
