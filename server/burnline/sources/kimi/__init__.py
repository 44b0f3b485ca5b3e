"""Kimi Code: `sessions/<workspace>/<session>/agents/<agent>/wire.jsonl`, and the session's `state.json`."""

import os
from collections.abc import Mapping

from burnline.sources.agent import Agent
from burnline.sources.base import desktop_app_folders

MAIN_AGENT = "main"
_DESKTOP_HOME = "kimi-desktop/daimon-share/daimon/runtime/kimi-code/home"


class Kimi(Agent):
    name = "kimi"
    label = "Kimi Code"
    log_patterns = ("*/*/agents/*/wire.jsonl",)
    side_patterns = ("*/*/state.json",)

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return [environ.get("KIMI_CODE_HOME") or "~/.kimi-code"]

    @staticmethod
    def other_homes(environ: Mapping[str, str]) -> list[str]:
        return [os.path.join(folder, _DESKTOP_HOME) for folder in desktop_app_folders(environ)]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "sessions")]

    @staticmethod
    def companion(path: str) -> str | None:
        """Name the session's state for the main agent's log alone: one log is enough to notice a new title."""
        agents, agent = os.path.split(os.path.dirname(path))
        return os.path.join(os.path.dirname(agents), "state.json") if agent == MAIN_AGENT else None
