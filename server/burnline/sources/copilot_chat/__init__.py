"""Copilot Chat in VS Code: a journal or a document for each session, in the editor's storage."""

import os
from collections.abc import Mapping

from burnline.sources import editors
from burnline.sources.agent import Agent

_FOLDERS = ("workspaceStorage/*/chatSessions", "globalStorage/emptyWindowChatSessions")


class CopilotChat(Agent):
    name = "copilot-chat"
    label = "Copilot Chat"
    revision = 2
    titled_cursors_until = 1
    editor_folder = "."
    polled_patterns = tuple(f"{folder}/*.{suffix}" for folder in _FOLDERS for suffix in ("jsonl", "json"))
    side_patterns = ("workspaceStorage/*/workspace.json",)

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return [editors.usual_home(environ, CopilotChat.editor_folder)]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        """Find the editor's `User` folder. The `roots` setting may name the folder above it."""
        return [user if os.path.isdir(user := os.path.join(home, "User")) else home]

    @staticmethod
    def is_polled(log_folder: str) -> bool:
        return True
