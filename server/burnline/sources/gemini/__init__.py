"""Gemini CLI: `tmp/<project>/chats/session-*.jsonl`, with subagents in a folder named after their parent."""

import os
from collections.abc import Mapping

from burnline.sources.agent import Agent


class Gemini(Agent):
    name = "gemini"
    label = "Gemini CLI"
    log_patterns = ("*/chats/session-*.jsonl", "*/chats/session-*.json", "*/chats/*/*.jsonl")
    side_patterns = ("*/.project_root", "../projects.json")

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return [os.path.join(environ.get("GEMINI_CLI_HOME") or "~", ".gemini")]

    @staticmethod
    def other_homes(environ: Mapping[str, str]) -> list[str]:
        return [os.path.join(environ.get("GEMINI_CLI_HOME") or "~", ".cache", ".gemini")]  # in the macOS sandbox

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "tmp")]
